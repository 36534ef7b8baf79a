import { excerpt, HttpError } from "./http-error.js";

/** One member of `errors` in a problem: what is wrong with one field. */
export interface FieldError {
  /** The way to the field, such as `["tags", 0]`. It is empty for the whole. */
  readonly path: readonly (string | number)[];
  /** What is wrong, in the schema's words. */
  readonly message: string;
}

/** What a Standard Schema says of one field. */
export interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** The way to an issue's field. Some libraries give each step as an object with a key. */
export function keysOf({ path = [] }: Issue): PropertyKey[] {
  return [...path].map((step) => (typeof step === "object" ? step.key : step));
}

const MAX_ERRORS = 1000;
const MAX_PATH_LENGTH = 32;
/** Bytes for the list in whichever format escapes the most, so that the whole page stays under 64 KB. */
const ROOM = 60_000;

/** A refusal that lists the issues. Keys and messages echo the request, so the list is bounded. */
export function invalid(
  status: number,
  what: string,
  issues: readonly Issue[],
  count = `${issues.length} ${issues.length === 1 ? "error" : "errors"}`,
): HttpError {
  const errors: FieldError[] = [];
  let room = ROOM;
  for (const issue of issues.slice(0, MAX_ERRORS)) {
    const keys = keysOf(issue).slice(0, MAX_PATH_LENGTH);
    const error = {
      path: keys.map((key) => (typeof key === "number" ? key : excerpt(String(key), 200))),
      message: excerpt(String(issue.message), 1000),
    };
    room -= sizeOf(error);
    if (room < 0) break;
    errors.push(error);
  }
  const error = new HttpError(status, `${what} has ${count}.`, { extensions: { errors } });
  validations.set(error, { part: what, errors });
  return error;
}

/** The errors of a failed validation, and the part of the request that has them, such as "The query". */
interface Validation {
  readonly part: string;
  readonly errors: readonly FieldError[];
}

const validations = new WeakMap<object, Validation>();

/** It is `undefined` for anything that `invalid` has not made. */
export function validationOf(thrown: unknown): Validation | undefined {
  return thrown instanceof HttpError ? validations.get(thrown) : undefined;
}

/** No character takes more than six bytes, in JSON or in HTML. */
function sizeOf({ path, message }: FieldError): number {
  const text = path.join("") + message;
  const costly = text.replace(/[^"&'<>\\\P{ASCII}\p{Cc}]/gu, "").length;
  return '{"path":[],"message":""},'.length + 3 * path.length + text.length + 5 * costly;
}
