import { isRecord, put } from "../runtime/kinds.js";

/**
 * Merges a method's `openapi` into what was derived for it. Objects are merged member by member, and parameters by
 * their name and place. Anything else replaces what was there.
 */
export function mergeInto(derived: unknown, extra: unknown): unknown {
  if (!isRecord(derived) || !isRecord(extra)) return JSON.parse(JSON.stringify(extra));
  const merged = { ...derived };
  for (const [name, value] of Object.entries(extra)) {
    if (value === undefined) continue;
    const before = Object.hasOwn(derived, name) ? derived[name] : undefined;
    const areParameters = name === "parameters" && Array.isArray(before) && Array.isArray(value);
    put(merged, name, areParameters ? mergeParameters(before, value) : mergeInto(before, value));
  }
  return merged;
}

function mergeParameters(
  derived: readonly Record<string, unknown>[],
  extras: readonly Record<string, unknown>[],
): unknown[] {
  const merged: unknown[] = [...derived];
  for (const extra of extras) {
    const index = derived.findIndex((each) => each.name === extra?.name && each.in === extra.in);
    merged[index === -1 ? merged.length : index] = mergeInto(derived[index], extra);
  }
  return merged;
}
