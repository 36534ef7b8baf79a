import type { HttpError } from "../http/http-error.js";
import type { HttpRequest } from "../message/request.js";
import type { ResponseHeaders } from "../message/response-headers.js";
import type { Awaitable } from "../runtime/awaitable.js";
import type { Callback } from "./callbacks.js";
import type { Contract } from "./contracts.js";
import type { Outcome } from "./outcome.js";

/**
 * The checks of a declaration. The driver makes them itself, beside the callbacks, so that no override can
 * switch one off. `declared/` has what lies behind these.
 */

/** Under this key, the prototype of a declared class has its `Checks`. */
export const CHECKS = Symbol("checks");

/** The callbacks of a declared class that only pass on to a handler, and so are none themselves. */
export const STAND_INS = new WeakSet<object>();

/** The callbacks that a declaration has given its class. An explanation leaves them out. */
export const GENERATED = new WeakSet<object>();

/** What `route()` can see of a class. */
export interface ClassMembers {
  /** Whether it has a method of its own under this name. */
  has(name: string): boolean;
  /** How many of an instance and its prototypes have a member of this name. */
  count(name: string): number;
}

export interface Checks {
  /** Throws if the declaration is wrong, or the class lacks what it needs. */
  verify(name: string, members: ClassMembers): void;
  /** The params that a pattern must have. */
  readonly requiredParams: readonly string[];
  /** Reads the params, the query, the headers and the cookies. Params that do not fit are a 404. */
  open(request: HttpRequest, params: unknown): Awaitable<RequestChecks>;
}

type Handler = (this: never) => unknown;

/** The resource's handlers, by the media type that each provides. */
export type Providers = Readonly<Record<string, Handler | undefined>>;

/** The part of the driver that the checks call a resource through. */
export interface Caller {
  readonly resource: object;
  call(name: string, handler: Handler, contract: Contract): Awaitable<unknown>;
  ask(callback: Callback<"resourceExists">): Awaitable<boolean>;
  callOwn(name: string, ...parameters: unknown[]): Awaitable<unknown>;
  has(callback: Callback): boolean;
  mistake(message: string): Error;
}

/** A write whose handler is about to be called. */
export interface PendingWrite {
  /** The handler's name. */
  readonly handler: string;
  readonly renderers: Providers;
  /** Whether a GET from this client would get past the guards. They are asked again, so call this only if it matters. */
  mayRead(): Promise<boolean>;
}

export interface RequestChecks {
  readonly params: unknown;
  /** What is wrong with the query, the headers, the cookies or a partial PUT. */
  readonly fault: HttpError | undefined;
  /** Whether the request has no content, and the declaration allows that. */
  readonly omitsBody: boolean;
  /** Whether the declaration has the request's method, and so describes what its handler returns. */
  readonly hasMethod: boolean;
  /** The names of the request headers that the declaration reads. */
  readonly declaredHeaders: Iterable<string>;
  /** Overrules `isAuthorized` for a request with no Authorization header, unless it gives `undefined`. */
  admitsStranger(caller: Caller): Awaitable<boolean | undefined>;
  /** Asks `isAuthorized`, if the class has one. */
  authorize(ask: () => Awaitable<boolean | string>): Awaitable<boolean | string>;
  /** The scopes that the request needs, unless it has been granted them all. */
  unmetScopes(caller: Caller): Awaitable<readonly string[]>;
  /** Tells caches what the response depends on, and scripts which of its headers they may read. */
  addHeaders(headers: ResponseHeaders): void;
  /** Loads the state. The resource exists if `load` finds it, and `resourceExists` does not deny that. */
  load(caller: Caller): Awaitable<boolean>;
  /** Throws if nothing guards the creation of this resource, though something guards its state. */
  beforeCreate(caller: Caller): void;
  /** Whether a PATCH is applied to the representation and then handed to `put`. */
  derivesPatch(caller: Caller): boolean;
  /** Reads and validates the content. */
  beforeWrite(caller: Caller, write: PendingWrite): Awaitable<void>;
  /** The outcome with its body filtered. */
  afterWrite(caller: Caller, outcome: Outcome): Awaitable<Outcome>;
  /** The value as the client may see it. Without a codec, the handler has encoded the representation itself. */
  represent(caller: Caller, value: unknown, hasCodec: boolean): Awaitable<unknown>;
  /** The error as the client may see it. It never throws: what does not fit goes to `report`. */
  filterError(caller: Caller, error: HttpError, report: (error: unknown) => void): Awaitable<HttpError>;
}
