import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import { shared } from "./requirements.ts";
import { type Handler, type Received, type Reply, serve } from "./server.ts";

export const API_KEY = "dd0api0planted0123456789secret00";
export const APP_KEY = "dd0app0planted0123456789secret0123456789";

/** A loopback Datadog, and the variables that point cx at it. Other keys get the 403 that the real one sends. */
export async function datadog(handler: Handler) {
  const server = await serve((request, response) => {
    const { "dd-api-key": api, "dd-application-key": app } = request.headers;
    if (api === API_KEY && app === APP_KEY) return handler(request, response);
    return { status: 403, body: { status: "error", code: 403, errors: ["Forbidden"] } };
  });
  const env = { CX_PROVIDER: "datadog", DD_API_KEY: API_KEY, DD_APP_KEY: APP_KEY, DD_SITE: server.url };
  return { ...server, env };
}

export interface Exchange {
  request: { method: string; path: string; query: Record<string, string | string[]>; body: Received["json"] };
  response: Reply & { status: number; body: Received["json"] };
}

/** Real traffic, by its file's name. Needs ../shared. */
export function recorded(name: string): Exchange[] {
  return JSON.parse(readFileSync(shared("contracts", "datadog-recorded", `${name}.json`), "utf8"));
}

/** What is wrong with a request according to Datadog's OpenAPI document: nothing, one hopes. Needs ../shared. */
export function contractFaults({ method, path, query, body }: Received): string[] {
  const { paths } = specification();
  const route = Object.keys(paths).find((template) =>
    new RegExp(`^${template.replace(/\{\w+\}/g, "[^/]+")}$`).test(path),
  );
  const operation = route && paths[route][method.toLowerCase()];
  if (!operation) return [`there is no ${method} ${path}`];
  const schema = operation.requestBody?.content["application/json"].schema;
  const faults = parameterFaults(query, (operation.parameters ?? []).map(resolve));
  if (!body) return operation.requestBody?.required ? [...faults, "the body is missing"] : faults;
  return [
    ...faults,
    ...(schema ? schemaFaults("body", schema, JSON.parse(body)) : ["a body is not expected"]),
  ];
}

type Node = Received["json"];

function parameterFaults(query: URLSearchParams, parameters: Node[]) {
  const known = parameters.filter((parameter) => parameter.in === "query");
  const unknown = [...query.keys()].filter((key) => !known.some(({ name }) => name === key));
  const invalid = known.flatMap(({ name, required, schema }) => {
    if (!query.has(name)) return required ? [`${name} is missing`] : [];
    const { type } = resolve(schema);
    const text = query.get(name) ?? "";
    const value = type === "array" ? query.getAll(name) : type === "string" ? text : JSON.parse(text);
    return schemaFaults(name, schema, value);
  });
  return [...unknown.map((key) => `${key} is not a parameter`), ...invalid];
}

const ajv = new Ajv({ strict: false, allErrors: true, validateFormats: false });
let document: Node;

function specification() {
  if (document) return document;
  const text = readFileSync(shared("contracts", "datadog-openapi.json"), "utf8");
  document = JSON.parse(text, (key, node) => (key === "$ref" ? `datadog${node}` : tightened(node)));
  ajv.addSchema({ components: { schemas: document.components.schemas } }, "datadog");
  return document;
}

/** The document lets an object hold any key, so a misspelt one would pass. */
function tightened(node: Node) {
  if (node?.nullable === true && !node.type) return { ...node, nullable: undefined };
  return node?.type === "object" && node.properties ? { additionalProperties: false, ...node } : node;
}

function resolve(node: Node): Node {
  const [, , section, name] = node.$ref?.split("/") ?? [];
  return name ? resolve(document.components[section][name]) : node;
}

function schemaFaults(name: string, schema: Node, value: unknown) {
  const validate = ajv.compile(schema);
  if (validate(value)) return [];
  return (validate.errors ?? []).map(
    ({ instancePath, message, params }) => `${name}${instancePath} ${message} ${JSON.stringify(params)}`,
  );
}
