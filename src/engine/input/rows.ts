import type { DuckDBAppender } from "@duckdb/node-api";
import { TimeWindow, timeOfEvent } from "../../formats/event-time.ts";
import type { Outcome } from "../../model/answer.ts";
import { getKey, type Json, stringifyJson, toText } from "../../model/json.ts";
import { type Event, type Row, severityOf } from "../../model/row.ts";
import type { Dataset, RelationRequest, Scan } from "../dataset.ts";
import type { Session } from "../session.ts";
import type { Sql } from "../sql.ts";

/** Called once for each scan. It yields only the rows in the request's range. */
export type RowSource = (
  request: RelationRequest,
  outcome: Outcome,
) => AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>;

/** Rows that come from JavaScript. Only the parts that a query uses are copied into DuckDB. */
export function streamDataset(kind: Row["kind"], source: RowSource): Dataset {
  return {
    scan: async (session, outcome) => new RowScan(kind, session, (request) => source(request, outcome)),
  };
}

/** Rows in memory: all events, or all aggregates. */
export function rowsDataset(rows: readonly Row[]): Dataset {
  const events = rows.filter((row) => row.kind === "event");
  if (events.length < rows.length) return streamDataset("aggregate", () => [rows]);
  return streamDataset("event", function* ({ range }, outcome) {
    const window = new TimeWindow(range);
    yield window.select(events);
    window.report(outcome, true);
  });
}

interface Column {
  name: string;
  type: "JSON" | "VARCHAR" | "BIGINT";
  read(row: Row, position: number): string | bigint | undefined;
}

let tables = 0;

class RowScan implements Scan {
  readonly #columns = new Map<string, Column>();

  constructor(
    readonly kind: Row["kind"],
    private readonly session: Session,
    private readonly rows: (request: RelationRequest) => ReturnType<RowSource>,
  ) {}

  key(name: string): Sql {
    return this.#column(`$d.${name}`, "JSON", (row) => jsonText(getKey(row.userData, name)));
  }

  document(): Sql {
    return this.#column("$d", "JSON", (row) => jsonText(row.userData));
  }

  timestamp(): Sql {
    return this.#eventColumn("timestamp", "BIGINT", timeOfEvent);
  }

  severity(): Sql {
    return this.#eventColumn("severity", "VARCHAR", severityOf);
  }

  metadataKey(name: string): Sql {
    return this.#eventColumn(`$m.${name}`, "JSON", (event) => jsonText(getKey(event.metadata, name)));
  }

  label(name: string): Sql {
    const wanted = name.toLowerCase();
    return this.#eventColumn(`$l.${name}`, "VARCHAR", ({ labels }) => {
      const key = Object.hasOwn(labels, name)
        ? name
        : Object.keys(labels).find((own) => own.toLowerCase() === wanted);
      const value = key === undefined ? null : (labels[key] ?? null);
      return value === null ? undefined : toText(value);
    });
  }

  metadata(): Sql {
    return this.#eventColumn("$m", "JSON", (event) => jsonText(event.metadata));
  }

  labels(): Sql {
    return this.#eventColumn("$l", "JSON", (event) => jsonText(event.labels));
  }

  position(): Sql {
    return this.#column("position", "BIGINT", (_, position) => BigInt(position));
  }

  async relation(request: RelationRequest): Promise<Sql> {
    if (this.#columns.size === 0) this.position();
    const columns = [...this.#columns.values()];
    const table = `input${++tables}`;
    // JSON is stored as text, which spares the appender a cast of each value.
    const stored = columns.map(({ name, type }) => `${name} ${type === "JSON" ? "VARCHAR" : type}`);
    await this.session.run(`CREATE TABLE ${table} (${stored.join(", ")})`);
    const appender = await this.session.connection.createAppender(table);
    try {
      let position = 0;
      for await (const batch of this.rows(request)) {
        for (const row of batch) append(appender, columns, row, position++);
        if (position >= (request.head ?? Number.POSITIVE_INFINITY)) break;
      }
    } finally {
      appender.closeSync();
    }
    return `SELECT ${columns.map(({ name, type }) => `${name}::${type} AS ${name}`).join(", ")} FROM ${table}`;
  }

  #column(part: string, type: Column["type"], read: Column["read"]): Sql {
    const column = this.#columns.get(part) ?? { name: `c${this.#columns.size}`, type, read };
    this.#columns.set(part, column);
    return column.name;
  }

  #eventColumn(part: string, type: Column["type"], read: (event: Event) => ReturnType<Column["read"]>): Sql {
    return this.#column(part, type, (row) => (row.kind === "event" ? read(row) : undefined));
  }
}

function append(appender: DuckDBAppender, columns: Column[], row: Row, position: number): void {
  for (const column of columns) {
    const value = column.read(row, position);
    if (value === undefined) appender.appendNull();
    else if (typeof value === "string") appender.appendVarchar(value);
    else appender.appendBigInt(value);
  }
  appender.endRow();
}

/** As DuckDB spells JSON: escapes in capitals, and no half of a surrogate pair, which it would refuse. */
function jsonText(value: Json | undefined): string | undefined {
  if (value === undefined || value === null) return undefined;
  const text = stringifyJson(value);
  if (!text.includes("\\u")) return text;
  return text.replace(/\\(?:u(....)|.)/g, (sequence, code?: string) => {
    if (code === undefined) return sequence;
    return code.startsWith("d") ? "\uFFFD" : `\\u${code.toUpperCase()}`;
  });
}
