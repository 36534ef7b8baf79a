import { isStream, mapStream } from "../body/streams.js";
import { isRaw } from "../body/write/encode.js";
import { Html } from "../http/html.js";
import { excerpt } from "../http/http-error.js";
import type { Caller } from "../resource/declared.js";
import { Outcome } from "../resource/outcome.js";
import { type Awaitable, andThen } from "../runtime/awaitable.js";
import { isBytes } from "../runtime/kinds.js";
import { warnOnce } from "../runtime/warn.js";
import type { Filter } from "../schema/filter.js";
import type { Operation } from "./operation.js";

/** Holds what a declared resource sends to its schemas. Text and bytes that it has encoded itself pass as they are. */
export function filterValue(
  caller: Caller,
  what: string,
  filter: Filter,
  value: unknown,
): Awaitable<unknown> {
  if (typeof value !== "object" || value === null || !(isRaw(value) || value instanceof Html))
    return release(caller, what, filter, value);
  if (!isStream(value)) return value;
  // The values of a stream are the items of a declared array, or else each is the whole.
  const isList = filter.input?.takes("array") === true;
  return mapStream(value, async (item) => {
    if (typeof item === "string" || isBytes(item) || item instanceof Html) return item;
    return isList
      ? ((await release(caller, what, filter, [item])) as unknown[])[0]
      : release(caller, what, filter, item);
  });
}

function release(caller: Caller, what: string, filter: Filter, value: unknown): Awaitable<unknown> {
  return andThen(filter.validate(value), (result) => {
    if (result.issues === undefined) return result.value;
    const faults = [...result.issues].slice(0, 5).map(({ path = [], message }) => {
      const keys = [...path].map((step) => String(typeof step === "object" ? step.key : step));
      // Quoted, since keys and messages may hold a client's text, and this goes to a log.
      return JSON.stringify(excerpt(keys.length === 0 ? message : `${keys.join(".")}: ${message}`));
    });
    throw caller.mistake(`gave a value that does not fit its declared ${what}: ${faults.join(", ")}.`);
  });
}

export function filterOutcome(
  caller: Caller,
  method: string,
  operation: Operation,
  outcome: Outcome,
): Awaitable<Outcome> {
  const { kind, location, body } = outcome;
  const filter = kind === "representation" ? undefined : operation.outcomes.get(kind);
  if (kind === "representation" || (kind === "ok" && body === undefined)) {
    // Nothing can leak here, and the write is done, so only the document is wrong.
    const isDocumented =
      kind === "ok"
        ? operation.maySayNothing
        : method === "PUT" || method === "PATCH" || operation.outcomes.get("ok");
    if (!isDocumented) {
      const { message } = caller.mistake(
        `answers ${method} with ${kind === "ok" ? "nothing" : "representation()"}, which its declaration lacks: add ok: ${kind === "ok" ? "true" : "the representation's schema"}.`,
      );
      warnOnce(message, message);
    }
    return outcome;
  }
  if (!operation.outcomes.has(kind) || (filter === undefined && body !== undefined)) {
    throw caller.mistake(
      `returned ${kind}() from its ${method}, whose declaration lacks it: add ${kind}: ${body === undefined ? "true" : "the schema of its body"}.`,
    );
  }
  if (filter === undefined) return outcome;
  return andThen(filterValue(caller, kind, filter, body), (sent) => new Outcome(kind, location, sent));
}
