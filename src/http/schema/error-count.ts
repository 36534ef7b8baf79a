import { type Issue, invalid } from "../field-errors.js";
import { isRecord } from "../kinds.js";
import { ANYTHING, type Branch, type Shape, typeOf } from "./shape.js";

/**
 * A schema library lists every error that it finds. A megabyte of empty rows has millions of missing members,
 * and their list does not fit in a small heap. So we first count the errors that the shape alone makes certain.
 */

const MAX_ERRORS = 10_000;
const MAX_LISTED = 100;

/** Content with fewer values than this is not worth converting its schema for. */
const MIN_VALUES = 50;

/** Throws a 422 if the content certainly has more than `MAX_ERRORS` errors. */
export function checkErrorCount(content: unknown, shapeOfContent: () => Shape): void {
  if (countValues(content, MIN_VALUES) < MIN_VALUES) return;
  const counter = new ErrorCounter();
  counter.visit(content, shapeOfContent());
  if (counter.count > MAX_ERRORS)
    throw invalid(422, "The content", counter.listed, `more than the limit of ${MAX_ERRORS} errors`);
}

/** Counts the values at any depth, and stops at `enough`. */
function countValues(value: unknown, enough: number): number {
  let count = 1;
  if (!Array.isArray(value) && !isRecord(value)) return count;
  for (const child of Array.isArray(value) ? value : Object.values(value)) {
    if (count >= enough) break;
    count += countValues(child, enough - count);
  }
  return count;
}

class ErrorCounter {
  count = 0;
  readonly listed: Issue[] = [];
  readonly #path: (string | number)[] = [];

  visit(value: unknown, shape: Shape | undefined): void {
    if (shape === undefined || shape === ANYTHING || value === undefined) return;
    if (shape.branches.some(({ leniency, types }) => leniency !== undefined || types === undefined)) return;
    if (!shape.mayFit(value, 0))
      this.#add(this.#path, "Is not a value of the right type", shape.branches.length);
    else if (Array.isArray(value) || isRecord(value)) this.#visitBranches(value, shape);
  }

  #visitBranches(value: object, shape: Shape): void {
    const tagged = shape.branchesByTag(value);
    const fitting = tagged.length === 1 ? tagged : tagged.filter((branch) => branch.mayFit(value));
    // Where several branches may fit, the errors of one of them prove nothing.
    if (fitting.length > 1) return;
    // Where none fits, the library reports the errors of every branch.
    for (const branch of fitting.length === 1 ? fitting : tagged) this.#visitChildren(value, branch);
  }

  #visitChildren(value: object, branch: Branch): void {
    if (typeOf(value) === "object")
      for (const name of branch.required)
        if (!Object.hasOwn(value, name) && branch.member(name)?.mayBeAbsent === false)
          this.#add([...this.#path, name], "Is required", 1);
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      if (this.count > MAX_ERRORS) return;
      this.#path.push(key);
      this.visit(Reflect.get(value, key), typeof key === "number" ? branch.item(key) : branch.member(key));
      this.#path.pop();
    }
  }

  #add(path: readonly (string | number)[], message: string, weight: number): void {
    this.count += weight;
    if (this.listed.length < MAX_LISTED) this.listed.push({ path: [...path], message });
  }
}
