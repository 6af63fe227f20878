import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { MAX_RECORD_SIZE } from "../../src/formats/limits.ts";
import { jsonLines, read } from "./input.ts";

const AT = "2026-02-07T10:15:42.318Z";
const SECOND = "2026-02-07T10:15:42Z";

describe("a line of text", () => {
  it.each<[string, string, object, object]>([
    [
      "log4j",
      "2026-02-07 10:15:42,318 WARN [pool-1] a.b.Pay: slow: yes",
      { timestamp: AT, severity: "Warning" },
      { message: "slow: yes", level: "WARN", thread: "pool-1", logger: "a.b.Pay" },
    ],
    [
      "Kafka",
      "[2026-02-07 10:15:42,318] TRACE [Controller 0]: ok (k.C)",
      { timestamp: AT, severity: "Verbose" },
      { message: "[Controller 0]: ok", level: "TRACE", logger: "k.C" },
    ],
    [
      "Logback",
      "2026-02-07 10:15:42.318 [main] INFO  a.b.Pay - paid",
      { timestamp: AT, severity: "Info" },
      { message: "paid", level: "INFO", thread: "main", logger: "a.b.Pay" },
    ],
    [
      "Logback with no date",
      "10:15:42.318 [main] ERROR Pay - no",
      { severity: "Error" },
      { message: "no", level: "ERROR", thread: "main", logger: "Pay", time: "10:15:42.318" },
    ],
    [
      "Spring Boot",
      "2026-02-07T12:15:42.318+02:00  INFO 7 --- [shop] [   main] a.b.App   : up",
      { timestamp: AT, severity: "Info" },
      { message: "up", level: "INFO", pid: 7, app: "shop", thread: "main", logger: "a.b.App" },
    ],
    [
      "Python",
      "2026-02-07 10:15:42,318 - shop.db - CRITICAL - gone",
      { timestamp: AT, severity: "Critical" },
      { message: "gone", level: "CRITICAL", logger: "shop.db" },
    ],
    [
      "Python's default",
      "WARNING:root:low: disk",
      { severity: "Warning" },
      { message: "low: disk", level: "WARNING", logger: "root" },
    ],
    [
      "level first",
      "ERROR 2026-02-07 10:15:42 no",
      { timestamp: SECOND, severity: "Error" },
      { message: "no", level: "ERROR" },
    ],
    [
      "nginx's error log",
      "2026/02/07 10:15:42 [error] 7#7: no",
      { timestamp: SECOND, severity: "Error" },
      { message: "7#7: no", level: "error" },
    ],
    [
      "Apache's error log",
      "[Sat Feb 07 10:15:42.318000 2026] [core:notice] up",
      { timestamp: AT, severity: "Info" },
      { message: "up", level: "notice" },
    ],
    [
      "Go",
      "2026/02/07 10:15:42 error is only a word",
      { timestamp: SECOND },
      { message: "error is only a word" },
    ],
    [
      "zap's console",
      "2026-02-07T10:15:42.318Z\twarn\tslow",
      { timestamp: AT, severity: "Warning" },
      { message: "slow", level: "warn" },
    ],
    [
      "Spring Boot with tracing",
      "2026-02-07 10:15:42.318  WARN 7 --- [shop] [nio-8080-exec-1] [ab12-cd34] a.b.App   : slow",
      { timestamp: AT, severity: "Warning" },
      {
        message: "slow",
        level: "WARN",
        pid: 7,
        app: "shop",
        thread: "nio-8080-exec-1",
        trace: "ab12-cd34",
        logger: "a.b.App",
      },
    ],
    [
      "PostgreSQL",
      "2026-02-07 11:15:42.318 CET [7] ann@shop LOG:  statement: select 1",
      { timestamp: AT, severity: "Info" },
      { message: "statement: select 1", level: "LOG", thread: "7", session: "ann@shop" },
    ],
    [
      "a zone with several meanings",
      "2026-02-07 10:15:42 CST ERROR no",
      { severity: "Error" },
      { message: "no", level: "ERROR", time: "2026-02-07 10:15:42 CST" },
    ],
    [
      "MySQL",
      "2026-02-07T10:15:42.318000Z 0 [System] ready",
      { timestamp: AT, severity: "Info" },
      { message: "ready", level: "System", thread: "0" },
    ],
    [
      "Ruby",
      "W, [2026-02-07T10:15:42.318000 #7]  WARN -- shop: low",
      { timestamp: AT, severity: "Warning" },
      { message: "low", level: "WARN", thread: "7", logger: "shop" },
    ],
    [
      "Laravel",
      "[2026-02-07 10:15:42] production.ERROR: no",
      { timestamp: SECOND, severity: "Error" },
      { message: "no", level: "ERROR", logger: "production" },
    ],
    [
      "Celery",
      "[2026-02-07 10:15:42,318: ERROR/Worker-1] no",
      { timestamp: AT, severity: "Error" },
      { message: "no", level: "ERROR", thread: "Worker-1" },
    ],
    [
      "Serilog's console",
      "[10:15:42 WRN] low",
      { severity: "Warning" },
      { message: "low", level: "WRN", time: "10:15:42" },
    ],
    ["winston", `${AT} error: no`, { timestamp: AT, severity: "Error" }, { message: "no", level: "error" }],
    [
      "an access log behind proxies, with spaces in the user and the path",
      '10.0.0.1, 10.0.0.2 - ann lee [07/Feb/2026:10:15:42 +0000] "GET /a b HTTP/1.1" 200 -',
      { timestamp: SECOND, severity: "Info" },
      {
        message: "GET /a b HTTP/1.1",
        client: "10.0.0.1, 10.0.0.2",
        user: "ann lee",
        method: "GET",
        path: "/a b",
        protocol: "HTTP/1.1",
        status: 200,
      },
    ],
    [
      "klog",
      "E0207 10:15:42.318000   1 pod.go:9] no",
      { timestamp: AT, severity: "Error" },
      { message: "no", thread: "1", caller: "pod.go:9" },
    ],
    [
      "colours",
      "2026-02-07 10:15:42 \x1b[31mERROR\x1b[0m no",
      { timestamp: SECOND, severity: "Error" },
      { message: "no", level: "ERROR" },
    ],
    [
      "syslog",
      "Feb  7 10:15:42 web1 sshd[7]: bye",
      { timestamp: SECOND },
      { message: "bye", host: "web1", app: "sshd", pid: 7 },
    ],
    [
      "last year's syslog",
      "<11>Dec 31 23:59:59 web1 cron: no",
      { timestamp: "2025-12-31T23:59:59Z", severity: "Error" },
      { message: "no", host: "web1", app: "cron", facility: 1 },
    ],
    [
      "rsyslog",
      "2026-02-07T10:15:42.318000+00:00 web1 kernel: up",
      { timestamp: AT },
      { message: "up", host: "web1", app: "kernel" },
    ],
    [
      "RFC 5424",
      `<164>1 ${AT} web1 shop - ID7 [a@1 k="x\\]y"] low`,
      { timestamp: AT, severity: "Warning" },
      {
        message: "low",
        host: "web1",
        app: "shop",
        msgid: "ID7",
        facility: 20,
        structured_data: { "a@1": { k: "x]y" } },
      },
    ],
    [
      "a combined access log",
      '10.0.0.1 - ann [07/Feb/2026:11:15:42 +0100] "GET /a HTTP/1.1" 502 17 "-" "curl/8" 0.2',
      { timestamp: SECOND, severity: "Error" },
      {
        message: "GET /a HTTP/1.1",
        client: "10.0.0.1",
        user: "ann",
        method: "GET",
        path: "/a",
        protocol: "HTTP/1.1",
        status: 502,
        bytes: 17,
        user_agent: "curl/8",
        extra: "0.2",
      },
    ],
    [
      "a common access log",
      'a.test:80 ::1 - - [07/Feb/2026:10:15:42 +0000] "-" 408 -',
      { timestamp: SECOND, severity: "Warning" },
      { message: "-", vhost: "a.test:80", client: "::1", status: 408 },
    ],
    [
      "logfmt",
      `ts=${AT} level=warn msg="a \\"b\\"" ms=0.120 zip=007 version=1.10 ok=true e= k=1 k=2`,
      { timestamp: AT, severity: "Warning" },
      {
        ts: AT,
        level: "warn",
        msg: 'a "b"',
        ms: 0.12,
        zip: "007",
        version: "1.10",
        ok: true,
        e: "",
        k: [1, 2],
      },
    ],
    ["a sentence with pairs", "a=1 b=2 and more", {}, { message: "a=1 b=2 and more" }],
    [
      "a date that does not exist",
      "2026-02-31 10:15:42 hm",
      {},
      { message: "hm", time: "2026-02-31 10:15:42" },
    ],
    ["half a JSON line", '{"level":"error","ms', {}, { message: '{"level":"error","ms' }],
  ])("is read as %s", async (_, line, metadata, userData) => {
    const { events } = await read(`${line}\n`);
    expect(events.map((event) => [event.metadata, event.userData])).toEqual([
      [{ ...metadata, logid: "1" }, userData],
    ]);
  });

  it("is taken whole under --input-format text", async () => {
    const lines = ['{"a":1}', "a=1 b=2", "\tat a.B.c(B.java:1)"];
    expect((await read(lines.join("\n"), { format: "text" })).records).toEqual(
      lines.map((message) => ({ message })),
    );
  });

  it("is refused past the size limit, with its number", async () => {
    await expect(read(`a\n${"x".repeat(MAX_RECORD_SIZE + 1)}`, { chunk: 1 << 20 })).rejects.toThrow(
      "app.log: the record on line 2 is larger than the limit of 64 MiB",
    );
  });

  it("is never lost, however the file is cut into chunks", async () => {
    const shapes = [
      "@",
      "\tat @",
      '{"m":"@"}',
      '{"m":"@',
      "a=@ b=1",
      "2026-02-07 10:15:42 INFO @",
      "Feb  7 10:15:42 h a: @",
      `${AT} stdout P @`,
      `${AT} stderr F @`,
      "[@",
      "é @\r",
      "\n@",
    ];
    const lines = fc
      .array(fc.constantFrom(...shapes))
      .map((all) => all.map((shape, index) => shape.replace("@", `mark${index}x`)));
    await fc.assert(
      fc.asyncProperty(lines, fc.integer({ min: 1, max: 50 }), async (written, chunk) => {
        const { events } = await read(written.join("\n"), { chunk });
        expect(JSON.stringify(events).match(/mark\d+x/g) ?? []).toHaveLength(written.length);
        expect(events).toEqual((await read(written.join("\n"))).events);
      }),
    );
  });
});

describe("a stack trace", () => {
  const messages = async (...lines: string[]) =>
    (await read(lines.join("\n"))).records.map((record) => record.message);
  const JAVA = ["java.io.IOException: closed", "\tat a.B.c(B.java:1)", "Caused by: a.Bad", "\t... 3 more"];
  const PYTHON = ["Traceback (most recent call last):", '  File "a.py", line 1', "    go()", "KeyError: 'x'"];

  it("stays with its event, blank lines inside it included", async () => {
    expect(
      await messages("2026-02-07 10:15:42 ERROR no", ...JAVA, "", "note", "", "2026-02-07 10:15:43 INFO ok"),
    ).toEqual([["no", ...JAVA, "", "note"].join("\n"), "ok"]);
  });

  it("is all that joins a line with no full header", async () => {
    expect(await messages("ERROR:root:no", ...PYTHON, "next", "  indented", ...JAVA)).toEqual([
      ["no", ...PYTHON].join("\n"),
      "next",
      "  indented",
      JAVA.join("\n"),
    ]);
  });
});

describe("a container's log", () => {
  it("joins the partial lines of each CRI stream, and parses what they hold", async () => {
    const { events } = await read(
      [
        `${AT} stdout P {"level":"error",`,
        `${SECOND} stderr F other`,
        `${SECOND} stdout F "msg":"no"}`,
        `${AT} stdout P cut`,
      ].join("\n"),
    );
    expect(events.map((event) => event.userData)).toEqual([
      { message: "other", stream: "stderr" },
      { level: "error", msg: "no", stream: "stdout" },
      { message: "cut", stream: "stdout" },
    ]);
    expect(events[1].metadata).toMatchObject({ timestamp: AT, severity: "Error" });
  });

  it("joins Docker's partial lines", async () => {
    const { records } = await read(
      jsonLines(...["lo", "ng\n", "next\r\n"].map((log) => ({ log, stream: "stdout", time: AT }))),
    );
    expect(records.map((record) => record.message)).toEqual(["long", "next"]);
  });

  it("keeps a stack trace with its event", async () => {
    const lines = ["2026-02-07 10:15:42 ERROR no", "a.BadException: x", "\tat a.B.c(B.java:1)", "plain"];
    const { records } = await read(lines.map((line) => `${AT} stdout F ${line}\n`).join(""));
    expect(records.map((record) => record.message)).toEqual([
      "no\na.BadException: x\n\tat a.B.c(B.java:1)",
      "plain",
    ]);
  });

  it.each([
    ["web-1  | ", { subsystemname: "web", computername: "web-1" }, undefined],
    [
      "[pod/web-5d8/api] 2026-02-07T10:15:42.318000000Z ",
      { subsystemname: "api", computername: "web-5d8" },
      AT,
    ],
    [`${AT} `, {}, AT],
  ])("finds JSON behind the prefix '%s'", async (prefix, labels, timestamp) => {
    expect((await read(`${prefix}{"level":50}\n`)).events).toEqual([
      {
        kind: "event",
        metadata: { timestamp, severity: "Error", logid: "1" },
        labels,
        userData: { level: 50 },
      },
    ]);
  });
});

describe("a line that is not part of the event before it", () => {
  it.each([
    ["has a time of its own", "2026-02-07 10:15:42 INFO up\n[2026-02-07 10:15:43|E] no\n"],
    ["comes from another pod", "[pod/web-1/api] ERROR no\n[pod/web-2/api] \tat a.B.c(B.java:1)\n"],
  ])("%s", async (_, text) => {
    expect((await read(text)).events).toHaveLength(2);
  });
});

describe("detection", () => {
  it("says that the output of -o agents is only text to it", async () => {
    const { warnings } = await read("count: 1\nhas_more: false\nrows[1]{a}:\n  1\n");
    expect(warnings).toEqual([expect.stringContaining("save it with -o json")]);
  });

  it("takes a regular table for CSV, whatever its name, and types its cells", async () => {
    const { events } = await read("Date;Time;Level;ms;zip\n2026-02-07;10:15:42;WARN;12;007\n");
    expect(events).toMatchObject([
      { metadata: { timestamp: SECOND, severity: "Warning" }, userData: { ms: 12, zip: "007" } },
    ]);
  });

  it.each([
    'ms,ip\n12.5,10.100.200.250\n"1,200",10.100.200.250\n',
    "ms,ip\n1.25E+01,10.100.200.250\n1200,10.100.200.250\n",
    "ms;ip\n12,5;10.100.200.250\n1.200;10.100.200.250\n",
    "ms;ip\n12,5;10.100.200.250\n1\u00a0200;10.100.200.250\n",
  ])("reads a spreadsheet's numbers in %j", async (text) => {
    expect((await read(text)).records).toEqual([12.5, 1200].map((ms) => ({ ms, ip: "10.100.200.250" })));
  });

  it("keeps the cells of a CSV log that have no name of their own", async () => {
    const { records, warnings } = await read("a,,a\n1,2,3,4\n", { name: "t.csv" });
    expect(records).toEqual([{ a: 1, column_2: 2, a_3: 3, column_4: 4 }]);
    expect(warnings).toEqual([expect.stringContaining("more cells than its header on line 2")]);
  });

  it("does not take sentences with commas for a table", async () => {
    expect((await read("Hello, world\nGoodbye, world\n")).records).toHaveLength(2);
  });

  it("refuses binary data", async () => {
    await expect(
      read(Buffer.from(Array.from({ length: 999 }, (_, index) => (index * 7) % 256))),
    ).rejects.toThrow("not a text file");
  });

  it("reads bytes that are not UTF-8 as Windows-1252, says so, and leaves the rest alone", async () => {
    const { records, warnings } = await read(Buffer.concat([Buffer.from("é "), Buffer.from([0x80, 0x0a])]));
    expect(records).toEqual([{ message: "é €" }]);
    expect(warnings).toEqual([expect.stringContaining("not valid UTF-8")]);
  });
});
