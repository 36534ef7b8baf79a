import type { Awaitable } from "../http/awaitable.js";
import { toForm } from "../http/content/form.js";
import type { HttpRequest } from "../http/request.js";
import { isToken } from "../http/response-headers.js";
import type { Filter } from "../http/schema/filter.js";
import { fromText, takesOnlyArrays } from "../http/schema/from-text.js";
import type { Verdict } from "../http/schema/standard.js";

/** Reads the parts of a request that are text by their schemas. */

type Fields = Readonly<Record<string, unknown>>;

export function readFields(filter: Filter, fields: Fields): Awaitable<Verdict<unknown>> {
  return filter.admit(filter.input === undefined ? fields : fromText(fields, filter.input));
}

/** A pattern may have more params than the schema names, from a mount's prefix for one. */
export function readParams(
  filter: Filter,
  names: readonly string[],
  params: Fields,
): Awaitable<Verdict<unknown>> {
  if (names.length === 0) return readFields(filter, params);
  const named: Record<string, unknown> = {};
  for (const name of names) named[name] = params[name];
  return readFields(filter, named);
}

export function readQuery(filter: Filter, request: HttpRequest): Awaitable<Verdict<unknown>> {
  return readFields(filter, toForm(request.query));
}

/** Adds the name of each header that the schema looks at to `names`. */
export function readHeaders(
  filter: Filter,
  { headers }: HttpRequest,
  names: Set<string>,
): Awaitable<Verdict<unknown>> {
  const shape = filter.input;
  const look = (name: string | symbol): string | undefined => {
    if (typeof name !== "string" || !isToken(name) || name === "then" || name in {}) return undefined;
    names.add(name);
    return headers.get(name);
  };
  // With no JSON Schema, the names show only in what the schema asks for.
  if (shape === undefined)
    return filter.admit(
      new Proxy({}, { get: (_, name) => look(name), has: (_, name) => look(name) !== undefined }),
    );
  const fields: Record<string, unknown> = {};
  for (const name of shape.names) {
    const value = look(name);
    const member = shape.member(name);
    // RFC 9110 §5.6.1.
    fields[name] =
      member && takesOnlyArrays(member)
        ? value
            ?.split(",")
            .map((item) => item.trim())
            .filter(Boolean)
        : value;
  }
  return readFields(filter, fields);
}
