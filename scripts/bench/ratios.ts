import { type Figure, type Job, measure, outputOf, piped, race, seconds } from "./harness.ts";

/** The median seconds of each peer. */
export type PeerTimes = Record<string, number>;

export const SQL = "hand-written SQL";

export function jq(...args: string[]): Job {
  return { command: ["jq", ...args] };
}

/** What a jq program makes of a job's output. */
export async function jsonOf(job: Job, digest: string): Promise<unknown> {
  return JSON.parse(await outputOf(piped(job, `jq -c '${digest}'`)));
}

/** A job, and how many times as fast as jq it must be. */
export interface Contender {
  name: string;
  job: Job;
  timesJq?: number;
  others?: PeerTimes;
}

/** Times the jobs in turn with jq, so that the machine's drift hits all alike. */
export async function* againstJq(
  peer: Job,
  contenders: readonly Contender[],
  rounds: number,
): AsyncIterable<Figure> {
  const jobs = Object.fromEntries(contenders.map(({ name, job }) => [name, job]));
  const times = await race<string>({ jq: peer, ...jobs }, rounds);
  for (const { name, timesJq, others } of contenders) {
    const own = times[name] ?? Number.NaN;
    for (const [peer, theirs = Number.NaN] of Object.entries({ jq: times.jq, ...others })) {
      const detail = `${seconds(own)} against ${seconds(theirs)}`;
      const atLeast = peer === "jq" ? timesJq : undefined;
      yield { name, value: theirs / own, unit: `× as fast as ${peer}`, atLeast, detail };
    }
  }
}

export async function memoryOf(name: string, job: Job, atMost: number, scratch: string): Promise<Figure> {
  return { name: `${name}, memory`, value: (await measure(job, scratch)).megabytes, unit: "MB", atMost };
}

/** How a job's time and memory grow with ten times its input. The small job runs before and after the large one. */
export async function* growth(
  name: string,
  [small, large]: [Job, Job],
  scratch: string,
): AsyncIterable<Figure> {
  const before = await measure(small, scratch);
  const ten = await measure(large, scratch);
  const one = (before.seconds + (await measure(small, scratch)).seconds) / 2;
  const [tenfold, detail] = [
    `${name}, ten times the input`,
    `${seconds(ten.seconds)} against ${seconds(one)}`,
  ];
  yield { name: tenfold, value: ten.seconds / one, unit: "× the time", atMost: 12, detail };
  yield { name: `${tenfold}, memory`, value: ten.megabytes, unit: "MB", atMost: 1000 };
}
