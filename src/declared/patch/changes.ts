import { type Issue, invalid } from "../../http/field-errors.js";
import type { HttpError } from "../../http/http-error.js";
import { isRecord, put } from "../../runtime/kinds.js";
import { containerBranches, stripIncoming } from "../../schema/reshape.js";
import { isSameValue } from "../../schema/same-value.js";
import { ANYTHING, type Branch, itemOf, memberOf, type Shape } from "../../schema/shape/shape.js";
import { canonicalJson, matchItems, type Origins } from "./items.js";

/** Compares the representation before and after a patch, and takes from it the part that PUT's schema can write. */

export type Key = string | number;

/** One value of the patched document, beside what it was. */
export interface Change {
  /** What the client saw here. It is `undefined` for a new value. */
  readonly before: unknown;
  readonly after: unknown;
  /** `after` without its read-only members. It is `undefined` for a value that PUT's schema is not to see. */
  readonly writable: unknown;
  readonly isTouched: boolean;
  /** What PUT takes here. */
  readonly shape: Shape;
  /** The writable members or items, if the value was an object or an array before and still is. */
  readonly children?: ReadonlyMap<Key, Change>;
  /** For an array, the index that each item had before. */
  readonly oldIndexes?: readonly (number | undefined)[];
}

/** More refusals than this are counted, and not listed. */
const MAX_LISTED = 1000;

/** Throws a 422 if the patch has changed a member that PUT has no place for. */
export function changesOf(
  before: unknown,
  after: unknown,
  shape: Shape,
  origins: Origins | undefined,
): Change {
  const comparison = new Comparison(origins);
  const change = comparison.compare(before, after, shape, undefined);
  const { refused, count } = comparison;
  if (count > 0) throw cannotChange(refused, count);
  return change;
}

export function cannotChange(paths: readonly (readonly Key[])[], count = paths.length): HttpError {
  const issues = paths.map((path): Issue => ({ path, message: "Cannot be changed" }));
  return invalid(422, "The content", issues, `${count} ${count === 1 ? "error" : "errors"}`);
}

export function haveSameBranches(a: readonly Branch[], b: readonly Branch[]): boolean {
  return a.length === b.length && a.every((branch) => b.includes(branch));
}

/**
 * The values that the old items of an array had at one place. An item that we cannot match with an old one may be
 * one that the client has edited and sent back, so its read-only members need only be found among these.
 */
class OriginalItems {
  readonly #values: readonly unknown[];
  readonly #members = new Map<string, OriginalItems>();
  #items: OriginalItems | undefined;
  #texts: Set<string> | undefined;

  constructor(values: readonly unknown[]) {
    this.#values = values;
  }

  get items(): OriginalItems {
    this.#items ??= new OriginalItems(this.#values.filter((value) => Array.isArray(value)).flat());
    return this.#items;
  }

  member(name: string): OriginalItems | undefined {
    if (this.#members.size === 0) this.#indexMembers();
    return this.#members.get(name);
  }

  has(value: unknown): boolean {
    this.#texts ??= new Set(this.#values.map(canonicalJson));
    return this.#texts.has(canonicalJson(value));
  }

  #indexMembers(): void {
    const byName = new Map<string, unknown[]>([["", []]]);
    for (const [name, member] of this.#values.filter(isRecord).flatMap(Object.entries))
      if (byName.get(name)?.push(member) === undefined) byName.set(name, [member]);
    for (const [name, values] of byName) this.#members.set(name, new OriginalItems(values));
  }
}

class Comparison {
  readonly refused: Key[][] = [];
  count = 0;
  readonly #origins: Origins | undefined;
  readonly #path: Key[] = [];

  constructor(origins: Origins | undefined) {
    this.#origins = origins;
  }

  compare(before: unknown, after: unknown, shape: Shape, originals: OriginalItems | undefined): Change {
    if (Array.isArray(after)) return this.#compareArrays(before, after, shape, originals);
    if (isRecord(after)) return this.#compareObjects(before, after, shape, originals);
    return { before, after, shape, writable: after, isTouched: !isSameValue(before, after) };
  }

  #compareArrays(
    before: unknown,
    after: unknown[],
    shape: Shape,
    originals: OriginalItems | undefined,
  ): Change {
    const branches = containerBranches(after, shape);
    const old = Array.isArray(before) ? before : [];
    const writablePart = (item: unknown): unknown => stripIncoming(item, itemOf(branches, old.length), false);
    const oldIndexes = matchItems(old, after, this.#origins, writablePart);
    const forNewItems = (originals ?? new OriginalItems([old])).items;
    const items = after.map((item, index) => {
      const oldIndex = oldIndexes[index];
      return oldIndex === undefined
        ? this.#within(index, undefined, item, itemOf(branches, index), forNewItems)
        : this.#within(index, old[oldIndex], item, itemOf(branches, index), undefined);
    });
    const writable = items.map((item) => item.writable);
    if (old !== before) return { before, after, shape, writable, isTouched: true };
    const isTouched =
      old.length !== after.length ||
      items.some((item, index) => item.isTouched || oldIndexes[index] !== index);
    return { before, after, shape, writable, isTouched, children: new Map(items.entries()), oldIndexes };
  }

  #compareObjects(
    before: unknown,
    after: Record<string, unknown>,
    shape: Shape,
    originals: OriginalItems | undefined,
  ): Change {
    const branches = containerBranches(after, shape);
    const old = isRecord(before) ? before : {};
    const oldBranches = containerBranches(before, shape);
    const wasReadOnly = (name: string): boolean => oldBranches.length > 0 && !memberOf(oldBranches, name);
    const children = new Map<Key, Change>();
    const writable = {};
    for (const [name, value] of Object.entries(after)) {
      if (value === undefined) continue;
      const was = Object.hasOwn(old, name) ? old[name] : undefined;
      const member = branches.length === 0 ? ANYTHING : memberOf(branches, name);
      if (member === undefined) {
        const isKept = originals?.member(name)?.has(value) ?? (wasReadOnly(name) && isSameValue(was, value));
        if (!isKept) this.#refuse(name);
        continue;
      }
      // A database gives null for a member that PUT calls optional. The client did not send that null.
      const isWithheld =
        value === null && was === null && !member.takes("null") && isOptional(branches, name);
      const child = isWithheld
        ? { before: null, after: null, shape: member, writable: undefined, isTouched: false }
        : this.#within(name, was, value, member, originals?.member(name));
      children.set(name, child);
      if (!isWithheld) put(writable, name, child.writable);
    }
    if (old !== before) return { before, after, shape, writable, isTouched: true };

    const removed = Object.keys(old).filter(
      (name) => !Object.hasOwn(after, name) || after[name] === undefined,
    );
    if (this.#isEdited(old, after, shape)) for (const name of removed.filter(wasReadOnly)) this.#refuse(name);
    const isTouched =
      removed.some((name) => !wasReadOnly(name)) || [...children.values()].some((child) => child.isTouched);
    return { before, after, shape, writable, isTouched, children };
  }

  /** A client that replaces an object may leave out its read-only members, as it may in a PUT. */
  #isEdited(before: object, after: object, shape: Shape): boolean {
    if (this.#path.length === 0) return true;
    const isSameObject = this.#origins
      ? this.#origins.get(after) === before
      : this.#path.every((key) => typeof key === "string");
    return isSameObject && haveSameBranches(shape.branchesByTag(before), shape.branchesByTag(after));
  }

  #within(
    key: Key,
    before: unknown,
    after: unknown,
    shape: Shape,
    originals: OriginalItems | undefined,
  ): Change {
    this.#path.push(key);
    const change = this.compare(before, after, shape, originals);
    this.#path.pop();
    return change;
  }

  #refuse(name: string): void {
    if (++this.count <= MAX_LISTED) this.refused.push([...this.#path, name]);
  }
}

function isOptional(branches: readonly Branch[], name: string): boolean {
  return branches.some(({ required }) => !required.includes(name));
}
