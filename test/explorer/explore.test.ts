import { execFileSync } from "node:child_process";
import { appendFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { Tmux } from "../../scripts/tmux.ts";
import { shellQuote } from "../../src/model/shell.ts";
import { coralogix } from "../support/coralogix.ts";
import { CX, cx, folder, NODE, ROOT } from "../support/cx.ts";
import { datadogAccount, HOUR, log } from "../support/datadog.ts";
import { evaluate, INCIDENT, jsonLines, LOGS, TRACES } from "../support/evaluating-coralogix.ts";
import { lacksProgram } from "../support/requirements.ts";

const EXAMPLES = ["--file", "examples/logs.jsonl", "examples/traces.jsonl"];
const logs = jsonLines(LOGS);
const errors = logs.filter(({ level }) => level === "error");
const counted = (count) => new RegExp(` ${count} logs?\\b`);
const cursorOn = ({ timestamp, message }) =>
  new RegExp(`▶${timestamp.slice(11, 23)} .*${message.slice(0, 14)}`);

/** Starts the explorer from a shell that afterwards reports its exit code and whether the terminal's modes are back. */
function explore(args, { columns = 80, rows = 24, env = {}, input = "", node = [] } = {}) {
  const command = [NODE, ...node, CX, "explore", ...args].map(shellQuote).join(" ");
  const script = `echo before; modes=$(stty -g); ${input} ${command}; echo "exit $? $([ "$(stty -g)" = "$modes" ] && echo restored)"`;
  const tmux = new Tmux(script, { columns, rows, cwd: ROOT, env });
  onTestFinished(() => tmux.close());
  return tmux;
}

async function expectRestored(tmux, code) {
  const screen = await tmux.shows(`exit ${code} restored`);
  expect(["alternate_on", "cursor_flag", "wrap_flag"].map((name) => tmux.variable(name))).toEqual([
    "0",
    "1",
    "1",
  ]);
  return screen;
}

function answer(tmux, key, text) {
  tmux.press(key, "C-u");
  tmux.type(text);
  tmux.press("Enter");
}

test("without a terminal it exits 2 and names cx logs", async () => {
  expect(await cx(["explore", ...EXAMPLES])).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining("cx logs"),
  });
});

describe.skipIf(lacksProgram("tmux"))("in tmux", () => {
  test.each([
    [80, 24],
    [160, 50],
  ])("at %d×%d it leads from the last event to an error's trace, and back", async (columns, rows) => {
    const tmux = explore(EXAMPLES, { columns, rows });
    const first = await tmux.shows(new RegExp(`${logs.length} logs +${errors.length} errors`));
    expect(first).toMatch(cursorOn(logs.at(-1)));
    expect(first).toMatch(/^error +[▁-█]/m);
    expect(first.split("\n")[rows - 1]).toContain("? keys");

    tmux.press("g", "e");
    await tmux.shows(cursorOn(errors[0]));
    tmux.press("Enter");
    await tmux.shows(/▶message/);
    tmux.press("q", "t");
    await tmux.shows(new RegExp(`── Trace ${errors[0].trace_id}.*critical path`, "s"));
    tmux.press("q", "q");
    expect(await expectRestored(tmux, 0)).toMatch(/^before\ncx logs --end \S+ --last \d+ --file examples/);
  });

  test("it fills the screen again after a resize, with the cursor on the same event", async () => {
    const tmux = explore(EXAMPLES, { columns: 160, rows: 50 });
    await tmux.shows(counted(logs.length));
    tmux.press("E");
    for (const [columns, rows] of [
      [80, 24],
      [20, 5],
      [160, 50],
    ]) {
      tmux.resize(columns, rows);
      await tmux.shows(
        columns > 20 ? new RegExp(`^ cx .*\\n(?:.*\\n){${rows - 2}}.*\\? keys.*\\n$`) : /^ cx .*\n query/,
      );
      if (columns > 20) await tmux.shows(cursorOn(errors.at(-1)));
    }
  });

  test("filters by value, pattern, query and zoom add up, and the printed command gives the same events", async () => {
    const tmux = explore(EXAMPLES, { columns: 130, rows: 60 });
    await tmux.shows(counted(logs.length));
    answer(tmux, "/", "EXHAUSTED");
    await tmux.shows(cursorOn(logs.findLast(({ message }) => message.includes("exhausted"))));
    tmux.press("Enter", "j", "j", "j", "j");
    await tmux.shows(/▶service +payments/);
    tmux.press("=");
    const payments = logs.filter(({ service }) => service === "payments");
    await tmux.shows(counted(payments.length));
    tmux.press("x");
    const others = payments.filter(({ message }) => !message.includes("exhausted"));
    await tmux.shows(counted(others.length));
    answer(tmux, "@", "10:12..10:14");
    const expected = others.filter(
      ({ timestamp }) => timestamp.slice(11) >= "10:12" && timestamp.slice(11) < "10:14",
    );
    await tmux.shows(counted(expected.length));
    tmux.press("Tab", "Home", "Space", "Right", "Enter");
    await tmux.shows("10:12:00..10:12:03");
    tmux.press("u");
    await tmux.shows(new RegExp(`${counted(expected.length).source}.*10:12:00..10:14:00`, "s"));
    tmux.press("q");
    const [command] = /^cx logs .*/m.exec(await expectRestored(tmux, 0));
    const printed = execFileSync("bash", ["-c", `cx() { "${NODE}" "${CX}" "$@"; }; ${command} -o json`], {
      cwd: ROOT,
      env: { PATH: process.env.PATH, HOME: folder() },
    });
    expect(JSON.parse(printed).map(({ userData }) => userData)).toEqual(expected);
  });

  test("the query bar completes fields and values, underlines an error, and shows an aggregate", async () => {
    const tmux = explore(EXAMPLES);
    await tmux.shows(counted(logs.length));
    // Completion needs the events, and the count can be drawn before them.
    await tmux.shows("▶");
    tmux.press(":");
    tmux.type("filter serv\t == 'bas\t | cuont");
    tmux.press("Enter");
    await tmux.shows(/query filter service == 'basket' \| cuont *\n {36}\^{5} *\n unknown command 'cuont'/);
    tmux.press("C-w");
    tmux.type("count");
    tmux.press("Enter");
    await tmux.shows(
      new RegExp(`_count *\\n +${logs.filter(({ service }) => service === "basket").length}\\b`),
    );
    tmux.press("Q");
    expect(await expectRestored(tmux, 0)).toContain(`cx logs "filter service == 'basket' | count"`);
  });

  test("a line of the patterns or the facets becomes a filter", async () => {
    const tmux = explore(["--level", "error", ...EXAMPLES]);
    await tmux.shows(counted(errors.length));
    tmux.press("p");
    await tmux.shows(/▶.*\n? +connection pool exhausted/);
    tmux.press("x");
    const rest = errors.filter(({ message }) => !message.includes("exhausted"));
    await tmux.shows(counted(rest.length));
    tmux.press("v");
    await tmux.shows(/▶ +checkout/);
    tmux.press("Enter");
    await tmux.shows(counted(rest.filter(({ service }) => service === "checkout").length));
  });

  test("the evidence of a diagnosis opens its trace and its logs", async () => {
    const tmux = explore(EXAMPLES, { columns: 160, rows: 50 });
    await tmux.shows(counted(logs.length));
    tmux.press("d");
    await tmux.shows(/fault is likely in payments.*▶ +cx trace/s);
    tmux.press("Enter");
    await tmux.shows("── Trace");
    tmux.press("q", "j", "j");
    await tmux.shows(/▶ +cx logs/);
    tmux.press("Enter");
    await tmux.shows(counted(logs.filter(({ message }) => message.includes("exhausted")).length));
  });

  test("it reaches events beyond the loaded page", async () => {
    const line = (n) =>
      JSON.stringify({ time: 1775556000 + n, level: n === 7 ? "error" : "info", msg: `step ${n}.` });
    const path = join(
      folder({ "app.log": Array.from({ length: 9000 }, (_, n) => line(n)).join("\n") }),
      "app.log",
    );
    const tmux = explore(["--file", path]);
    await tmux.shows("9,000 logs");
    tmux.press("E");
    await tmux.shows(/▶.*ERROR +step 7\./);
    answer(tmux, "/", "step 6000.");
    await tmux.shows(/step 5999\. *\n▶.*step 6000\. *\n.*step 6001\./);
    tmux.press("G");
    await tmux.shows(/▶.*step 8999\./);
  });

  test("it follows a pipe, with the keys from the terminal, and leaves no copy behind", async () => {
    const [path, TMPDIR] = [
      join(folder({ "app.log": '{"level":"info","msg":"first"}\n' }), "app.log"),
      folder(),
    ];
    const tmux = explore(["--file", "-"], { input: `< <(tail -f ${path})`, env: { TMPDIR } });
    await tmux.shows(/● following.*▶INFO +first/s);
    appendFileSync(path, '{"level":"error","msg":"second"}\n');
    await tmux.shows(/2 logs +1 error.*first *\n▶ERROR second/s);
    tmux.press("q");
    expect(await expectRestored(tmux, 0)).toMatch(/cx logs .*--follow --file -/);
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  test("escape sequences in a log stay text", async () => {
    const hostile = "\x1b]0;owned\x07\x1b[?1049l\x1b[2J\x9b2J 日本語";
    const record = { time: "2026-04-07T10:00:00Z", msg: hostile, service: hostile, [hostile]: hostile };
    const path = join(folder({ "app.log": `${JSON.stringify(record)}\n`.repeat(3) }), "app.log");
    const tmux = explore(["--file", path], { columns: 160, rows: 50 });
    await tmux.shows(counted(3));
    for (const [keys, title] of [
      [["Enter"], "▶msg"],
      [["v"], "── Values"],
      [["Enter"], "query filter"],
      [["p"], "── Patterns"],
    ]) {
      tmux.press(...keys);
      expect(await tmux.shows(title)).toContain("\\u001b]");
    }
    expect([tmux.variable("alternate_on"), tmux.variable("pane_title").includes("owned")]).toEqual([
      "1",
      false,
    ]);
  });

  test("--redact masks the list and the fields", async () => {
    const tmux = explore(["--redact", "--grep", "receipt", ...EXAMPLES], { columns: 200 });
    const screen = await tmux.shows(/\d+ logs/);
    expect([screen.includes("[email:"), screen.includes("@example.com")]).toEqual([true, false]);
  });

  test("on a service, a new query cancels the one that is still running", async () => {
    let dropped = false;
    const { env, requests } = await coralogix((request, response) => {
      if (!request.json.query.includes("slow")) return evaluate(request, [LOGS, TRACES]);
      response.on("close", () => (dropped = true));
    });
    const tmux = explore(INCIDENT, { env });
    await tmux.shows(counted(logs.length));
    expect(requests).toHaveLength(2);
    answer(tmux, ":", "filter slow == 1");
    await expect.poll(() => requests.length, { timeout: 30_000 }).toBe(3);
    answer(tmux, ":", "$m.severity == ERROR");
    await tmux.shows(
      new RegExp(`${counted(errors.length).source}.*query filter \\$m.severity == ERROR`, "s"),
    );
    expect(dropped).toBe(true);
  });

  test("on Datadog, the histogram is counted by the service", async () => {
    const events = [0, 1, 2].map((n) =>
      log(n * 60_000, { status: n === 1 ? "error" : "info", message: `step ${n}` }),
    );
    const { env, requests } = await datadogAccount({ events });
    const tmux = explore(HOUR, { env });
    await tmux.shows(/3 logs +1 error.*▶.*step 2/s);
    // Datadog gives every page a cursor, so it takes a second, empty one to find the end.
    expect(requests.map(({ path }) => path.split("/").at(-1)).join()).toMatch(/^search,search(,aggregate)+$/);
  });

  test("files of spans open as spans, and a failed one counts as an error", async () => {
    const { json } = await cx([
      "spans",
      "aggregate count() as all, count_if(tags.error == true) as failed",
      "--file",
      TRACES,
      "-o",
      "json",
    ]);
    const tmux = explore([TRACES]);
    await tmux.shows(`${json[0].all.toLocaleString("en-US")} spans  ${json[0].failed} errors`);
    tmux.press("E", "t");
    await tmux.shows(/── Trace .*✗/s);
  });

  test("a missing file is an ordinary error", async () => {
    expect(await expectRestored(explore(["--file", "missing.log"]), 2)).toMatch(/error: .*missing.log/);
  });

  describe("the terminal is restored", () => {
    const pidOf = (tmux) => Number(execFileSync("pgrep", ["-P", tmux.variable("pane_pid")]));

    test("after Ctrl-C, also in a prompt", async () => {
      const tmux = explore(EXAMPLES);
      await tmux.shows("query all logs");
      expect(tmux.variable("alternate_on")).toBe("1");
      tmux.press(":", "C-c");
      await expectRestored(tmux, 0);
    });

    test("after SIGTERM", async () => {
      const tmux = explore(EXAMPLES);
      await tmux.shows("query all logs");
      process.kill(pidOf(tmux), "SIGTERM");
      await expectRestored(tmux, 143);
    });

    test("after a crash, whose message stays on the screen", async () => {
      const crash = join(
        folder({ "crash.cjs": 'process.on("SIGUSR2", () => { throw new Error("planted"); });' }),
        "crash.cjs",
      );
      const tmux = explore(EXAMPLES, { node: ["--require", crash] });
      await tmux.shows("query all logs");
      process.kill(pidOf(tmux), "SIGUSR2");
      expect(await expectRestored(tmux, 1)).toContain("planted");
    });
  });
});
