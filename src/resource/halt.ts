import { holdErrors } from "../body/streams.js";
import { discardValue } from "../body/write/encode.js";
import { type HeaderFields, HttpError, toHeaderFields, type WithAnyHeaders } from "../http/http-error.js";
import { Outcome } from "./outcome.js";

/** The rest of the response that {@link halt} gives. */
export interface HaltOptions {
  /** Added to the headers that are set already. */
  headers?: HeaderFields;
  /** A string is sent as plain text and an object as JSON, unless `headers` has a Content-Type. */
  body?: unknown;
}

/** What `halt` throws. It is no Error, since nothing went wrong and a stack would only cost time. */
export class Halt {
  readonly status: number;
  readonly options: HaltOptions;

  constructor(status: number, options: HaltOptions) {
    this.status = status;
    this.options = options;
    holdErrors(options.body);
  }
}

/** Leaves the graph for a read whose handler has returned `seeOther`, since there is then nothing to render. */
export class SeeOther extends Halt {
  /** What the handler returned. */
  readonly outcome: Outcome;

  constructor(outcome: Outcome, location: string) {
    super(303, { headers: { location } });
    this.outcome = outcome;
  }
}

/** @internal Whether what was thrown is an answer, and not an unexpected error. */
export function isDeliberate(thrown: unknown): thrown is HttpError | Halt {
  return thrown instanceof HttpError || thrown instanceof Halt;
}

/** @internal Closes the stream, if there is one, in what a callback returned or threw in vain. */
export function discardResult(result: unknown): void {
  if (result instanceof Halt) discardValue(result.options.body);
  else discardValue(result instanceof Outcome ? result.body : result);
}

/**
 * Leaves a callback or middleware at once, and answers with this status and just the given headers and body.
 * It works by throwing, so do not catch it. For an error with the usual problem document, throw an
 * `HttpError`.
 *
 * @example
 * override isAuthorized() {
 *   return this.user !== undefined || halt(303, { headers: { location: "/sign-in" } });
 * }
 */
export function halt(status: number, options: WithAnyHeaders<HaltOptions> = {}): never {
  if (!Number.isInteger(status) || status < 200 || status > 599) {
    throw new RangeError(`halt() takes a status from 200 to 599, not ${status}.`);
  }
  throw new Halt(status, { ...options, headers: toHeaderFields(options.headers) });
}
