import type { Case } from "../syntax.ts";

interface CaseForm {
  /** How a shorthand tests its subject against each key. */
  operator?: NonNullable<Case["test"]>["operator"];
  summary: string;
  example: string;
  gives: string;
}

export const CASE_FORMS: ReadonlyMap<string, CaseForm> = new Map(
  Object.entries<CaseForm>({
    case: {
      summary: "The value of the first true condition",
      example: "case { 1 > 2 -> 'never', 2 > 1 -> 'always' }",
      gives: '"always"',
    },
    case_equals: {
      operator: "==",
      summary: "The value of the first key that the subject equals",
      example: "case_equals { 404, 200 -> 'ok', 404 -> 'missing', _ -> 'other' }",
      gives: '"missing"',
    },
    case_contains: {
      operator: "contains",
      summary: "The value of the first key that is a substring of the subject",
      example: "case_contains { 'eu-prod-2', 'dev' -> 'test', 'prod' -> 'live' }",
      gives: '"live"',
    },
    case_find: {
      operator: "~",
      summary: "The value of the first key whose words are in the subject",
      example: "case_find { 'Disk full', 'dis' -> 'part', 'disk' -> 'word' }",
      gives: '"word"',
    },
    case_greaterthan: {
      operator: ">",
      summary: "The value of the first key that the subject is above",
      example: "case_greaterthan { 250, 1000 -> 'slow', 100 -> 'fair', _ -> 'fast' }",
      gives: '"fair"',
    },
    case_lessthan: {
      operator: "<",
      summary: "The value of the first key that the subject is below",
      example: "case_lessthan { 503, 400 -> 'ok', 500 -> 'client', _ -> 'server' }",
      gives: '"server"',
    },
  }),
);
