import { isDeepStrictEqual } from "node:util";
import { toForm } from "../body/read/form.js";
import type { Issue } from "../http/field-errors.js";
import { isToken } from "../http/fields/syntax.js";
import type { HttpRequest } from "../message/request.js";
import { type Awaitable, andThen } from "../runtime/awaitable.js";
import type { Fields } from "../schema/convert/field-names.js";
import { fromText, takesJsonText, takesOnlyArrays } from "../schema/convert/from-text.js";
import type { Filter } from "../schema/filter.js";
import type { Shape } from "../schema/shape/shape.js";
import type { Result } from "../schema/standard.js";

/** Reads the parts of a request that are text by their schemas. */

/**
 * Text for a union such as "an address or a number" stays text at first, since only the schema knows which strings
 * it takes. If the schema refuses that text, it is converted and validated again.
 */
function readFields(filter: Filter, fields: Fields, request: HttpRequest): Awaitable<Result> {
  const shape = filter.input;
  if (shape === undefined) return filter.validate(fields);
  const { largeIntegers } = request.policy.codecs;
  const first = fromText(fields, shape, { largeIntegers });
  return andThen(filter.validateContent(first), (result) => {
    if (result.issues === undefined) return result;
    const second = fromText(fields, shape, { largeIntegers, wasRefused: refusedPaths(result.issues) });
    return isDeepStrictEqual(first, second) ? result : filter.validateContent(second);
  });
}

/** Gives a test of whether a path lies within a member that has an issue. */
function refusedPaths(issues: readonly Issue[]): (path: readonly PropertyKey[]) => boolean {
  const keysOf = ({ path = [] }: Issue): PropertyKey[] =>
    [...path].map((step) => (typeof step === "object" ? step.key : step));
  const textOf = (keys: readonly PropertyKey[]): string => JSON.stringify(keys.map(String));
  const refused = new Set([...issues].map((issue) => textOf(keysOf(issue))));
  return (path) =>
    refused.has("[]") || path.some((_, index) => refused.has(textOf(path.slice(0, index + 1))));
}

/** A pattern may have more params than the schema names, from a mount's prefix for one. */
export function readParams(filter: Filter, params: Fields, request: HttpRequest): Awaitable<Result> {
  const shape = filter.input;
  if (shape === undefined || shape.names.length === 0) return readFields(filter, params, request);
  const named: Record<string, unknown> = {};
  for (const name of shape.names) {
    const value = params[name];
    // OpenAPI joins the items of a list in a path with commas.
    named[name] = typeof value === "string" && isList(shape, name) ? value.split(",") : value;
  }
  return readFields(filter, named, request);
}

export function readQuery(filter: Filter, request: HttpRequest): Awaitable<Result> {
  return readFields(filter, toForm(request.query), request);
}

/** Adds the name of each header that the schema looks at to `names`. */
export function readHeaders(filter: Filter, request: HttpRequest, names: Set<string>): Awaitable<Result> {
  const shape = filter.input;
  const look = (name: string | symbol): string | undefined => {
    if (typeof name !== "string" || !isToken(name) || name === "then" || name in {}) return undefined;
    names.add(name);
    return request.headers.get(name);
  };
  // With no JSON Schema, the names show only in what the schema asks for.
  if (shape === undefined)
    return filter.validate(
      new Proxy({}, { get: (_, name) => look(name), has: (_, name) => look(name) !== undefined }),
    );
  const fields: Record<string, unknown> = {};
  for (const name of shape.names) {
    const value = look(name);
    // RFC 9110 §5.6.1.
    fields[name] = isList(shape, name)
      ? value
          ?.split(",")
          .map((item) => item.trim())
          .filter(Boolean)
      : value;
  }
  return readFields(filter, fields, request);
}

/** A browser can label a part as JSON only by sending it as a file, so such a file is read where JSON is expected. */
export function readForm(filter: Filter, form: Fields, request: HttpRequest): Awaitable<Result> {
  const isJsonFile = (name: string, value: unknown): value is File => {
    const member = value instanceof File ? filter.input?.member(name.replace(/\[\d*\]$/, "")) : undefined;
    return member !== undefined && takesJsonText(member);
  };
  const names = Object.keys(form).filter((name) =>
    [form[name]].flat().some((value) => isJsonFile(name, value)),
  );
  if (names.length === 0) return readFields(filter, form, request);
  const entries = names.map(async (name) => {
    const read = (value: unknown): unknown => (isJsonFile(name, value) ? value.text() : value);
    const texts = await Promise.all([form[name]].flat().map(read));
    return [name, Array.isArray(form[name]) ? texts : texts[0]];
  });
  return Promise.all(entries).then((read) =>
    readFields(filter, { ...form, ...Object.fromEntries(read) }, request),
  );
}

function isList(shape: Shape, name: string): boolean {
  const member = shape.member(name);
  return member !== undefined && takesOnlyArrays(member);
}
