import { ARRAY_FUNCTIONS } from "./arrays.ts";
import { GENERAL_FUNCTIONS, IDENTIFIER_FUNCTIONS, NUMBER_FUNCTIONS } from "./scalars.ts";
import { STRING_FUNCTIONS } from "./strings.ts";
import { TIME_FUNCTIONS } from "./time.ts";

export const FUNCTION_CATEGORIES = {
  general: GENERAL_FUNCTIONS,
  string: STRING_FUNCTIONS,
  number: NUMBER_FUNCTIONS,
  array: ARRAY_FUNCTIONS,
  identifier: IDENTIFIER_FUNCTIONS,
  time: TIME_FUNCTIONS,
};

export const SCALAR_FUNCTIONS = {
  ...GENERAL_FUNCTIONS,
  ...STRING_FUNCTIONS,
  ...NUMBER_FUNCTIONS,
  ...ARRAY_FUNCTIONS,
  ...IDENTIFIER_FUNCTIONS,
  ...TIME_FUNCTIONS,
};
