import { LazyBody } from "../http/content/payload.js";
import { isStream } from "../http/content/streams.js";
import { Html } from "../http/html.js";
import { HttpError } from "../http/http-error.js";
import { Halt, Outcome } from "../resource/outcome.js";
import type { Exchange } from "./exchange.js";

/** What decided an exchange in place of the graph, in words; `undefined` if nothing did. */
export function describeInterruption(
  { interruption }: Exchange,
  show: (value: unknown) => string,
): string | undefined {
  if (interruption === undefined) return undefined;
  const { thrown } = interruption;
  return thrown instanceof Halt || thrown instanceof HttpError
    ? `${show(thrown)}.`
    : `an exception: ${show(thrown)}`;
}

/** The short form of the library's own values and of errors; `undefined` for anything else. */
export function describeSignal(value: unknown): string | undefined {
  if (value instanceof Halt) return `halt(${value.status})`;
  if (value instanceof HttpError)
    return `HttpError(${value.status}${value.detail === undefined ? "" : `, ${JSON.stringify(value.detail)}`})`;
  if (value instanceof Outcome)
    return `${value.kind}(${[value.location && JSON.stringify(value.location), value.body !== undefined && "…"].filter(Boolean).join(", ")})`;
  if (value instanceof Html) return `html\`${value}\``;
  if (value instanceof LazyBody) return `a body of ${value.type}`;
  if (value instanceof Error) return `${value.name}: ${value.message}`;
  return typeof value === "object" && value !== null && isStream(value) ? "a stream" : undefined;
}
