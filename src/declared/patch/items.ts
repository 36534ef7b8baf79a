import { stringifyExactly } from "../../body/json/large-integers.js";
import { isRecord, put } from "../../runtime/kinds.js";

/** A patch may move the items of an array. This works out which of the old items each new one is. */

/** Maps each object and array of a document that a JSON Patch has changed to the one in the shown document that it was copied from. */
export type Origins = Map<unknown, unknown>;

/** A deep copy of a JSON value, for a patch to change. */
export function copyWithOrigins(value: unknown, origins: Origins): unknown {
  if (typeof value !== "object" || value === null) return value;
  const copy = Array.isArray(value) ? [] : {};
  for (const [key, child] of Object.entries(value)) put(copy, key, copyWithOrigins(child, origins));
  origins.set(copy, value);
  return copy;
}

/** The same text for equal JSON values, whatever the order of their members. */
export function canonicalJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonicalJson)}]`;
  if (!isRecord(value)) return String(stringifyExactly(value));
  const names = Object.keys(value).filter((name) => value[name] !== undefined);
  return `{${names.sort().map((name) => `${JSON.stringify(name)}:${canonicalJson(value[name])}`)}}`;
}

/**
 * Gives, for each item of `after`, its index in `before`, or `undefined` for a new item. An item that the patch
 * has only moved or edited is known by its origin. One that the client has sent again is known by its whole value,
 * or else by the part of it that can be written.
 */
export function matchItems(
  before: readonly unknown[],
  after: readonly unknown[],
  origins: Origins | undefined,
  writablePart: (item: unknown) => unknown,
): (number | undefined)[] {
  if (before === after) return [...after.keys()];
  const indexes = new Map(before.map((item, index) => [item, index]));
  const matches = after.map((item) => (origins?.has(item) ? indexes.get(origins.get(item)) : undefined));
  for (const keyOf of [canonicalJson, (item: unknown) => canonicalJson(writablePart(item))]) {
    const taken = new Set(matches);
    if (!taken.has(undefined)) break;
    const unmatched = new Map<string, number[]>();
    for (let index = before.length - 1; index >= 0; index--) {
      if (taken.has(index)) continue;
      const key = keyOf(before[index]);
      if (unmatched.get(key)?.push(index) === undefined) unmatched.set(key, [index]);
    }
    if (unmatched.size === 0) break;
    for (const [index, item] of after.entries()) matches[index] ??= unmatched.get(keyOf(item))?.pop();
  }
  return matches;
}
