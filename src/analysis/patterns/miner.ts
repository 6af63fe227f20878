import { createHash } from "node:crypto";
import { type Json, toText } from "../../model/json.ts";
import type { Keypath } from "../../model/keypath.ts";
import { type Event, findMessage, isSpan, rowValueAt, serviceOf, severityOf } from "../../model/row.ts";
import type { Severity } from "../../model/severity.ts";
import { groupBy } from "../grouping.ts";
import { TimeSpan } from "../time-span.ts";
import { generalise, instanceTest } from "./generalise.ts";
import { fingerprintOf, firstLine, showTemplate, templateOf, VARIABLE } from "./template.ts";

/** Messages are compared only with others from the same place, at the same severity. */
export interface PatternScope {
  profile: string | undefined;
  application: string | undefined;
  service: string | undefined;
  severity: Severity | undefined;
}

export interface Pattern {
  id: string;
  /** The constant text, with `<*>` for each variable. */
  text: string;
  scope: PatternScope;
  count: number;
  seen: TimeSpan;
  /** The first line of its earliest message. */
  sample: string;
}

export interface Mined {
  /** The most frequent first. */
  patterns: Pattern[];
  /** How many messages were too varied to keep apart, and are counted under a bare `<*>`. */
  unclassified: number;
  /** The pattern of the event that `add` gave this ticket for. */
  patternOf(ticket: number): Pattern | undefined;
}

interface Group {
  ticket: number;
  count: number;
  seen: TimeSpan;
  sample: string;
}

interface Branch {
  scope: PatternScope;
  byTemplate: Map<string, Group>;
  byFingerprint: Map<number, Group>;
  /** General templates that keep attracting messages, each with the test for one. */
  magnets: Map<string, (template: string) => boolean>;
}

/** Memory stays bounded because the templates are merged when this many are new, or as many as the last merge left. */
const MERGE_EVERY = 5000;
const MAX_FINGERPRINTS = 200_000;
/** A general template that took in this many in one merge is tried directly from then on. */
const MAGNET_SIZE = 50;
const MAX_MAGNETS = 100;
export const MAX_PATTERNS = 10_000;
const MAX_SAMPLE = 1000;
export const NO_TEXT = -1;

export class PatternMiner {
  readonly #branches = new Map<string, Branch>();
  readonly #branchesBySpelling: Spellings = new Map();
  /** For each ticket, that of the group which took its group in; its own until then. */
  readonly #successors: number[] = [];
  #templatesUntilMerge = MERGE_EVERY;
  #fingerprints = 0;
  #unclassified = 0;

  /** Without a field, it mines each event's message. */
  constructor(private readonly field?: Keypath) {}

  /** Returns a ticket for `patternOf`, or `NO_TEXT` when the event lacks the field. */
  add(event: Event): number {
    const text = this.#textOf(event);
    if (text === undefined) return NO_TEXT;
    if (this.#templatesUntilMerge <= 0 || this.#fingerprints >= MAX_FINGERPRINTS) this.#merge();
    const branch = this.#branchOf(event);
    const fingerprint = fingerprintOf(text);
    const group = branch.byFingerprint.get(fingerprint) ?? this.#groupFor(text, fingerprint, branch);
    group.count++;
    if (group.seen.add(event.metadata.timestamp)) group.sample = sampleOf(text);
    return group.ticket;
  }

  finish(): Mined {
    this.#merge();
    const byTicket = new Map<number, Pattern>();
    for (const { scope, byTemplate } of this.#branches.values()) {
      for (const [template, { ticket, ...tally }] of byTemplate) {
        const text = showTemplate(template);
        byTicket.set(ticket, { id: patternId(text, scope), text, scope, ...tally });
      }
    }
    const patternOf = (ticket: number): Pattern | undefined => {
      const successor = this.#successors[ticket] ?? ticket;
      return successor === ticket ? byTicket.get(ticket) : patternOf(successor);
    };
    const patterns = [...byTicket.values()].sort((a, b) => b.count - a.count || (a.text < b.text ? -1 : 1));
    return { patterns, unclassified: this.#unclassified, patternOf };
  }

  #textOf(event: Event): string | undefined {
    if (this.field) {
      const value = rowValueAt(event, this.field) ?? undefined;
      return value === undefined ? undefined : toText(value);
    }
    return (
      findMessage(event)?.text ?? toText((isSpan(event) && event.labels.operationName) || event.userData)
    );
  }

  #branchOf(event: Event): Branch {
    const { profile, labels, metadata } = event;
    const application = labels.applicationname ?? labels.applicationName;
    const service = serviceOf(event);
    // Nested maps, since building one key for each event would double the cost of mining it.
    const bySeverity = inner(inner(inner(this.#branchesBySpelling, profile), application), service);
    const known = bySeverity.get(metadata.severity);
    if (known && !(known instanceof Map)) return known;
    const scope = {
      profile,
      application: application === undefined ? undefined : toText(application),
      service,
      severity: severityOf(event),
    };
    const key = JSON.stringify(scope);
    const branch = this.#branches.get(key) ?? {
      scope,
      byTemplate: new Map(),
      byFingerprint: new Map(),
      magnets: new Map(),
    };
    this.#branches.set(key, branch);
    bySeverity.set(metadata.severity, branch);
    return branch;
  }

  #groupFor(text: string, fingerprint: number, { byTemplate, byFingerprint, magnets }: Branch): Group {
    const template = templateOf(text);
    let group = byTemplate.get(template);
    for (const [general, attracts] of magnets) {
      if (group) break;
      if (attracts(template)) group = byTemplate.get(general);
    }
    if (!group) {
      const ticket = this.#successors.length;
      this.#successors.push(ticket);
      this.#templatesUntilMerge--;
      group = {
        ticket,
        count: 0,
        seen: new TimeSpan(),
        sample: detached(sampleOf(text)),
      };
      byTemplate.set(detached(template), group);
    }
    byFingerprint.set(fingerprint, group);
    this.#fingerprints++;
    return group;
  }

  #merge(): void {
    this.#fingerprints = 0;
    const branches = [...this.#branches.values()];
    for (const branch of branches) {
      const general = generalise(branch.byTemplate.keys());
      this.#regroup(branch, (template) => general.get(template) ?? template);
      for (const [template, members] of groupBy(general.values(), (same) => same)) {
        if (members.length >= MAGNET_SIZE && branch.magnets.size < MAX_MAGNETS)
          branch.magnets.set(template, instanceTest(template));
      }
    }
    const groups = branches.flatMap(({ byTemplate }) => [...byTemplate.values()]);
    this.#templatesUntilMerge = Math.max(MERGE_EVERY, Math.min(groups.length, MAX_PATTERNS));
    if (groups.length <= MAX_PATTERNS) return;
    const rarest = new Set(groups.sort((a, b) => b.count - a.count).slice(MAX_PATTERNS));
    for (const branch of branches) {
      this.#regroup(branch, (template, group) => {
        if (!rarest.has(group) || template === VARIABLE) return template;
        this.#unclassified += group.count;
        return VARIABLE;
      });
    }
  }

  #regroup(branch: Branch, templateFor: (template: string, group: Group) => string): void {
    const regrouped = new Map<string, Group>();
    for (const [old, group] of branch.byTemplate) {
      const template = templateFor(old, group);
      const heir = regrouped.get(template);
      if (heir) {
        heir.count += group.count;
        if (heir.seen.include(group.seen)) heir.sample = group.sample;
        this.#successors[group.ticket] = heir.ticket;
      } else regrouped.set(template, group);
    }
    branch.byTemplate = regrouped;
    branch.byFingerprint.clear();
  }
}

function sampleOf(text: string): string {
  return firstLine(text).slice(0, MAX_SAMPLE);
}

/** A copy, because V8 keeps the whole chunk of a file alive for as long as a slice of it is. */
function detached(text: string): string {
  return Buffer.from(text).toString();
}

type Spellings = Map<Json | undefined, Spellings | Branch>;

function inner(outer: Spellings, key: Json | undefined): Spellings {
  const found = outer.get(key);
  if (found instanceof Map) return found;
  const made: Spellings = new Map();
  outer.set(key, made);
  return made;
}

/** The same in every run, profile and file that has this template in this scope. */
export function patternId(text: string, { application, service, severity }: PatternScope): string {
  const identity = JSON.stringify([application, service, severity, text]);
  return createHash("sha256").update(identity).digest("hex").slice(0, 12);
}

export function isPatternId(text: string): boolean {
  return /^[\da-f]{12}$/.test(text);
}

/** The patterns of some events, the most frequent first. */
export function minePatterns(events: Iterable<Event>): Pattern[] {
  const miner = new PatternMiner();
  for (const event of events) miner.add(event);
  return miner.finish().patterns;
}
