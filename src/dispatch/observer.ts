import { LazyBody } from "../body/payload.js";
import { isStream } from "../body/streams.js";
import { Html } from "../http/html.js";
import { HttpError } from "../http/http-error.js";
import { Halt, SeeOther } from "../resource/halt.js";
import { Outcome } from "../resource/outcome.js";
import { isError } from "../runtime/kinds.js";
import type { Exchange } from "./exchange.js";

/** Sees each request before it is answered, and gives what is to be called when its response is final. */
export type Observer = (exchange: Exchange) => () => void;

/** The short form of the library's own values and of errors; `undefined` for anything else. */
export function describeSignal(value: unknown): string | undefined {
  if (value instanceof SeeOther) return describeSignal(value.outcome);
  if (value instanceof Halt) return `halt(${value.status})`;
  if (value instanceof HttpError)
    return `HttpError(${value.status}${value.detail === undefined ? "" : `, ${JSON.stringify(value.detail)}`})`;
  if (value instanceof Outcome)
    return `${value.kind}(${[value.location && JSON.stringify(value.location), value.body !== undefined && "…"].filter(Boolean).join(", ")})`;
  if (value instanceof Html) return `html\`${value}\``;
  if (value instanceof LazyBody) return `a body of ${value.type}`;
  if (isError(value)) return `${value.name}: ${value.message}`;
  return typeof value === "object" && value !== null && isStream(value) ? "a stream" : undefined;
}
