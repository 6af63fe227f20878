import type { Arguments, StringArgument } from "../arguments.ts";

export const STORE_ARGUMENT = {
  local: { type: "boolean", help: "Use the tables on this machine instead of an account's" },
} as const satisfies Arguments;

export const TABLE_ARGUMENTS = {
  name: { type: "string", positional: true, required: true, help: "The table's name" },
  ...STORE_ARGUMENT,
} as const satisfies Arguments;

export const FROM_FILE = {
  type: "string",
  complete: "file",
  placeholder: "FILE",
  help: "A CSV file, or - for stdin",
} as const satisfies StringArgument;

export const PRIMARY_KEY = {
  type: "string",
  placeholder: "COLUMN",
  help: "The column that identifies a row (default: the stored table's, or else the first)",
} as const satisfies StringArgument;

export const KEYS = {
  type: "string",
  positional: true,
  repeat: true,
  required: true,
  help: "Values of the primary key",
} as const satisfies StringArgument;

export const ENCODING = {
  type: "string",
  placeholder: "NAME",
  help: "The file's code page, such as windows-1251 or shift_jis (default: UTF-8, UTF-16 or Windows-1252, by its bytes)",
} as const satisfies StringArgument;
