import { deepStrictEqual } from "node:assert";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { cx, duckdb, type Figure, type Job, outputOf, piped, race, seconds, shell } from "../harness.ts";
import { lnav, writeLogFile } from "../log-files.ts";
import { againstJq, type Contender, growth, jq, jsonOf, memoryOf, SQL } from "../ratios.ts";

/* The commands that the README teaches, on a million logs. Each is cold unless its name says otherwise. */

const EVENTS = 1_000_000;
/** Four logs in five are later. */
const START = "2026-04-07T12:00:00Z";

const count = (file: string, env?: Job["env"], ...flags: string[]): Job =>
  cx(["logs", "countby $l.subsystemname", "--level", "error", "--file", file, "-o", "json", ...flags], env);
const print = (file: string): Job => cx(["logs", "--file", file, "--limit", `${10 * EVENTS}`, "-o", "text"]);
const all = (file: string): Job => cx(["logs", "--file", file, "--all", "-o", "text"]);
const patterns = (file: string): Job => cx(["patterns", "--file", file, "--limit", "1000", "-o", "json"]);
const fields = (file: string): Job => cx(["fields", "--file", file, "-o", "json"]);

const KINDS = [
  { format: "short", name: "Errors by service, clean JSON Lines", timesJq: 6 },
  { format: "mixed", name: "Errors by service, one text line in 1,000", timesJq: 3.5 },
  { format: "cri", name: "Errors by service, inside CRI lines", timesJq: 3.5 },
] as const;

export default async function* everyday(scratch: string): AsyncIterable<Figure> {
  const fileOf = (format: string): string => join(scratch, `${format}.log`);
  for (const { format } of KINDS) writeLogFile(fileOf(format), format, EVENTS);
  yield* errorsByService(fileOf, scratch);
  yield* errorsSinceStart(fileOf("short"));
  yield* everyEvent(fileOf("short"), scratch);

  const large = join(scratch, "large.log");
  for (const { format, name } of KINDS) {
    writeLogFile(large, format, 10 * EVENTS);
    const others = { Printing: print, "`--all`": all, "`patterns`": patterns, "`fields`": fields };
    for (const [work, jobOn] of Object.entries({ [name]: count, ...(format === "short" && others) }))
      yield* growth(work, [jobOn(fileOf(format)), jobOn(large)], scratch);
    rmSync(large);
  }
}

function errorsInJq(file: string, condition = "true"): Job {
  const program = `reduce (inputs | select(.level == "error" and ${condition})) as $log ({}; .[$log.service] += 1)`;
  return jq("-n", program, file);
}

function countsOf(job: Job): Promise<unknown> {
  return jsonOf(job, "map({(.subsystemname // .service): (._count // .n | tonumber)}) | add");
}

async function* errorsByService(fileOf: (format: string) => string, scratch: string): AsyncIterable<Figure> {
  const clean = fileOf("short");
  const select = "SELECT service, count(*) AS n FROM";
  const peers = {
    lnav: lnav(
      scratch,
      "-c",
      `;${select} shop_log WHERE log_level = 'error' GROUP BY 1`,
      "-c",
      ":write-json-to -",
      clean,
    ),
    [SQL]: duckdb(`${select} read_json('${clean}') WHERE level = 'error' GROUP BY 1`),
  };
  const expected = await jsonOf(errorsInJq(clean), ".");
  for (const peer of Object.values(peers)) deepStrictEqual(await countsOf(peer), expected);
  const others = await race(peers, 3);

  const contenders: Contender[] = [];
  const cacheCosts: Figure[] = [];
  for (const { format, name, timesJq } of KINDS) {
    const env = { CX_CACHE: "1", XDG_CACHE_HOME: join(scratch, `cache-${format}`) };
    const [cold, cached] = [count(fileOf(format)), count(fileOf(format), env)];
    const forget = shell('rm -rf "$1"', env.XDG_CACHE_HOME);
    const asks = await race({ forget, cold, first: cached, second: cached }, 7);
    const cost = (when: string, time: number, atMost?: number): Figure => ({
      name: `${name}, ${when}`,
      value: time / asks.cold,
      unit: "× the cold time",
      atMost,
      detail: seconds(time),
    });
    cacheCosts.push(
      cost("first asked with the cache on", asks.first, 1.15),
      cost("asked a second time, which fills the cache", asks.second),
    );
    for (const job of [cold, cached]) deepStrictEqual(await countsOf(job), expected);
    contenders.push(
      { name, job: cold, timesJq, others },
      { name: `${name}, repeated`, job: cached, timesJq: 10, others },
    );
  }

  const parquet = join(scratch, "app.parquet");
  await outputOf(duckdb(`COPY (FROM read_json('${clean}')) TO '${parquet}'`));
  deepStrictEqual(await countsOf(count(parquet)), expected);
  contenders.push({ name: "Errors by service, the same logs as Parquet", job: count(parquet) });
  yield* againstJq(errorsInJq(clean), contenders, 9);
  yield* cacheCosts;
}

async function* errorsSinceStart(file: string): AsyncIterable<Figure> {
  const [peer, job] = [
    errorsInJq(file, `.timestamp >= "${START.slice(0, -1)}"`),
    count(file, {}, "--start", START),
  ];
  deepStrictEqual(await countsOf(job), await jsonOf(peer, "."));
  yield* againstJq(peer, [{ name: "Errors by service, with `--start`", job }], 3);
}

async function* everyEvent(file: string, scratch: string): AsyncIterable<Figure> {
  const printing = jq("-r", '"\\(.timestamp) \\(.level) \\(.message)"', file);
  const timesIn = (job: Job, order = "cat"): Promise<string> =>
    outputOf(piped(job, `cut -c 1-24 | ${order} | cksum`));
  const expected = await timesIn(printing);
  deepStrictEqual([await timesIn(print(file)), await timesIn(all(file), "tac")], [expected, expected]);

  const select = (order: string): Job =>
    duckdb(
      `COPY (SELECT timestamp, level, message FROM read_json('${file}') ${order}) TO '${join(scratch, "out.txt")}' (DELIMITER ' ', HEADER false)`,
    );
  const printers = await race({ lnav: lnav(scratch, file), [SQL]: select("") }, 1);
  const sorters = { ...printers, ...(await race({ [SQL]: select("ORDER BY timestamp DESC") }, 1)) };
  const contenders = [
    { name: "Printing every event as text", job: print(file), timesJq: 1.5, others: printers },
    { name: "`--all`, which sorts", job: all(file), timesJq: 0.7, others: sorters },
    await patternsContender(file, scratch),
    await fieldsContender(file),
  ];
  yield* againstJq(printing, contenders, 5);
  yield await memoryOf("`--all`", all(file), 400, scratch);
}

/** The SQL only masks digits, which is enough for these messages. lnav finds patterns, but not for each service. */
async function patternsContender(file: string, scratch: string): Promise<Contender> {
  const inLnav = ";SELECT log_msg_format, count(*) AS count FROM all_logs GROUP BY 1";
  const peers = {
    lnav: lnav(scratch, "-c", inLnav, "-c", ":write-json-to -", file),
    [SQL]:
      duckdb(String.raw`SELECT service, regexp_replace(message, '\d+', '<*>', 'g') AS pattern, count(*) AS count
      FROM read_json('${file}') GROUP BY 1, 2, level`),
  };
  const digest = "map([.service, .pattern, (.count | tonumber)]) | sort";
  deepStrictEqual(await jsonOf(patterns(file), digest), await jsonOf(peers[SQL], digest));
  deepStrictEqual(await jsonOf(peers.lnav, "map(.count) | add"), EVENTS);
  return { name: "`patterns`", job: patterns(file), timesJq: 2, others: await race(peers, 1) };
}

async function fieldsContender(file: string): Promise<Contender> {
  const sql = duckdb(
    `SELECT json_structure(json) AS shape, count(*) AS n FROM read_ndjson_objects('${file}') GROUP BY 1`,
  );
  deepStrictEqual(
    await jsonOf(fields(file), 'map(select(.fill_rate == 1) | .keypath | select(startswith("$d"))) | sort'),
    await jsonOf(sql, '[.[].shape | fromjson | paths(scalars) | ["$d"] + . | join(".")] | unique'),
  );
  return { name: "`fields`", job: fields(file), timesJq: 3, others: await race({ [SQL]: sql }, 3) };
}
