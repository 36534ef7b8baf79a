import { isRecord, put } from "../kinds.js";
import type { Shape } from "../schema/shape.js";

export const MERGE_PATCH = "application/merge-patch+json";

/**
 * RFC 7396, without changing its arguments. Null removes a member, so no merge patch can set one to null.
 * Where `shape` needs the member and takes null, that is the only thing that null can mean, and it is set.
 */
export function applyMergePatch(target: unknown, patch: unknown, shape?: Shape): unknown {
  if (!isRecord(patch)) return patch;
  const merged: Record<string, unknown> = isRecord(target) ? { ...target } : {};
  for (const [name, value] of Object.entries(patch)) {
    const member = shape?.member(name);
    const before = Object.hasOwn(merged, name) ? merged[name] : undefined;
    if (value !== null) put(merged, name, applyMergePatch(before, value, member));
    else if (member?.takes("null") && shape?.options.some(({ required }) => required.includes(name)))
      put(merged, name, null);
    else delete merged[name];
  }
  return merged;
}
