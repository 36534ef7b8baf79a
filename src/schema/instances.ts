import { hasMethod, isRecord, put } from "../runtime/kinds.js";

/**
 * The members of an object that a schema may see. A member that the schema names is read from the object itself,
 * even if it is a getter. If the schema also takes other members, those come from `toJSON`, because a class leaves
 * its secrets out there, and the copy that a schema makes would no longer have that method.
 */
export function visibleMembers(
  value: object,
  names: () => readonly (string | symbol)[],
  takesOthers: boolean,
): Record<string, unknown> {
  const hasOwnForm = takesOthers && hasMethod(value, "toJSON");
  if (isRecord(value) && !hasOwnForm) return value;
  const own: unknown = hasOwnForm ? (value as { toJSON(key: string): unknown }).toJSON("") : value;
  const members: Record<string, unknown> = typeof own === "object" ? { ...own } : {};
  for (const name of names()) {
    const isThere = typeof name === "string" && (name in {} ? Object.hasOwn(value, name) : name in value);
    if (isThere) put(members, name, Reflect.get(value, name));
  }
  return members;
}
