import { isRecord, put } from "../../runtime/kinds.js";

export const MERGE_PATCH = "application/merge-patch+json";

/** RFC 7396, without changing its arguments. The result shares the parts that the patch does not touch. */
export function applyMergePatch(target: unknown, patch: unknown): unknown {
  if (!isRecord(patch)) return patch;
  const merged: Record<string, unknown> = isRecord(target) ? { ...target } : {};
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) delete merged[name];
    else put(merged, name, applyMergePatch(Object.hasOwn(merged, name) ? merged[name] : undefined, value));
  }
  return merged;
}
