/** Runs cx with these words and gives what it printed. */
export type Run = (args: string[]) => Promise<string>;

export interface Findings {
  service: string;
  /** When that service's first error was. */
  time: string;
  /** Where the errors of the worst trace began. */
  failure: { service: string; message: string };
  /** The new patterns of that service, the earliest first. */
  changes: string[];
}

/** The chain of docs/investigating.md: discover, search, context, then the cause. Each step uses only the one before. */
export async function investigate(cx: Run, source: string[], range: string[] = []): Promise<Findings> {
  const ask = async <T>(filter: string, ...args: string[]): Promise<T> =>
    JSON.parse(await cx([...args, ...source, "--jq", `${filter} | [.]`]))[0];
  const service = await ask<string>(
    ".[][0].value",
    "facets",
    "$l.subsystemname",
    "--level",
    "error",
    "--top",
    "1",
    ...range,
  );
  const id = (
    await cx([
      "logs",
      "orderby $m.timestamp",
      "--level",
      "error",
      "--service",
      service,
      "--first",
      "--id-only",
      ...source,
      ...range,
    ])
  ).trim();
  const time = await ask<string>(".[0].metadata.timestamp", "logs", "--id", id, ...range);
  const [worst] = await ask<{ trace_id: string }[]>(
    ".traces[0:3]",
    "context",
    "--at",
    time,
    "--window",
    "5m",
    "--summary",
  );
  const failure = await ask<Findings["failure"]>(".failures[0]", "trace", worst?.trace_id ?? "", ...range);
  const since = new Date(Date.parse(time.replace(/Z?$/, "Z")) - 5 * 60_000).toISOString();
  const changes = await ask<string[]>(
    "sort_by(.first_seen) | map(.sample)",
    ...["patterns", "--service", failure.service, "--start", since, ...range.slice(2), "--compare", "--new"],
  );
  return { service, time, failure, changes };
}
