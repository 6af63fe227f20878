import { parse } from "csv-parse/sync";
import { coralogix } from "./coralogix.ts";
import { datadog } from "./datadog-contract.ts";
import { type Handler, type Received, type Reply, serve } from "./server.ts";

type Cells = Record<string, string | number>;

/** Sees each request first. A reply of its own stands in for the service's. */
type Interception = { before?: Handler };

export const ENRICHMENTS = "/mgmt/openapi/5/enrichment-rules/custom-enrichment-rules/v1";

interface Enrichment {
  id: number;
  name: string;
  description: string;
  version: number;
  file: { textual?: string; binary?: string };
}

/** A loopback Coralogix that keeps custom enrichments. */
export async function coralogixTables(settings: object = {}) {
  const tables: Enrichment[] = [];
  const hooks: Interception = {};
  const definition = ({ file, ...rest }: Enrichment) => ({ ...rest, fileSize: file.textual?.length });
  let nextId = 1;
  const server = await coralogix(async (request, response) => {
    const route = `${request.method} ${request.path.replace(ENRICHMENTS, "~")}`;
    const own = await hooks.before?.(request, response);
    if (own) return own;
    if (route.endsWith("/settings")) return { body: { enrichmentSettings: settings } };
    if (route === "GET ~")
      return { body: tables.length > 0 ? { customEnrichments: tables.map(definition) } : {} };
    if (route === "POST ~/all/contents") {
      const data = tables.map((table) => ({
        definition: definition(table),
        textual: table.file.textual,
        binary: table.file.binary,
      }));
      return { body: { customEnrichmentsData: data } };
    }
    if (route === "POST ~") {
      const table = { ...request.json, id: nextId++, version: 1 };
      tables.push(table);
      return { body: { customEnrichment: definition(table) } };
    }
    const id =
      route === "PUT ~" ? request.json.customEnrichmentId : Number(/^DELETE ~\/(\d+)$/.exec(route)?.[1]);
    const table = tables.find((known) => known.id === id);
    if (!table) throw new Error(`unexpected ${route}`);
    if (request.method === "DELETE") tables.splice(tables.indexOf(table), 1);
    else
      Object.assign(table, {
        description: request.json.description,
        file: request.json.file,
        version: table.version + 1,
      });
    return { body: { customEnrichment: definition(table) } };
  });
  return { ...server, tables, hooks };
}

interface ReferenceTable {
  id: string;
  attributes: Received["json"];
  rows: Cells[];
  /** An import takes one look at the table to begin and another to end. */
  steps: (() => void)[];
}

/** A loopback Datadog that keeps Reference Tables, and a storage host of its own for the parts of uploads. */
export async function datadogTables({ pageSize = 1000 } = {}) {
  const tables: ReferenceTable[] = [];
  const uploads: string[][] = [];
  const hooks: Interception & { part?: Handler; imported?: object } = {};
  let clock = Date.parse("2026-04-07T10:00:00Z");

  const storage = await serve(async (request, response) => {
    const own = await hooks.part?.(request, response);
    const [, upload, part] = request.path.split("/").map(Number);
    if (!own) (uploads[upload ?? -1] ?? [])[part ?? -1] = request.body;
    return own ?? {};
  });

  function startImport(table: ReferenceTable, uploadId: string) {
    const rows: Cells[] = parse((uploads[Number(uploadId)] ?? []).join(""), { columns: true });
    const finish = () => {
      clock += 1000;
      table.rows = rows;
      const done = { status: "DONE", row_count: rows.length, updated_at: new Date(clock).toISOString() };
      Object.assign(table.attributes, done, { file_metadata: {} }, hooks.imported);
    };
    table.steps.push(() => Object.assign(table.attributes, { status: "PROCESSING" }), finish);
  }

  function look(table: ReferenceTable) {
    const shown = structuredClone({ id: table.id, type: "reference_table", attributes: table.attributes });
    table.steps.shift()?.();
    return shown;
  }

  function onRows(table: ReferenceTable, route: string, request: Received): Reply {
    const idOf = (row: Cells) => String(row[table.attributes.schema.primary_keys[0]]);
    const wire = (values: Cells) => ({ type: "row", id: idOf(values), attributes: { values } });
    if (route === "GET /rows/list") {
      const from = Number(request.query.get("page[continuation_token]"));
      const page =
        from + pageSize < table.rows.length ? { next_continuation_token: String(from + pageSize) } : {};
      return { body: { data: table.rows.slice(from, from + pageSize).map(wire), meta: { page } } };
    }
    if (route === "GET /rows") {
      const data = table.rows.filter((row) => request.query.getAll("row_id").includes(idOf(row))).map(wire);
      return { status: data.length > 0 ? 200 : 404, body: { data, meta: {} } };
    }
    for (const { id, attributes } of request.json.data) {
      const at = table.rows.findIndex((row) => idOf(row) === id);
      table.rows.splice(at < 0 ? table.rows.length : at, 1, ...(attributes ? [attributes.values] : []));
    }
    table.attributes.row_count = table.rows.length;
    return {};
  }

  const server = await datadog(async (request, response) => {
    const own = await hooks.before?.(request, response);
    if (own) return own;
    const { method, query } = request;
    const [, collection, id, rest] =
      /^\/api\/v2\/reference-tables\/(\w+)(?:\/([^/]+)(.*))?$/.exec(request.path) ?? [];
    if (collection === "uploads") {
      const upload = uploads.push([]) - 1;
      const part_urls = Array.from(
        { length: request.json.data.attributes.part_count },
        (_, part) => `${storage.url}/${upload}/${part}?X-Amz-Signature=planted0signature`,
      );
      return { status: 201, body: { data: { id: String(upload), attributes: { part_urls } } } };
    }
    if (!id && method === "GET") {
      const name = query.get("filter[table_name][exact]");
      const from = Number(query.get("page[offset]"));
      const found = tables.filter(
        ({ attributes }) => attributes.table_name === (name ?? attributes.table_name),
      );
      return { body: { data: found.slice(from, from + Number(query.get("page[limit]") ?? 15)).map(look) } };
    }
    if (!id) {
      const { attributes } = request.json.data;
      const table = {
        id: crypto.randomUUID(),
        attributes: { ...attributes, status: "INITIALIZED" },
        rows: [],
        steps: [],
      };
      tables.push(table);
      startImport(table, attributes.file_metadata.upload_id);
      return { status: 201 };
    }
    const table = tables.find((known) => known.id === id);
    if (!table) throw new Error(`unexpected ${method} ${request.path}`);
    if (rest) return onRows(table, `${method} ${rest}`, request);
    if (method === "GET") return { body: { data: look(table) } };
    if (method === "DELETE") tables.splice(tables.indexOf(table), 1);
    else {
      const { file_metadata, ...changes } = request.json.data.attributes;
      Object.assign(table.attributes, changes);
      if (file_metadata) startImport(table, file_metadata.upload_id);
    }
    return {};
  });

  /** Puts a table there as if it had been imported long ago. Its first column is the key. */
  function seed(name: string, rows: Cells[], attributes: object = {}) {
    const fields = Object.entries(rows[0] ?? {}).map(([field, value]) => ({
      name: field,
      type: typeof value === "number" ? "INT32" : "STRING",
    }));
    const schema = { fields, primary_keys: [fields[0]?.name] };
    const stored = {
      table_name: name,
      source: "LOCAL_FILE",
      status: "DONE",
      row_count: rows.length,
      schema,
      ...attributes,
    };
    const table = { id: crypto.randomUUID(), attributes: stored as Received["json"], rows, steps: [] };
    tables.push(table);
    return table;
  }
  return { ...server, storage, tables, hooks, seed };
}

/** The requests that would change something. */
export function writesIn(requests: Received[]) {
  return requests.filter(({ method, path }) => method !== "GET" && !path.endsWith("/all/contents"));
}
