import type { FunctionEntry } from "./signature.ts";

export const GENERAL_FUNCTIONS = {
  if: {
    signature: "(condition: bool, then: T, else?: T): T",
    summary: "One of two values; null when false with no else",
    example: "if(2 > 1, 'yes', 'no')",
    gives: '"yes"',
  },
  in: {
    signature: "(comparand: any, value: any, ...values: any): bool",
    summary: "Whether the first argument equals any other",
    example: "'GET'.in('GET', 'HEAD')",
    gives: "true",
  },
  firstNonNull: {
    signature: "(value: T, ...values: T): T",
    summary: "The first argument that is not null",
    example: "firstNonNull(null, 'guest')",
    gives: '"guest"',
  },
  recordLocation: {
    signature: "(): string",
    summary: "The URL of the archive object that holds the row; null elsewhere",
    example: "recordLocation()",
    gives: "null",
  },
} satisfies Record<string, FunctionEntry>;

export const NUMBER_FUNCTIONS = {
  abs: {
    signature: "(number: number): number",
    summary: "The magnitude",
    example: "abs(-3)",
    gives: "3",
  },
  ceil: {
    signature: "(number: number): number",
    summary: "Round up to an integer",
    example: "ceil(1.2)",
    gives: "2",
  },
  floor: {
    signature: "(number: number): number",
    summary: "Round down to an integer",
    example: "floor(-1.2)",
    gives: "-2",
  },
  round: {
    signature: "(number: number, digits?: number): number",
    summary: "Round to the nearest, with ties away from zero",
    example: "round(3.14159, 2)",
    gives: "3.14",
  },
  mod: {
    signature: "(number: number, divisor: number): number",
    summary: "The remainder, as with %",
    example: "mod(17, 5)",
    gives: "2",
  },
  power: {
    signature: "(number: number, exponent: number): number",
    summary: "Raise to a power",
    example: "power(2, 10)",
    gives: "1024",
  },
  sqrt: {
    signature: "(number: number): number",
    summary: "The square root",
    example: "sqrt(81)",
    gives: "9",
  },
  ln: {
    signature: "(number: number): number",
    summary: "The natural logarithm",
    example: "ln(e())",
    gives: "1",
  },
  log2: {
    signature: "(number: number): number",
    summary: "The logarithm to base 2",
    example: "log2(1024)",
    gives: "10",
  },
  log: {
    signature: "(base: number, number: number): number",
    summary: "The logarithm; the base comes first",
    example: "log(10, 1000)",
    gives: "3",
  },
  min: {
    signature: "(value: T, ...values: T): T",
    summary: "The lowest of two or more arguments",
    example: "min(4, 2, 8)",
    gives: "2",
  },
  max: {
    signature: "(value: T, ...values: T): T",
    summary: "The highest of two or more arguments",
    example: "max(4, 2, 8)",
    gives: "8",
  },
  sum: {
    signature: "(value: number, ...values: number): number",
    summary: "The total of two or more arguments",
    example: "sum(4, 2, 8)",
    gives: "14",
  },
  pi: {
    signature: "(): number",
    summary: "The constant π",
    example: "pi()",
    gives: "3.141592653589793",
  },
  e: {
    signature: "(): number",
    summary: "Euler's number",
    example: "e()",
    gives: "2.718281828459045",
  },
  random: {
    signature: "(): number",
    summary: "A random number from 0 up to, not including, 1",
    example: "random() < 1",
    gives: "true",
  },
  randomInt: {
    signature: "(upperBound: number): number",
    summary: "A random integer from 0 up to, not including, the bound",
    example: "randomInt(3).in(0, 1, 2)",
    gives: "true",
  },
  toBase: {
    signature: "(number: number, radix: number): string",
    summary: "An integer's digits in a base from 2 to 36",
    example: "toBase(255, 16)",
    gives: '"ff"',
  },
  fromBase: {
    signature: "(string: string, radix: number): number",
    summary: "The integer that digits in a base spell",
    example: "fromBase('FF', 16)",
    gives: "255",
  },
} satisfies Record<string, FunctionEntry>;

export const IDENTIFIER_FUNCTIONS = {
  ipInSubnet: {
    signature: "(ip: string, ipPrefix: string): bool",
    summary: "Whether an address is in a CIDR block",
    example: "'10.1.2.3'.ipInSubnet('10.0.0.0/8')",
    gives: "true",
  },
  ipInRange: {
    signature: "(ip: string, startIp: string, endIp: string): bool",
    summary: "Whether an address lies between two others, ends included",
    example: "'10.0.0.9'.ipInRange('10.0.0.2', '10.0.0.10')",
    gives: "true",
  },
  ipPrefix: {
    signature: "(ip: string, subnetSize: number): string",
    summary: "An address's network in CIDR form",
    example: "'192.168.7.20'.ipPrefix(24)",
    gives: '"192.168.7.0/24"',
  },
  isUuid: {
    signature: "(uuid: string): bool",
    summary: "Whether a string is a well-formed UUID",
    example: "isUuid('12345')",
    gives: "false",
  },
  randomUuid: {
    signature: "(): string",
    summary: "A new version 4 UUID",
    example: "randomUuid().isUuid()",
    gives: "true",
  },
  uuid: {
    signature: "(): string",
    summary: "The deprecated name of randomUuid",
    example: "uuid().length()",
    gives: "36",
  },
} satisfies Record<string, FunctionEntry>;
