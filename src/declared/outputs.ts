import { isStream, mapStream } from "../body/streams.js";
import { isRaw } from "../body/write/encode.js";
import { EventStreamBody } from "../body/write/event-stream.js";
import type { Callbacks } from "../driver/callbacks.js";
import { keysOf, validationOf } from "../http/field-errors.js";
import { parseTokens } from "../http/fields/syntax.js";
import { Html } from "../http/html.js";
import { excerpt, HttpError } from "../http/http-error.js";
import type { ResponseHeaders } from "../message/response-headers.js";
import { Outcome } from "../resource/outcome.js";
import { type Awaitable, andThen, attempt } from "../runtime/awaitable.js";
import { isBytes } from "../runtime/kinds.js";
import { warnOnce } from "../runtime/warn.js";
import type { Filter } from "../schema/filter.js";
import type { Operation } from "./operation.js";

/** Holds what a declared resource sends to its schemas. Text and bytes that it has encoded itself pass as they are. */
export function filterValue(
  callbacks: Callbacks,
  what: string,
  filter: Filter,
  value: unknown,
): Awaitable<unknown> {
  if (typeof value !== "object" || value === null || !(isRaw(value) || value instanceof Html))
    return release(callbacks, what, filter, value);
  if (!isStream(value)) return value;
  // The values of a stream are the items of a declared array, or else each is the whole.
  const isList = filter.input?.takes("array") === true;
  return mapStream(value, async (item) => {
    if (typeof item === "string" || isBytes(item) || item instanceof Html) return item;
    return isList
      ? ((await release(callbacks, what, filter, [item])) as unknown[])[0]
      : release(callbacks, what, filter, item);
  });
}

/** Holds the data of each event to the schema, if the value is an event stream. */
export function filterEvents(callbacks: Callbacks, filter: Filter | undefined, value: unknown): unknown {
  if (filter === undefined || !(value instanceof EventStreamBody)) return value;
  return value.mapData((data) => release(callbacks, "events", filter, data));
}

/** The error with only the extensions that the schema admits. The library's own lists of field errors pass. */
export function filterExtensions(
  callbacks: Callbacks,
  filter: Filter,
  error: HttpError,
  report: (error: unknown) => void,
): Awaitable<HttpError> {
  const { status, detail, headers, type, problemTitle: title, extensions } = error;
  if (extensions === undefined || validationOf(error) !== undefined) return error;
  const admitted = attempt(
    () => release(callbacks, `${status} extensions`, filter, extensions),
    (misfit) => void report(misfit),
  );
  return andThen(
    admitted,
    (kept) =>
      new HttpError(status, detail, { headers, type, title, extensions: kept as HttpError["extensions"] }),
  );
}

/** Adds these to the headers that `cors()` lets a script read, if it has granted this request any. */
export function exposeHeaders(headers: ResponseHeaders, names: readonly string[]): void {
  const exposed = headers.read("access-control-expose-headers");
  if (exposed === undefined) return;
  const listed = parseTokens(exposed);
  for (const name of names)
    if (!listed.includes(name.toLowerCase())) headers.append("access-control-expose-headers", name);
}

function release(callbacks: Callbacks, what: string, filter: Filter, value: unknown): Awaitable<unknown> {
  return andThen(filter.validate(value), (result) => {
    if (result.issues === undefined) return result.value;
    const faults = [...result.issues].slice(0, 5).map((issue) => {
      const keys = keysOf(issue).map(String);
      // Quoted, since keys and messages may hold a client's text, and this goes to a log.
      return JSON.stringify(
        excerpt(keys.length === 0 ? issue.message : `${keys.join(".")}: ${issue.message}`),
      );
    });
    throw callbacks.mistake(`gave a value that does not fit its declared ${what}: ${faults.join(", ")}.`);
  });
}

export function filterOutcome(
  callbacks: Callbacks,
  operation: Operation,
  outcome: Outcome,
): Awaitable<Outcome> {
  const { name: method } = operation;
  const { kind, location, body } = outcome;
  const filter = kind === "representation" ? undefined : operation.outcomes.get(kind);
  if (kind === "representation" || (kind === "ok" && body === undefined)) {
    // Nothing can leak here, and the write is done, so only the document is wrong.
    const isDocumented =
      kind === "ok"
        ? operation.maySayNothing
        : method === "PUT" || method === "PATCH" || operation.outcomes.get("ok");
    if (!isDocumented) {
      const { message } = callbacks.mistake(
        `answers ${method} with ${kind === "ok" ? "nothing" : "representation()"}, which its declaration lacks: add ok: ${kind === "ok" ? "true" : "the representation's schema"}.`,
      );
      warnOnce(message);
    }
    return outcome;
  }
  if (!operation.outcomes.has(kind) || (filter === undefined && body !== undefined)) {
    throw callbacks.mistake(
      `returned ${kind}() from its ${method}, whose declaration lacks it: add ${kind}: ${body === undefined ? "true" : "the schema of its body"}.`,
    );
  }
  if (filter === undefined) return outcome;
  return andThen(filterValue(callbacks, kind, filter, body), (sent) => new Outcome(kind, location, sent));
}
