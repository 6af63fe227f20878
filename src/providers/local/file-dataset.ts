import type { Dataset, RelationRequest, Scan } from "../../engine/dataset.ts";
import { type ColumnTable, cellColumn } from "../../engine/input/cell-file.ts";
import { hasCell, needsNumber, readCell } from "../../engine/input/cells.ts";
import { distinctParts, isSamePart, type Part, PartScan } from "../../engine/input/parts.ts";
import { copyRows } from "../../engine/input/rows.ts";
import type { Signal } from "../../engine/input/signal.ts";
import type { Session } from "../../engine/session.ts";
import { type Sql, sqlList, sqlString } from "../../engine/sql.ts";
import type { Outcome } from "../../model/answer.ts";
import { readEvents } from "./events.ts";
import { type ColumnRequest, type FileColumns, type FileSet, loadColumns } from "./file-columns.ts";
import { countOf, isBounded, reportFiles } from "./file-report.ts";
import { fileLabelOf } from "./input.ts";

/** The shortcuts that a query allows. Those that leave something out hold only if it reads the dataset once. */
export type Shortcuts = Pick<ColumnRequest, "phrases" | "words" | "mayReadDirectly">;

const TIME: Part = { of: "timestamp", name: "" };
/** Copying up to this many first events into DuckDB takes less time than reading a large file whole. */
const MAX_HEAD = 50_000;

/**
 * The logs or the spans of large files, for one query. However often the query reads them, the files are read once,
 * for just the parts of events that it uses.
 */
export class FileDataset implements Dataset {
  /** Set once the query has started. */
  loaded: FileColumns | undefined;
  readonly #scans: FileScan[] = [];

  constructor(
    readonly set: FileSet,
    readonly signal: Signal,
    private readonly shortcuts: Shortcuts = {},
  ) {}

  async scan(session: Session, outcome: Outcome): Promise<Scan> {
    const scan = new FileScan((request) => this.#relation(scan, request, session, outcome));
    // The engine may take a second look at the first rows after the query, for other parts.
    if (!this.loaded) this.#scans.push(scan);
    return scan;
  }

  async #relation(
    scan: FileScan,
    request: RelationRequest,
    session: Session,
    outcome: Outcome,
  ): Promise<Sql> {
    const { inputs } = this.set;
    const needsFewRows = (request.head ?? Infinity) <= MAX_HEAD && !scan.has("rowId");
    if (needsFewRows || !this.#scans.includes(scan)) {
      const events = readEvents(inputs, { ...request, signal: this.signal }, outcome, session.runtime);
      return copyRows(scan, events, request, session);
    }
    const merges = inputs.length > 1 && request.ordered;
    this.loaded ??= await this.#load(request, merges, session);
    reportFiles(this.loaded.files, this.signal, request.range, outcome);
    return this.#select(this.loaded, scan, request, merges);
  }

  async #load({ range, ordered }: RelationRequest, merges: boolean, session: Session): Promise<FileColumns> {
    const { set, signal } = this;
    const asked = this.#scans.flatMap(({ columns }) => columns);
    // The ranges and the order that later scans will ask for are not known yet.
    const isShared = this.#scans.length > 1;
    const needsEachTime = isShared || merges || asked.some((part) => isSamePart(part, TIME));
    const needsTime = needsEachTime || isBounded(range);
    const request: ColumnRequest = {
      signal,
      parts: distinctParts([...asked.filter(hasCell), ...(needsTime ? [TIME] : [])]),
      numbered: isShared || ordered || set.inputs.length > 1 || asked.some(needsNumber),
      onlyRange: needsTime && !needsEachTime ? range : undefined,
      mayReadDirectly: signal === "logs" && this.shortcuts.mayReadDirectly,
      findsEvents: asked.some(({ of }) => of === "rowId"),
      phrases: isShared ? undefined : this.shortcuts.phrases,
      // The events that a range leaves out for having no time must all be counted.
      words: isShared || isBounded(range) ? undefined : this.shortcuts.words,
    };
    let loaded = await loadColumns(set, request, session);
    // Only every chunk can show that the files have no events of this kind.
    if (loaded.skipped && loaded.files.every(({ chunks }) => countOf(chunks) === 0))
      loaded = await loadColumns(set, { ...request, words: undefined }, session);
    for (const { input, chunks, source } of loaded.files) {
      const formats = [...new Set(chunks.flatMap(({ seen }) => seen))].join(", ") || "nothing";
      session.runtime.debug(`${input.name}: detected ${formats}; ${source}`);
    }
    return loaded;
  }

  #select({ files, tables }: FileColumns, scan: FileScan, { range }: RelationRequest, merges: boolean): Sql {
    const parts = distinctParts([
      ...scan.columns.filter(hasCell),
      ...(merges || isBounded(range) ? [TIME] : []),
    ]);
    const cellOf = (part: Part): Sql => cellColumn(parts.findIndex((each) => isSamePart(each, part)));
    const bounds = [
      ...(range.start === undefined ? [] : [`${cellOf(TIME)} >= ${range.start}`]),
      ...(range.end === undefined ? [] : [`${cellOf(TIME)} <= ${range.end}`]),
    ];
    const rows = `SELECT * FROM (${tables.map((table) => withParts(table, parts)).join(" UNION ALL ")})
      WHERE ${bounds.join(" AND ") || "true"}`;

    const byFile = (values: Sql[]): Sql =>
      values.length === 1 ? `(${values})` : `${sqlList(values)}[file + 1]`;
    const labels = files.map(({ input }) => fileLabelOf(this.set.inputs, input));
    const identity = {
      logid: `(${byFile(labels.map((label) => sqlString(label?.prefix ?? "")))} || ordinal)`,
      file: byFile(labels.map((label) => (label ? sqlString(label.name) : "NULL::VARCHAR"))),
    };
    const before = [0];
    for (const { chunks } of files.slice(0, -1)) before.push((before.at(-1) ?? 0) + countOf(chunks));
    const rowId = `(${byFile(before.map(String))} + ordinal - 1)`;
    // This is the order of `mergeByTime`: an event goes by the latest time so far in its file.
    const latest = `max(${cellOf(TIME)}) OVER (PARTITION BY file ORDER BY ordinal ROWS UNBOUNDED PRECEDING)`;
    const position = merges ? `coalesce(${latest}, -${2n ** 63n})::HUGEINT * ${2 ** 53} + ${rowId}` : rowId;
    const columns = scan.columns.map((part) => {
      if (!hasCell(part)) return `${part.of === "rowId" ? rowId : position} AS ${part.column}`;
      return `${readCell(part, cellOf(part), identity)} AS ${part.column}`;
    });
    return `SELECT ${columns.join(", ") || "0 AS nothing"} FROM (${rows}) ${merges ? `ORDER BY ${position}` : ""}`;
  }
}

class FileScan extends PartScan {
  readonly kind = "event";

  constructor(readonly relation: (request: RelationRequest) => Promise<Sql>) {
    super();
  }

  has(of: Part["of"]): boolean {
    return this.columns.some((part) => part.of === of);
  }
}

/** The table with just these parts, in this order. */
function withParts(table: ColumnTable, parts: readonly Part[]): Sql {
  const cells = parts.map(
    (part, index) =>
      `, ${cellColumn(table.parts.findIndex((each) => isSamePart(each, part)))} AS ${cellColumn(index)}`,
  );
  return `SELECT file, ordinal${cells.join("")} FROM (${table.sql})`;
}
