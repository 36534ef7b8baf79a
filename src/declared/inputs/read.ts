import { isDeepStrictEqual } from "node:util";
import { toForm } from "../../body/read/form.js";
import { type Issue, keysOf } from "../../http/field-errors.js";
import { isToken } from "../../http/fields/syntax.js";
import { isSpellingOf } from "../../http/query.js";
import type { HttpRequest } from "../../message/request.js";
import { type Awaitable, andThen } from "../../runtime/awaitable.js";
import { type Fields, withEmptyFields } from "../../schema/convert/field-names.js";
import { fromText, takesJsonText, takesOnlyArrays } from "../../schema/convert/from-text.js";
import type { Filter } from "../../schema/filter.js";
import { ANYTHING, type Shape } from "../../schema/shape/shape.js";
import type { Result } from "../../schema/standard.js";

/** Reads the parts of a request that are text by their schemas. */

type Find = (name: string) => string | undefined;

/**
 * Text for a union such as "an address or a number" stays text at first, since only the schema knows which strings
 * it takes. If the schema refuses that text, it is converted and validated again.
 */
function readFields(filter: Filter, fields: Fields, request: HttpRequest, isForm = false): Awaitable<Result> {
  const shape = filter.input;
  if (shape === undefined) return filter.validate(fields);
  const { largeIntegers } = request.policy.codecs;
  const first = fromText(fields, shape, { largeIntegers, isForm });
  return andThen(filter.validateContent(first), (result) => {
    if (result.issues === undefined) return result;
    const badDates = new Set<string>();
    const onBadDate = (path: readonly PropertyKey[]): void => void badDates.add(textOf(path));
    const second = fromText(fields, shape, {
      largeIntegers,
      isForm,
      onBadDate,
      wasRefused: refusedPaths(result.issues),
    });
    const explain = (issue: Issue): Issue =>
      badDates.has(textOf(keysOf(issue))) ? { path: keysOf(issue), message: NOT_A_DATE } : issue;
    return andThen(isDeepStrictEqual(first, second) ? result : filter.validateContent(second), (last) =>
      last.issues === undefined || badDates.size === 0 ? last : { issues: [...last.issues].map(explain) },
    );
  });
}

/** The schema would only say that it has got a string. */
const NOT_A_DATE =
  "Must be a date with a time and an offset, such as 2027-03-01T09:30:00Z or 2027-03-01T10:30:00+01:00. In a URL, write + as %2B.";

const textOf = (keys: readonly PropertyKey[]): string => JSON.stringify(keys.map(String));

/** Gives a test of whether a path lies within a member that has an issue. */
function refusedPaths(issues: readonly Issue[]): (path: readonly PropertyKey[]) => boolean {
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
    named[name] = typeof value === "string" && isList(shape, name, value) ? value.split(",") : value;
  }
  return readFields(filter, named, request);
}

/** `other` is a second schema for the same query. This one does not see the members that the other names. */
export function readQuery(
  filter: Filter,
  other: Filter | undefined,
  request: HttpRequest,
): Awaitable<Result> {
  if (other === undefined) return readFields(filter, toForm(request.query), request);
  const { names } = other;
  const own = [...request.query].filter(([name]) => !names.some((each) => isSpellingOf(each, name)));
  return readFields(filter, toForm(own), request);
}

/** Reads the headers that a schema names, of a request or of a response. `find` is called with each name. */
export function readHeaders(filter: Filter, find: Find, request: HttpRequest): Awaitable<Result> {
  return readNamed(filter, request, (name) => {
    const value = isToken(name) ? find(name) : undefined;
    if (filter.input === undefined || !isList(filter.input, name, value)) return value;
    // RFC 9110 §5.6.1.
    return value
      ?.split(",")
      .map((item) => item.trim())
      .filter(Boolean);
  });
}

/** A cookie may be a secret, and some libraries quote a value in their messages. So the messages are our own. */
export function readCookies(filter: Filter, request: HttpRequest): Awaitable<Result> {
  const { cookies } = request;
  const asked = new Set<unknown>();
  const result = readNamed(filter, request, (name) => {
    asked.add(name);
    return cookies[name];
  });
  return andThen(result, (read) => {
    if (read.issues === undefined) return read;
    const names = [...read.issues].map((issue) => keysOf(issue)[0]);
    const issueOf = (name: unknown): Issue => {
      if (typeof name !== "string" || !asked.has(name)) return { message: "The cookies are not valid." };
      return {
        path: [name],
        message: `The cookie is ${cookies[name] === undefined ? "missing" : "not valid"}.`,
      };
    };
    return { issues: [...new Set(names)].map(issueOf) };
  });
}

function readNamed(filter: Filter, request: HttpRequest, find: (name: string) => unknown): Awaitable<Result> {
  const look = (name: string | symbol): unknown =>
    typeof name !== "string" || name === "then" || name in {} ? undefined : find(name);
  // With no JSON Schema, the names show only in what the schema asks for.
  if (filter.input === undefined)
    return filter.validate(
      new Proxy({}, { get: (_, name) => look(name), has: (_, name) => look(name) !== undefined }),
    );
  const fields: Record<string, unknown> = {};
  for (const name of filter.input.names) fields[name] = look(name);
  return readFields(filter, fields, request);
}

/** A browser can label a part as JSON only by sending it as a file, so such a file is read where JSON is expected. */
export function readForm(filter: Filter, sent: Fields, request: HttpRequest): Awaitable<Result> {
  const form = withEmptyFields(sent, filter.input ?? ANYTHING);
  const isJsonFile = (name: string, value: unknown): value is File => {
    const member = value instanceof File ? filter.input?.member(name.replace(/\[\d*\]$/, "")) : undefined;
    return member !== undefined && takesJsonText(member);
  };
  const names = Object.keys(form).filter((name) =>
    [form[name]].flat().some((value) => isJsonFile(name, value)),
  );
  if (names.length === 0) return readFields(filter, form, request, true);
  const entries = names.map(async (name) => {
    const read = (value: unknown): unknown => (isJsonFile(name, value) ? value.text() : value);
    const texts = await Promise.all([form[name]].flat().map(read));
    return [name, Array.isArray(form[name]) ? texts : texts[0]];
  });
  return Promise.all(entries).then((read) =>
    readFields(filter, { ...form, ...Object.fromEntries(read) }, request, true),
  );
}

/** Whether the text is a list whose items commas divide, and not one that is written as JSON. */
function isList(shape: Shape, name: string, text = ""): boolean {
  const member = shape.member(name);
  return member !== undefined && takesOnlyArrays(member) && !(/^\s*[[{]/.test(text) && takesJsonText(member));
}
