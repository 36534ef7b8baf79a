import { isRecord } from "../runtime/kinds.js";

/** The most errors that a schema is left to find in one request's content. */
export const MAX_ERRORS = 10_000;

/** Content with fewer values than this cannot come near a limit, so it is validated as it is. */
const MIN_LARGE_VALUES = 50;

export function isLarge(content: unknown): boolean {
  return countValues(content, MIN_LARGE_VALUES) >= MIN_LARGE_VALUES;
}

/** Counts the values at any depth, and stops at `enough`. */
function countValues(value: unknown, enough: number): number {
  let count = 1;
  if (!Array.isArray(value) && !isRecord(value)) return count;
  for (const child of Array.isArray(value) ? value : Object.values(value)) {
    if (count >= enough) break;
    count += countValues(child, enough - count);
  }
  return count;
}
