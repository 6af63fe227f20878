const SERVICES = ["storefront", "basket", "checkout", "payments", "search"];
const ROWS_PER_LINE = 500;

/** A container's log of about 1.3 KB on the wire. */
function row(index: number): object {
  const service = SERVICES[index % SERVICES.length] ?? "";
  const time = new Date(Date.UTC(2026, 3, 7, 10) - index * 37);
  const pairs = (object: Record<string, string>): object[] =>
    Object.entries(object).map(([key, value]) => ({ key, value }));
  const hex = (Math.imul(index + 1, 2654435761) >>> 0).toString(16).padStart(8, "0");
  return {
    metadata: pairs({
      timestamp: time.toISOString().replace("Z", "000"),
      severity: index % 25 === 0 ? "5" : "3",
      logid: `${hex}-2222-4333-8444-5555${hex}`,
      priorityclass: "high",
      branchid: "aaaaaaaa-bbbb-4ccc-8ddd-eeeeeeeeeeee",
    }),
    labels: pairs({ applicationname: "shop", subsystemname: service, computername: `node-${index % 7}` }),
    userData: JSON.stringify({
      message: `GET /api/${service}/items/${index} answered in ${index % 900} ms`,
      time: time.toISOString(),
      stream: "stdout",
      trace_id: hex.repeat(4),
      http: { method: "GET", status_code: index % 25 === 0 ? 502 : 200, bytes: (index * 131) % 9000 },
      kubernetes: {
        namespace_name: "shop",
        pod_name: `${service}-6d5f7c9b8-${index % 3}`,
        container_name: service,
        container_image: `shop/${service}:2.14.${index % 2}`,
        host: `node-${index % 7}`,
        labels: { app: service, tier: "backend", "pod-template-hash": "6d5f7c9b8" },
      },
    }),
  };
}

/** The lines of a DataPrime reply with this many rows. */
export function* replyLines(rows: number, rowsPerLine = ROWS_PER_LINE): Iterable<string> {
  yield `${JSON.stringify({ queryId: { queryId: "bench" } })}\n`;
  for (let first = 0; first < rows; first += rowsPerLine) {
    const results = Array.from({ length: Math.min(rowsPerLine, rows - first) }, (_, offset) =>
      row(first + offset),
    );
    yield `${JSON.stringify({ result: { results } })}\n`;
  }
  yield `${JSON.stringify({ statistics: { status: "COMPLETED", outputRowCount: String(rows) } })}\n`;
}
