import { formatMillis, fromMillis, type Instant, toMillis } from "./time.ts";

const DAY_MILLIS = 86_400_000;
const OFFSET = /^(?:UTC|GMT)?([+-])(\d|0\d|1[0-4])(?::?([0-5]\d))?$/i;
/** `Intl` takes these for old Java ids, so that BST would be Bangladesh. */
const AMBIGUOUS = /^(?!GMT|UCT|CET|EET|MET|WET|EST|MST|HST)[a-z]{2}T$/i;

/** A day's offsets: `before` holds until the moment `change`, and `after` from then on. */
interface DayOffsets {
  before: number;
  change: number;
  after: number;
}

/** A time zone. Its rules are looked up once for each day, so converting every line of a log is cheap. */
export class TimeZone {
  private readonly days = new Map<number, DayOffsets>();

  private constructor(
    /** `TimeZone.named` gives the zone back, so a worker needs only this. */
    readonly name: string,
    private readonly rule: number | Intl.DateTimeFormat,
  ) {}

  /** The default. `named("UTC")` is another object, so `zone === TimeZone.DEFAULT` means that nobody chose one. */
  static readonly DEFAULT = new TimeZone("UTC", 0);

  /** An IANA name, `local`, or an offset such as `+05:30`. Undefined for anything else. */
  static named(name: string): TimeZone | undefined {
    if (/^(?:UTC|GMT|Z|Etc\/UTC)$/i.test(name)) return new TimeZone("UTC", 0);
    if (/^local$/i.test(name)) return TimeZone.local();
    const [, sign, hours, minutes = 0] = OFFSET.exec(name) ?? [];
    if (sign) {
      const offset = (sign === "-" ? -60_000 : 60_000) * (Number(hours) * 60 + Number(minutes));
      return new TimeZone(formatOffset(offset), offset);
    }
    const clock = AMBIGUOUS.test(name) ? undefined : clockIn(name);
    return clock && new TimeZone(clock.resolvedOptions().timeZone, clock);
  }

  /** The zone that this machine is set to. */
  static local(): TimeZone {
    const name: string | undefined = new Intl.DateTimeFormat().resolvedOptions().timeZone;
    const current = formatOffset(-60_000 * new Date().getTimezoneOffset());
    return (name && TimeZone.named(name)) || TimeZone.named(current) || TimeZone.DEFAULT;
  }

  get isUtc(): boolean {
    return this.rule === 0;
  }

  /** How many milliseconds the zone's clocks are ahead of UTC at this epoch time. */
  offsetAt(millis: number): number {
    if (typeof this.rule === "number") return this.rule;
    const day = Math.floor(millis / DAY_MILLIS);
    let offsets = this.days.get(day);
    if (!offsets) {
      offsets = offsetsOn(day, this.rule);
      this.days.set(day, offsets);
    }
    return millis < offsets.change ? offsets.before : offsets.after;
  }

  /**
   * The epoch time at which the zone's clocks show `wall`, a reading given as if it were UTC. A reading that occurs
   * twice is the earlier one, and one that the clocks skip is read with the offset from before the change.
   */
  fromWallMillis(wall: number): number {
    if (typeof this.rule === "number") return wall - this.rule;
    const before = this.offsetAt(wall - DAY_MILLIS);
    if (this.offsetAt(wall - before) === before) return wall - before;
    const after = this.offsetAt(wall + DAY_MILLIS);
    return this.offsetAt(wall - after) === after ? wall - after : wall - before;
  }

  /** `fromWallMillis` in nanoseconds. */
  fromWall(wall: Instant): Instant {
    const millis = toMillis(wall);
    return wall + fromMillis(this.fromWallMillis(millis) - millis);
  }

  /** What the zone's clocks show at this instant, given as if it were UTC. */
  toWall(time: Instant): Instant {
    return time + fromMillis(this.offsetAt(toMillis(time)));
  }

  /** What follows a clock reading in RFC 3339: `Z` or `+02:00`. */
  suffixAt(time: Instant): string {
    return this.isUtc ? "Z" : formatOffset(this.offsetAt(toMillis(time)));
  }

  /** RFC 3339 in this zone. `spell` is `formatMillis` or `formatInstant`. */
  format(time: Instant, spell = formatMillis): string {
    return this.isUtc ? spell(time) : spell(this.toWall(time)).slice(0, -1) + this.suffixAt(time);
  }
}

function clockIn(timeZone: string): Intl.DateTimeFormat | undefined {
  try {
    return new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  } catch {
    return undefined;
  }
}

function offsetsOn(day: number, clock: Intl.DateTimeFormat): DayOffsets {
  let [early, change] = [day * DAY_MILLIS, (day + 1) * DAY_MILLIS];
  const [before, after] = [lookUp(early, clock), lookUp(change, clock)];
  while (before !== after && change - early > 1) {
    const middle = Math.floor((early + change) / 2);
    if (lookUp(middle, clock) === before) early = middle;
    else change = middle;
  }
  return { before, change, after };
}

/** RFC 3339 has whole minutes only, so the seconds of a 19th-century offset are dropped. */
function lookUp(millis: number, clock: Intl.DateTimeFormat): number {
  const [, sign, hours = 0, minutes = 0] = /GMT([+\-\u2212])(\d\d):(\d\d)/.exec(clock.format(millis)) ?? [];
  const offset = 60_000 * (Number(hours) * 60 + Number(minutes));
  return sign === "+" || offset === 0 ? offset : -offset;
}

function formatOffset(millis: number): string {
  return (millis < 0 ? "-" : "+") + new Date(Math.abs(millis)).toISOString().slice(11, 16);
}
