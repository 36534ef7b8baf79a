import { type Issue, invalid } from "../http/field-errors.js";
import type { HttpError } from "../http/http-error.js";
import { isRecord } from "../runtime/kinds.js";
import { isLarge, MAX_ERRORS } from "./limits.js";
import { ANYTHING, type Branch, type Shape, typeOf } from "./shape/shape.js";

/**
 * A schema library lists every error that it finds. A megabyte of empty rows has millions of missing members,
 * and their list does not fit in a small heap. So we first count the errors that the shape alone makes certain.
 */

const MAX_LISTED = 100;

/** Throws a 422 if the content certainly has more than `MAX_ERRORS` errors. */
export function checkErrorCount(content: unknown, shapeOfContent: () => Shape): void {
  if (!isLarge(content)) return;
  const counter = new ErrorCounter();
  counter.visit(content, shapeOfContent());
  if (counter.count > MAX_ERRORS) throw tooManyErrors(counter.listed);
}

export function tooManyErrors(issues: readonly Issue[]): HttpError {
  return invalid(422, "The content", issues, `more than the limit of ${MAX_ERRORS} errors`);
}

class ErrorCounter {
  count = 0;
  readonly listed: Issue[] = [];
  readonly #path: (string | number)[] = [];

  visit(value: unknown, shape: Shape | undefined): void {
    if (shape === undefined || shape === ANYTHING || value === undefined) return;
    if (shape.branches.some(({ leniency, types }) => leniency !== undefined || types === undefined)) return;
    if (!shape.mayFit(value, 0)) {
      // The library reports each branch of a union that the value does not fit.
      const branches = shape.branches.filter(({ types }) => types?.join() !== "null");
      this.#add(this.#path, "Is not a value of the right type", Math.max(1, branches.length));
    } else if (Array.isArray(value) || isRecord(value)) {
      this.#visitBranches(value, shape);
    } else if (shape.branches.every((branch) => !branch.mayFit(value, 0) || branch.isTooSmall(value))) {
      this.#add(this.#path, "Is too small", 1);
    }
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
