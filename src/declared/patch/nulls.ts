import { isRecord, put } from "../../runtime/kinds.js";
import { memberOf, type Shape } from "../../schema/shape/shape.js";

/**
 * In a merge patch, null removes a member, so no merge patch can set one to null. But where PUT names a member and
 * takes null for it, null is what the client means, so this puts it back into the patched document. Any other
 * removed member is set to `undefined`, which tells later steps that the patch has touched it.
 */
export function restoreNulls(patched: unknown, patch: unknown, writable: Shape | undefined): void {
  if (!isRecord(patched) || !isRecord(patch) || writable === undefined) return;
  const branches = writable.branchesByTag(patched);
  for (const [name, value] of Object.entries(patch)) {
    const member = memberOf(branches, name);
    if (value !== null) {
      if (Object.hasOwn(patched, name)) restoreNulls(patched[name], value, member);
      continue;
    }
    const isNullable = branches.some(({ members, required }) =>
      required.includes(name) ? member?.takes("null") : members.get(name)?.lists("null"),
    );
    put(patched, name, isNullable ? null : undefined);
  }
}
