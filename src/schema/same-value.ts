import { isDeepStrictEqual } from "node:util";
import { hasMethod, isDate, isRecord } from "../runtime/kinds.js";

/**
 * Whether two values hold the same data, though one may be in the form that JSON gives the other: a Date and its
 * text, a BigInt and a number, or an instance and what its `toJSON` returns. An undefined member counts as absent.
 */
export function isSameValue(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (isDate(a) || isDate(b)) return timeOf(a) === timeOf(b);
  if (isInteger(a) && isInteger(b)) return BigInt(a) === BigInt(b);
  const [left, right] = [jsonFormOf(a), jsonFormOf(b)];
  if (Array.isArray(left) && Array.isArray(right))
    return left.length === right.length && left.every((item, index) => isSameValue(item, right[index]));
  if (!isRecord(left) || !isRecord(right)) return isDeepStrictEqual(left, right);
  const names = new Set([...Object.keys(left), ...Object.keys(right)]);
  return [...names].every((name) => isSameValue(left[name], right[name]));
}

function isInteger(value: unknown): value is number | bigint {
  return typeof value === "bigint" || Number.isSafeInteger(value);
}

function timeOf(value: unknown): number {
  return isDate(value) ? value.getTime() : typeof value === "string" ? Date.parse(value) : Number.NaN;
}

function jsonFormOf(value: unknown): unknown {
  const hasOwnForm = typeof value === "object" && value !== null && hasMethod(value, "toJSON");
  return hasOwnForm ? (value as { toJSON(key: string): unknown }).toJSON("") : value;
}
