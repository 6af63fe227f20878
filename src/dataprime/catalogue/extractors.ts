import type { FunctionEntry } from "./signature.ts";

export const EXTRACTORS = {
  regexp: {
    signature: "(e: regexp): object",
    summary: "The groups of the first match; unnamed ones become _0, _1, ...",
    example: "extract 'user ada left' into parsed using regexp(e=/user (?<name>\\w+)/)",
    gives: '{"name":"ada"}',
  },
  multi_regexp: {
    signature: "(e: regexp): array",
    summary: "The text of every match",
    example: "extract 'ports 80, 443' into parsed using multi_regexp(e=/\\d+/)",
    gives: '["80","443"]',
  },
  kv: {
    signature: "(pair_delimiter?: text, key_delimiter?: text, quote_char_value?: text): object",
    summary: "Key and value pairs, by default key=value with spaces between",
    example: "extract 'a=1 b=\"x y\"' into parsed using kv()",
    gives: '{"a":"1","b":"x y"}',
  },
  jsonobject: {
    signature: "(max_unescape_count?: constant): object",
    summary: "A JSON object held in a string",
    example: "extract '{\"ok\":true}' into parsed using jsonobject()",
    gives: '{"ok":true}',
  },
  split: {
    signature: "(delimiter?: text, element_datatype?: type): array",
    summary: "The pieces between delimiters, as string, number or bool",
    example: "extract '200,404' into parsed using split(',', number)",
    gives: "[200,404]",
  },
} satisfies Record<string, FunctionEntry>;
