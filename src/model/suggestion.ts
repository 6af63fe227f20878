import { distance } from "fastest-levenshtein";

/** The candidate a mistyped word most likely meant, if any is near enough. */
export function closest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = word.toLowerCase();
  let best: string | undefined;
  let bestScore = Math.max(1, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const score = gap(typed, candidate.toLowerCase());
    if (score < bestScore) [best, bestScore] = [candidate, score];
  }
  return best;
}

function gap(typed: string, candidate: string): number {
  const edits = distance(typed, candidate);
  const swapped = edits === 2 && [...typed].sort().join() === [...candidate].sort().join();
  const cutShort = typed.length >= 3 && candidate.startsWith(typed);
  return swapped || cutShort ? Math.min(edits, 1.5) : edits;
}

/** A ready hint, or undefined when nothing is near. */
export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  const match = closest(word, candidates);
  return match === undefined ? undefined : `did you mean '${match}'?`;
}
