import { isRecord, put } from "../../runtime/kinds.js";
import { visibleMembers } from "../../schema/instances.js";
import { isSameValue } from "../../schema/same-value.js";
import { ANYTHING, itemOf, memberOf, type Shape, typeOf } from "../../schema/shape/shape.js";
import { type Change, haveSameBranches, type Key } from "./changes.js";
import { canonicalJson } from "./items.js";

/**
 * A derived PATCH sends the whole resource through the representation's schema and then through PUT's. Either may
 * drop or change a member that the client did not touch. This compares the result with what is stored, puts back
 * what was dropped, and reports what was changed.
 */

/** The stored value at one place, in its two forms. */
export interface Stored {
  /** From what `load` gave. */
  readonly state: unknown;
  /** From what the JSON handler returned, before the representation's schema saw it. */
  readonly returned: unknown;
}

export class UntouchedMembers {
  /** The untouched members that PUT's schema has turned into something other than what is stored. */
  readonly altered: Key[][] = [];
  /** The untouched members that the representation's schema has changed, and that PUT's has not changed back. */
  readonly masked: Key[][] = [];
  /** The members that the patch has changed, and that PUT's schema has dropped. */
  readonly dropped: Key[][] = [];
  readonly #stored: Stored;
  readonly #path: Key[] = [];

  constructor(stored: Stored) {
    this.#stored = stored;
  }

  /** Gives the body for `put`. `output` is what PUT's schema made of the patched document, and `shape` its shape. */
  restore(change: Change, output: unknown, shape: Shape): unknown {
    return this.#visit(change, output, shape, this.#stored, true);
  }

  /** `isCertain` tells whether `stored` is known to belong to this value, and not to another item of an array. */
  #visit(change: Change, output: unknown, shape: Shape, stored: Stored, isCertain: boolean): unknown {
    const { children, writable } = change;
    if (
      children !== undefined &&
      Array.isArray(writable) &&
      Array.isArray(output) &&
      isInOrder(writable, output)
    )
      return this.#visitItems(change, output, shape, stored, isCertain);
    if (children !== undefined && isRecord(writable) && isObject(output))
      return this.#visitMembers(change, output, shape, stored, isCertain);
    return change.isTouched ? output : this.#check(change, output, stored);
  }

  #visitItems(
    change: Change,
    output: unknown[],
    shape: Shape,
    stored: Stored,
    isCertain: boolean,
  ): unknown[] {
    return output.map((item, index) => {
      const child = change.children?.get(index) as Change;
      const oldIndex = change.oldIndexes?.[index];
      if (oldIndex === undefined) return item;
      // The JSON handler may have sorted or filtered the items, so the same index proves nothing by itself.
      const storedItem = storedAt(stored, oldIndex);
      const isSameItem = [storedItem.state, storedItem.returned].every((each) => agree(child.before, each));
      // Another item's value must not pass as proof that this item is written as it is stored.
      const own = isMadeFrom(child, item, storedItem.state)
        ? storedItem
        : { ...storedItem, state: undefined };
      return this.#within(index, () =>
        this.#visit(child, item, itemOf(shape.branches, index), own, isCertain && isSameItem),
      );
    });
  }

  #visitMembers(change: Change, output: object, shape: Shape, stored: Stored, isCertain: boolean): object {
    const isDescribed = shape.lists("object");
    const replacements = new Map<string, unknown>();
    for (const [name, child] of change.children as ReadonlyMap<string, Change>) {
      const given = memberAt(output, name);
      const storedMember = storedAt(stored, name);
      const inner = shape.member(name) ?? ANYTHING;
      const value = this.#within(name, () => {
        if (child.writable === undefined) return null;
        if (given !== undefined || Object.hasOwn(output, name))
          return this.#visit(child, given, inner, storedMember, isCertain);
        // The member is gone. Either a branch of a union has dropped it, or a transform has made another object.
        if (child.isTouched) return isDescribed ? void this.dropped.push([...this.#path]) : undefined;
        if (!isDescribed) return isCertain ? storedMember.state : undefined;
        return (isCertain ? storedForm(storedMember, inner) : undefined) ?? child.writable;
      });
      if (value !== given) replacements.set(name, value);
    }
    for (const name of isCertain ? hiddenNames(change, stored) : []) {
      const value = storedForm(storedAt(stored, name), shape.member(name) ?? ANYTHING);
      if (value !== undefined) replacements.set(name, value);
    }
    if (replacements.size === 0) return output;
    // The output may be frozen, and may share parts with the input.
    const copy = Object.setPrototypeOf({ ...output }, Object.getPrototypeOf(output));
    for (const [name, value] of replacements) put(copy, name, value);
    return copy;
  }

  /** Checks an untouched value that cannot be compared member by member. */
  #check({ before, writable }: Change, output: unknown, { state, returned }: Stored): unknown {
    if (state !== undefined && isSameValue(output, state)) return output;
    if (returned !== undefined && isSameValue(output, returned)) return output;
    if (isSameValue(output, writable)) {
      if (returned !== undefined && !isSameValue(returned, before)) this.masked.push([...this.#path]);
      return output;
    }
    if (isTidiedForm(output, state)) return state;
    this.altered.push([...this.#path]);
    return output;
  }

  #within<Value>(key: Key, work: () => Value): Value {
    this.#path.push(key);
    const value = work();
    this.#path.pop();
    return value;
  }
}

const isObject = (value: unknown): value is object =>
  typeOf(value) === "object" && !(Symbol.iterator in (value as object));

function memberAt(holder: unknown, key: Key): unknown {
  if (typeof holder !== "object" || holder === null) return undefined;
  return key in {} && !Object.hasOwn(holder, key) ? undefined : Reflect.get(holder, key);
}

function storedAt({ state, returned }: Stored, key: Key): Stored {
  return { state: memberAt(state, key), returned: memberAt(returned, key) };
}

/** The stored value in the form that `put` expects, which is the state's if PUT's schema transforms the member. */
function storedForm({ state, returned }: Stored, output: Shape): unknown {
  const isTransformed = output.branches.some(({ types }) => types === undefined);
  if (returned !== undefined) return isTransformed && state !== undefined ? state : returned;
  // A handler that turns null into an absent member has a `put` that turns it back.
  return state !== null && output.mayFit(state) ? state : undefined;
}

/** The members that PUT could write, but that the client has neither seen nor sent. */
function hiddenNames({ before, after, shape }: Change, { returned }: Stored): string[] {
  if (!haveSameBranches(shape.branchesFor(before), shape.branchesFor(after))) return [];
  const branches = shape.branchesByTag(after);
  const named = branches.flatMap(({ members }) => [...members.keys()]);
  const others = isObject(returned) ? Object.keys(visibleMembers(returned, () => [], true)) : [];
  return [...named, ...others.filter((name) => memberOf(branches, name) !== undefined)].filter(
    (name) => !Object.hasOwn(before as object, name) && !Object.hasOwn(after as object, name),
  );
}

/** False if a transform has sorted or filtered the items, so that they cannot be compared by their index. */
function isInOrder(input: readonly unknown[], output: readonly unknown[]): boolean {
  if (input.length !== output.length) return false;
  const differing = output.filter((item, index) => !isSameValue(item, input[index]));
  if (differing.length === 0) return true;
  const sent = new Set(input.map(canonicalJson));
  return !differing.some((item) => sent.has(canonicalJson(item)));
}

/** Whether a stored item has the same scalars as the item that the client saw, wherever both have one. */
function agree(shown: unknown, stored: unknown): boolean {
  if (stored === undefined) return true;
  if (typeof shown !== "object" || shown === null) return isSameValue(shown, stored);
  return Object.entries(shown).every(([key, member]) => agree(member, memberAt(stored, key)));
}

/** Whether each untouched value is the stored one, either as the client saw it or as PUT's schema has made it. */
function isMadeFrom(
  { before, children, oldIndexes, isTouched }: Change,
  output: unknown,
  stored: unknown,
): boolean {
  if (children === undefined)
    return isTouched || agree(before, stored) || isSameValue(output, stored) || isTidiedForm(output, stored);
  return [...children].every(([key, child]) =>
    isMadeFrom(child, memberAt(output, key), memberAt(stored, oldIndexes?.[Number(key)] ?? key)),
  );
}

/** Whether the two differ only as `trim()`, a change of case or a rounding error would make them. */
function isTidiedForm(output: unknown, stored: unknown): boolean {
  if (typeof output === "number" && typeof stored === "number")
    return !Number.isInteger(output) && Math.abs(output - stored) <= Math.abs(stored) * 4 * Number.EPSILON;
  const tidy = (text: string): string => text.trim().normalize().toLowerCase();
  return typeof output === "string" && typeof stored === "string" && tidy(output) === tidy(stored);
}
