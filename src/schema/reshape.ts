import { hasMethod, isRecord, put } from "../runtime/kinds.js";
import { visibleMembers } from "./instances.js";
import { ANYTHING, type Branch, itemOf, memberOf, type Shape, typeOf } from "./shape/shape.js";

/** Changes to a value that follow its shape. Each gives a copy of the parts that change, and shares the rest. */

/** What a `Change` returns to leave a member out. */
const REMOVE = Symbol("remove");

/** `shape` is `undefined` for a member that has no place in the object. */
type Change = (child: unknown, shape: Shape | undefined, key: string | number) => unknown;

/** Applies `change` to each item of an array, or to each member of an object. */
export function mapChildren(value: object, branches: readonly Branch[], change: Change): object {
  if (Array.isArray(value)) {
    const items = value.map((item, index) => change(item, itemOf(branches, index), index));
    return items.every((item, index) => item === value[index]) ? value : items;
  }
  let copy: Record<string, unknown> | undefined;
  for (const [name, member] of Object.entries(value)) {
    const changed = change(member, memberOf(branches, name), name);
    if (changed === member) continue;
    copy ??= Object.setPrototypeOf({ ...value }, Object.getPrototypeOf(value)) as Record<string, unknown>;
    if (changed === REMOVE) delete copy[name];
    else put(copy, name, changed);
  }
  return copy ?? value;
}

/** The branches that describe the members or items of this value. There are none if any member is allowed. */
export function containerBranches(value: unknown, shape: Shape | undefined): readonly Branch[] {
  if (typeof value !== "object" || shape === undefined || shape === ANYTHING) return [];
  const type = typeOf(value);
  if (type !== "object" && type !== "array") return [];
  const branches = shape.branchesFor(value);
  return type === "object" && branches.some(({ isOpen }) => isOpen) ? [] : branches;
}

/**
 * Removes the members that the shape has no place for from what a client sent, or from a schema's output for it.
 * An instance that the schema made stays one.
 */
export function stripIncoming(value: unknown, shape: Shape | undefined, keepsRefused: boolean): unknown {
  const branches = containerBranches(value, shape);
  if (branches.length === 0) return value;
  const isRefused = keepsRefused && branches.every(({ others }) => others === false);
  return mapChildren(value as object, branches, (child, inner) =>
    inner === undefined && !isRefused ? REMOVE : stripIncoming(child, inner, keepsRefused),
  );
}

/** Removes the members that the shape has no place for from a response. An instance becomes a plain object. */
export function stripOutgoing(value: unknown, shape: Shape | undefined): unknown {
  const branches = containerBranches(value, shape);
  if (branches.length === 0) return value;
  return mapChildren(plainFormOf(value as object, branches), branches, (child, inner) =>
    inner === undefined ? REMOVE : stripOutgoing(child, inner),
  );
}

/** Keeps the members that `toJSON` leaves out from a loose object or a record, which would copy them. */
export function applyToJson(value: unknown, shape: Shape | undefined): unknown {
  const branches = containerBranches(value, shape);
  if (branches.length === 0 || branches.some(({ leniency }) => leniency === "preprocess")) return value;
  const plain = plainFormOf(value as object, branches);
  const changed = mapChildren(plain, branches, applyToJson);
  const hidesMembers =
    hasMethod(value as object, "toJSON") && branches.some(({ takesUnnamed }) => takesUnnamed);
  return changed === plain && !hidesMembers ? value : changed;
}

function plainFormOf(value: object, branches: readonly Branch[]): object {
  if (Array.isArray(value) || (isRecord(value) && !hasMethod(value, "toJSON"))) return value;
  const names = (): string[] => branches.flatMap(({ members }) => [...members.keys()]);
  return visibleMembers(
    value,
    names,
    branches.some(({ takesUnnamed }) => takesUnnamed),
  );
}
