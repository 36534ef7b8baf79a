import { statusTitle } from "./status.js";

/** Header fields by name. An array gives a field several values; `undefined` leaves it out. */
export type HeaderFields = Readonly<Record<string, string | number | readonly string[] | undefined>>;

/** Options whose `headers` may also be a `Headers` object. */
export type WithAnyHeaders<Options> = Omit<Options, "headers"> & { headers?: HeaderFields | Headers };

/** A `Headers` object, like a Map, has no members of its own, so its lines are copied into a plain object. */
export function toHeaderFields(headers: HeaderFields | Headers | undefined): HeaderFields | undefined {
  if (!(Symbol.iterator in Object(headers))) return headers as HeaderFields | undefined;
  const fields = new Map<string, string | string[]>();
  for (const [name, value] of headers as Iterable<[string, string]>) {
    const before = fields.get(name);
    fields.set(name, before === undefined ? value : [before, value].flat());
  }
  return Object.fromEntries(fields);
}

/** What an {@link HttpError} can carry beside its status and detail. */
export interface HttpErrorOptions {
  /** Sent with the error. */
  headers?: HeaderFields;
  /** A URI that names this kind of problem. The default is `about:blank`. */
  type?: string;
  /** A few words for this kind of problem. The default is the name of the status. */
  title?: string;
  /** More members for the problem document. The client sees them. */
  extensions?: Readonly<Record<string, unknown>>;
  /** What led to it. The client never sees this. */
  cause?: unknown;
}

/** What an error response says beside its status. */
export interface Reason extends Omit<HttpErrorOptions, "title"> {
  readonly problemTitle?: string | undefined;
  readonly detail?: string | undefined;
}

/** The facts that an error response is made from. */
export interface Refusal extends Reason {
  readonly status: number;
}

/**
 * Throw it from any callback or middleware to answer with a status from 400 to 599. It is rendered like every
 * other error, and is not reported to `onError`.
 *
 * @example
 * throw new HttpError(402, "The balance is too low.", { extensions: { balance: 3 } });
 */
export class HttpError extends Error {
  override readonly name: string = "HttpError";
  /** From 400 to 599. */
  readonly status: number;
  /** What went wrong, in words for the client. */
  readonly detail: string | undefined;
  /** Sent with the error. */
  readonly headers: HeaderFields | undefined;
  /** The URI that names this kind of problem. */
  readonly type: string | undefined;
  /** @internal Subclasses have had the name `title` for their own use. */
  readonly problemTitle: string | undefined;
  /** More members for the problem document. */
  readonly extensions: Readonly<Record<string, unknown>> | undefined;

  constructor(status: number, detail?: string, options: WithAnyHeaders<HttpErrorOptions> = {}) {
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new RangeError(`HttpError takes a status from 400 to 599, not ${status}: use halt() for others.`);
    }
    super(detail ?? statusTitle(status), "cause" in options ? { cause: options.cause } : undefined);
    this.status = status;
    this.detail = detail;
    this.headers = toHeaderFields(options.headers);
    this.type = options.type;
    this.problemTitle = options.title;
    this.extensions = options.extensions;
  }
}

/** Not a status of HTTP's, since nobody is there to receive it. It is what nginx logs, too. */
export function clientLeft(): HttpError {
  return new HttpError(499, "The client closed the connection.");
}

/** The start of a text that an error repeats, so that the error does not grow with the request. */
export function excerpt(text: string, length = 200): string {
  return text.length > length ? `${text.slice(0, length).replace(/[\ud800-\udbff]$/, "")}…` : text;
}
