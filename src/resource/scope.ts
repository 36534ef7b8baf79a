import type { HttpRequest } from "../message/request.js";
import type { HttpResponse } from "../message/response.js";
import type { Awaitable } from "../runtime/awaitable.js";

/**
 * What middleware hands to resources. Declare its members by augmenting it:
 * `declare module "webmachine-ts" { interface Locals { user?: User } }`.
 */
// biome-ignore lint/suspicious/noEmptyInterface: users fill it by declaration merging
export interface Locals {}

/** The representation that negotiation chose. It is complete from G7 on. */
export interface Negotiated {
  /** The media type as the resource spelled it; `undefined` if it provides none. */
  readonly type: string | undefined;
  /** `undefined` unless the resource provides languages. */
  readonly language: string | undefined;
  /** `utf-8` unless the resource provides others. */
  readonly charset: string;
  /** `identity` unless the resource provides others. */
  readonly encoding: string;
}

/** Values for a pattern's params. */
export type UrlParams = Readonly<Record<string, string | number | undefined>>;

/** What `urlFor` adds to a path. */
export interface UrlOptions {
  /** The members of the query. Lists, objects and dates are written as a declared query reads them. */
  readonly query?: object;
  /** A suffix such as `"json"`, for a route that has `formats`. */
  readonly format?: string;
  /** The name of one of the resource's actions, whose URL is wanted in place of the resource's. */
  readonly action?: string;
}

/** The request that a resource is made for. A constructor of your own passes it on to `super`. */
export interface ResourceScope {
  readonly request: HttpRequest;
  /** @internal */
  readonly response: HttpResponse;
  /** @internal */
  readonly params: unknown;
  /** @internal */
  readonly args: unknown;
  /** @internal */
  readonly locals: Locals;
  /** @internal */
  readonly negotiated: Negotiated;
  /** @internal */
  readonly checks: unknown;
  /** @internal */
  bodyEtag(): Awaitable<string>;
  /** @internal */
  urlFor(resource: object, params: UrlParams, options: UrlOptions): string;
  /** @internal */
  hasHandlerForContent(): Awaitable<boolean>;
  /** @internal */
  isWithinLimit(): Awaitable<boolean>;
  /** @internal */
  lockKeyFor(params: unknown): string;
}
