import { GENERAL_RULES, type TableRules } from "../../formats/table/rules.ts";

const NAME = {
  pattern: /^[a-z][a-z0-9_]{0,55}$/,
  inWords: "up to 56 lower-case letters, digits and underscores, starting with a letter",
};

export const DATADOG_RULES: TableRules = {
  ...GENERAL_RULES,
  store: "Datadog",
  name: NAME,
  maxColumns: 200,
  columnNames: {
    ...NAME,
    // Datadog documents this clean-up. Doing it first makes the result certain.
    spell: (header) =>
      header
        .toLowerCase()
        .replace(/^[^a-z]+/, "")
        .replace(/[^a-z0-9_]/gu, "_"),
  },
};
