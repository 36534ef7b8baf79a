import type { Awaitable } from "../http/awaitable.js";
import type { HttpError } from "../http/http-error.js";
import type { HttpRequest } from "../http/request.js";
import type { ResponseHeaders } from "../http/response-headers.js";
import type { Contract } from "./contracts.js";
import type { Outcome } from "./outcome.js";

/**
 * The checks of a declaration. The machine makes them itself, beside the callbacks, so that no override can
 * switch one off. `declared/` has what lies behind these.
 */

/** Under this key, the prototype of a declared class has its `Checks`. */
export const CHECKS = Symbol("checks");

/** The callbacks of a declared class that only pass on to a handler, and so are none themselves. */
export const STAND_INS = new WeakSet<object>();

export interface Checks {
  /** Throws if the declaration is wrong, or the class lacks what it needs. */
  verify(name: string, has: (member: string) => boolean): void;
  /** The params that a pattern must have. */
  readonly requiredParams: readonly string[];
  /** Reads the params, the query and the headers. Params that do not fit are a 404. */
  open(request: HttpRequest, params: unknown): Awaitable<RequestChecks>;
}

type Handler = (this: never) => unknown;

/** The resource's handlers, by the media type that each provides. */
export type Providers = Readonly<Record<string, Handler | undefined>>;

/** The part of the machine that the checks call a resource through. */
export interface Caller {
  readonly resource: object;
  call(name: string, handler: Handler, contract: Contract): Awaitable<unknown>;
  callOwn(name: string, ...parameters: unknown[]): Awaitable<unknown>;
  mistake(message: string): Error;
}

export interface RequestChecks {
  readonly params: unknown;
  /** What is wrong with the query, the headers or a partial PUT. */
  readonly fault: HttpError | undefined;
  /** Whether the request has no content, and the declaration allows that. */
  readonly omitsBody: boolean;
  /** Asks `isAuthorized`, if the class has one, and gives the answer that counts. */
  authorize(ask: () => Awaitable<boolean | string>): Awaitable<boolean | string>;
  /** Tells caches what the response depends on. */
  addHeaders(headers: ResponseHeaders): void;
  /** Loads the state, and tells whether there is one. */
  load(caller: Caller): Awaitable<boolean>;
  /** For a resource that has state, and says that it does not exist all the same. */
  unload(): void;
  /** Reads and validates the content for the handler with this name. */
  beforeWrite(caller: Caller, handler: string, providers: Providers): Awaitable<void>;
  /** The outcome with its body filtered. */
  afterWrite(caller: Caller, outcome: Outcome): Awaitable<Outcome>;
  /** The value as the client may see it. */
  represent(caller: Caller, value: unknown): Awaitable<unknown>;
}

export const UNGUARDED_CREATION =
  "lets a write create it, but forbiddenByState guards only what exists: define forbidden, to say who may create.";
