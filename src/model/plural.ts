/** "1 row", "2,000 rows". */
export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${groupDigits(count)} ${count === 1 ? noun : nouns}`;
}

/** 12,345. `toLocaleString` would load ICU, which costs more than a whole query's rendering. */
export function groupDigits(count: number): string {
  return String(count).replace(/^-?\d+/, (digits) => digits.replace(/\B(?=(\d{3})+$)/g, ","));
}
