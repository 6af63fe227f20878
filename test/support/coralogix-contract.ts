import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import addFormats from "ajv-formats";
import fc from "fast-check";
import { parse } from "yaml";
import { shared } from "./requirements.ts";
import type { Received } from "./server.ts";

type Node = ReturnType<typeof JSON.parse>;

export const PREFIX = "/mgmt/openapi/5";
export const UUID = "3f166e9f-3c88-4af2-b52e-138f339dab3e";
const VALUE_RULES = ["pattern", "minLength", "maxLength", "minItems", "minimum", "maximum", "format"];

export interface Endpoint {
  method: string;
  template: string;
  parameters: Node[];
  body: Node | undefined;
  reply: Node | undefined;
}

/** Coralogix's published description of its management API, as a judge of requests and a source of replies. */
export class OpenApi {
  readonly endpoints: Endpoint[];
  private readonly schemas: Record<string, Node>;
  private readonly exact: Judge;
  private readonly structural: Judge;

  constructor() {
    const text = readFileSync(shared("contracts/coralogix-openapi/openapi.yaml"), "utf8");
    const { paths, components } = parse(text, { maxAliasCount: -1 });
    const schemaOf = (holder: Node) => Object.values<Node>(holder?.content ?? {})[0]?.schema;
    this.schemas = components.schemas;
    this.endpoints = Object.entries<Node>(paths).flatMap(
      ([template, { parameters: common = [], ...methods }]) =>
        Object.entries<Node>(methods).map(([method, { parameters, requestBody, responses }]) => ({
          method: method.toUpperCase(),
          template,
          parameters: [...(parameters ?? []), ...common],
          body: schemaOf(requestBody),
          reply: schemaOf(responses[200] ?? responses[201]),
        })),
    );
    this.exact = new Judge(this.schemas, []);
    this.structural = new Judge(this.schemas, VALUE_RULES);
  }

  /** A literal segment wins over a parameter, as in the server's router. */
  find(method: string, path: string) {
    const matches = this.endpoints.filter((one) => one.method === method && patternOf(one).test(path));
    const [best] = matches.sort((a, b) => a.template.split("{").length - b.template.split("{").length);
    if (!best) throw new Error(`the spec has no ${method} ${path}`);
    return best;
  }

  /** Throws unless the spec allows every part. `values: false` checks keys and types, but not lengths or patterns. */
  check({ method, path, query, body }: Pick<Received, "method" | "path" | "query" | "body">, values = true) {
    if (!path.startsWith(PREFIX)) throw new Error(`${path} is outside the API`);
    const endpoint = this.find(method, path.slice(PREFIX.length));
    const judge = values ? this.exact : this.structural;
    const place = `${method} ${endpoint.template}`;
    for (const [name, text] of Object.entries(
      patternOf(endpoint).exec(path.slice(PREFIX.length))?.groups ?? {},
    )) {
      const { schema } = endpoint.parameters.find((one) => one.name === name);
      judge.check(schema, this.typed(schema, [decodeURIComponent(text)]), `${place}: {${name}}`);
    }
    const declared = endpoint.parameters.filter((one) => one.in === "query");
    const querySchema = {
      type: "object",
      properties: Object.fromEntries(declared.map(({ name, schema }) => [name, schema])),
      required: declared.filter((one) => one.required).map(({ name }) => name),
    };
    const entries = [...new Set(query.keys())].map(
      (name): Entry => [name.split(/[.[\]]/).filter(Boolean), query.getAll(name)],
    );
    judge.check(querySchema, this.nested(querySchema, entries), `${place}: query`);
    if (endpoint.body) judge.check(endpoint.body, JSON.parse(body), `${place}: body`);
    else if (body) throw new Error(`${place} takes no body`);
    return endpoint;
  }

  /** A value with every key of the schema. Of keys that exclude each other it has one, unless `all` is set. */
  sample(reference: Node, all = false, depth = 0): Node {
    const schema = this.resolve(reference);
    if (schema.enum) return schema.enum.at(-1);
    if (schema.type === "boolean") return true;
    if (schema.type === "integer" || schema.type === "number") return Math.max(1, schema.minimum ?? 0);
    if (schema.type === "string") return sampleText(schema);
    if (schema.type === "array")
      return Array.from({ length: schema.minItems || 1 }, () => this.sample(schema.items, all, depth + 1));
    if (typeof schema.additionalProperties === "object")
      return { key: this.sample(schema.additionalProperties, all, depth + 1) };
    const groups: string[][] = [schema, ...(schema.allOf ?? [])].map(({ oneOf = [] }) =>
      oneOf.flatMap(({ required = [] }) => required),
    );
    const chosen = groups.map((keys) => (keys.includes("success") ? "success" : keys[0]));
    const wanted = (key: string) =>
      chosen.includes(key) ||
      schema.required?.includes(key) ||
      (depth < 7 && (all || !groups.flat().includes(key)));
    const properties = Object.entries(schema.properties ?? {}).filter(([key]) => wanted(key));
    return Object.fromEntries(properties.map(([key, inner]) => [key, this.sample(inner, all, depth + 1)]));
  }

  private resolve(schema: Node): Node {
    if (schema?.$ref) return this.resolve(this.schemas[schema.$ref.split("/").at(-1)]);
    return schema?.allOf?.[0].$ref ? this.resolve(schema.allOf[0]) : (schema ?? {});
  }

  /** Dotted query parameters as the message they spell. An empty list cannot be spelled, so it is implied. */
  private nested(reference: Node, entries: Entry[]): Node {
    const schema = this.resolve(reference);
    const [first] = entries;
    if (first?.[0].length === 0) return this.typed(schema, first[1]);
    const lists = (schema.required ?? []).filter(
      (key: string) => this.resolve(schema.properties[key]).type === "array",
    );
    const given = [...new Set(entries.map(([keys]) => keys[0]))].map((key) => {
      const inner = entries
        .filter(([keys]) => keys[0] === key)
        .map(([keys, texts]): Entry => [keys.slice(1), texts]);
      return [key, this.nested(schema.properties?.[key] ?? schema.additionalProperties, inner)];
    });
    return Object.fromEntries([...lists.map((key: string) => [key, []]), ...given]);
  }

  private typed(reference: Node, texts: string[]): Node {
    const { type, items } = this.resolve(reference);
    if (type === "array") return texts.map((text) => this.typed(items, [text]));
    if (texts.length > 1) return texts;
    return ["integer", "number", "boolean"].includes(type) ? JSON.parse(texts[0]) : texts[0];
  }
}

type Entry = [keys: string[], texts: string[]];

/** Stricter than the spec in one way: a key that a schema does not name is a fault. */
class Judge {
  private readonly ajv = addFormats(
    new Ajv({ strict: false, logger: false, unicodeRegExp: false, inlineRefs: false }),
  );

  constructor(
    schemas: Record<string, Node>,
    private readonly ignored: string[],
  ) {
    for (const [name, schema] of Object.entries(schemas))
      this.ajv.addSchema(this.closed(schema), name, undefined, false);
  }

  check(schema: Node, value: Node, place: string) {
    const validate = this.ajv.compile(this.closed(schema));
    if (validate(value)) return;
    const faults = validate.errors?.map(
      ({ instancePath, message, params }) => `${instancePath} ${message} ${JSON.stringify(params)}`,
    );
    throw new Error(`${place}${faults?.slice(0, 3).join("; ")}`);
  }

  private closed({ $ref, properties, example: _, ...rest }: Node): Node {
    if ($ref) return { $ref: $ref.split("/").at(-1) };
    const inner = (value: Node) => (typeof value === "object" ? this.closed(value) : value);
    const rules = Object.entries<Node>(rest)
      .filter(([key]) => !this.ignored.includes(key))
      .map(([key, value]) => {
        if (["allOf", "oneOf", "anyOf"].includes(key)) return [key, value.map(inner)];
        return [key, ["items", "additionalProperties"].includes(key) ? inner(value) : value];
      });
    const named = properties && Object.entries(properties).map(([key, value]) => [key, inner(value)]);
    return {
      ...(named && { properties: Object.fromEntries(named), additionalProperties: false }),
      ...Object.fromEntries(rules),
    };
  }
}

function patternOf({ template }: Endpoint) {
  return new RegExp(`^${template.replace(/\{(\w+)\}/g, "(?<$1>[^/]+)")}$`);
}

function sampleText({
  format,
  pattern = "",
  minLength = 0,
  maxLength = Number.POSITIVE_INFINITY,
  example,
}: Node) {
  if (format === "date-time") return "2026-04-07T10:15:42Z";
  if (format === "byte") return "YQ==";
  const fits = (text: unknown) =>
    typeof text === "string" &&
    text.length >= minLength &&
    text.length <= maxLength &&
    new RegExp(pattern).test(text);
  const plain = ["sample".padEnd(minLength, "s"), UUID, "1", example].find(fits);
  return plain ?? fc.sample(fc.stringMatching(new RegExp(pattern)).filter(fits), 1)[0];
}
