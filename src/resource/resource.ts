import type { HeaderFields, HttpError } from "../http/http-error.js";
import { STANDARD_METHODS } from "../http/methods.js";
import type { HttpRequest } from "../message/request.js";
import type { HttpResponse } from "../message/response.js";
import type { Outcome } from "./outcome.js";
import type { Locals, Negotiated, ResourceScope, UrlParams } from "./scope.js";
import { acceptedTable, providedTable } from "./shorthands.js";

/** Every callback may be async. */
export type MaybePromise<T> = T | PromiseLike<T>;

/** What a write handler returns: nothing or `true` for success, `false` for failure (500), or an outcome. */
// biome-ignore lint/suspicious/noConfusingVoidType: a handler with no return statement has the type void
export type WriteResult = void | undefined | boolean | Outcome;

/** Handlers by media type. Each is called with the resource as `this`. */
export type Handlers<Self, Result> = Readonly<
  // Written as a method, so that a subclass's table fits where its base class's does.
  Record<string, { handler(this: Self): MaybePromise<Result> }["handler"]>
>;

/** The params of a resource that does not name its own. */
export type AnyParams = Readonly<Record<string, string | undefined>>;

export const MAX_URI_LENGTH = 8192;

/** @internal Not a #private field: V8 defines those slowly once an application has more than a few subclasses. */
export const SCOPE = Symbol("scope");

/**
 * A thing with a URL. Override the callbacks whose defaults are not true of it, and the machine picks the
 * status. There is one instance per request, so its fields are that request's state. Each callback is asked
 * at most once, in the order in which they stand here.
 */
export class Resource<Params = AnyParams, Args = unknown> {
  /** @internal */
  declare readonly [SCOPE]: ResourceScope;

  constructor(scope: ResourceScope) {
    if (scope === undefined) {
      throw new TypeError(
        `${new.target.name} was made without a request. Its constructor must call super(scope); to test it, use inspect().`,
      );
    }
    this[SCOPE] = scope;
  }

  /** The request. */
  get request(): HttpRequest {
    return this[SCOPE].request;
  }

  /** The response, for headers and cookies. */
  get response(): HttpResponse {
    return this[SCOPE].response;
  }

  /** The params of the route's pattern, decoded. */
  get params(): Params {
    return this[SCOPE].params as Params;
  }

  /** What the route was given as `args`. */
  get args(): Args {
    return this[SCOPE].args as Args;
  }

  /** What middleware has set for this request. */
  get locals(): Locals {
    return this[SCOPE].locals;
  }

  /** The type, language, charset and coding that negotiation chose. */
  get negotiated(): Negotiated {
    return this[SCOPE].negotiated;
  }

  /** For `generateEtag`: renders the representation, once, and gives a hash of it. */
  bodyEtag(): string | Promise<string> {
    return this[SCOPE].bodyEtag();
  }

  /** The path of a routed resource as this request's client must write it, with any host's prefix. */
  urlFor(resource: object, params: UrlParams = {}): string {
    return this[SCOPE].urlFor(resource, params);
  }

  /** B13. Default `true`. `false` is 503. */
  serviceAvailable(): MaybePromise<boolean> {
    return true;
  }

  /** B12. Default: RFC 9110's methods and PATCH. One that is neither here nor allowed is 501. */
  knownMethods(): MaybePromise<readonly string[]> {
    return [...STANDARD_METHODS];
  }

  /** B11. Default: over 8,192 bytes. `true` is 414. */
  uriTooLong(): MaybePromise<boolean> {
    return this[SCOPE].request.source.target.length > MAX_URI_LENGTH;
  }

  /** B10. Default `["GET"]`. Any other is 405. GET implies HEAD, and OPTIONS is always allowed. */
  allowedMethods(): MaybePromise<readonly string[]> {
    return ["GET"];
  }

  /** B9. Default `false`. `true` is 400, and so is a string, which tells the client what is wrong. */
  malformedRequest(): MaybePromise<boolean | string> {
    return false;
  }

  /** B8. Default `true`, and only `true` passes. Else 401: a string is the challenge, the default is `Bearer`. */
  isAuthorized(): MaybePromise<boolean | string> {
    return true;
  }

  /** B7. Default `false`. `true` is 403. */
  forbidden(): MaybePromise<boolean> {
    return false;
  }

  /** B7a. Default `false`. `true` is 429, and so is a number of seconds or a `Date`, which is Retry-After. */
  rateLimited(): MaybePromise<boolean | number | Date> {
    return false;
  }

  /** B6. Default `true`. `false` is 501. */
  validContentHeaders(): MaybePromise<boolean> {
    return true;
  }

  /** B5a. The media types of a QUERY's content (RFC 10008). With them, an allowed QUERY is a read, like GET. */
  queryTypesAccepted?(): MaybePromise<readonly string[]>;

  /** B5, for a request with content. Default: some handler takes its type. `false` is 415. */
  knownContentType(): MaybePromise<boolean> {
    return this[SCOPE].hasHandlerForContent();
  }

  /** B4. The most bytes of content, after decompression. Default: the dispatcher's, 1 MiB. More is 413. */
  bodyLimit(): MaybePromise<number> {
    return this[SCOPE].request.policy.bodyLimit;
  }

  /** B4. Default: the declared length is within `bodyLimit`. `false` is 413. */
  validEntityLength(): MaybePromise<boolean> {
    return this[SCOPE].isWithinLimit();
  }

  /** B3. More headers for the 200 that answers OPTIONS. Default: none. */
  options(): MaybePromise<HeaderFields> {
    return {};
  }

  /** C3. Handlers by media type, best first. Default: `toJson`, `toHtml`, `toText`. No match at C4 is 406. */
  contentTypesProvided(): MaybePromise<Handlers<this, unknown>> {
    return providedTable(this);
  }

  /** O18. Provides `application/json`: return the value to encode. */
  toJson?(): unknown;

  /** O18. Provides `text/html`: return an `html` template, a string or a stream. */
  toHtml?(): unknown;

  /** O18. Provides `text/plain`: return a string or a stream. */
  toText?(): unknown;

  /** C3. UTF-8, UTF-16, ISO-8859-1 or US-ASCII, best first. Default: UTF-8, unnegotiated. No match at E6 is 406. */
  charsetsProvided(): MaybePromise<readonly string[]> {
    return [];
  }

  /** D4. Language tags, best first. Default: none. No match at D5 is 406, unless there is a default language. */
  languagesProvided(): MaybePromise<readonly string[]> {
    return [];
  }

  /** D4. The language for a client that states no preference, or none that can be met. Default: none. */
  defaultLanguage(): MaybePromise<string | undefined> {
    return undefined;
  }

  /** F6. `br`, `gzip`, `deflate` or `zstd`, best first. Default: none. Identity is 406 at F7 only if refused. */
  encodingsProvided(): MaybePromise<readonly string[]> {
    return [];
  }

  /** F6. More request headers that the response depends on, for Vary. Default: none. */
  variances(): MaybePromise<readonly string[]> {
    return [];
  }

  /** G7. Writes with the same key run one at a time; `false` takes no lock. Default: the route and its params. */
  lockKey(): MaybePromise<string | false> {
    return this[SCOPE].lockKeyFor(this[SCOPE].params);
  }

  /**
   * G7, for an unsafe method. Put a database transaction around `write`, which runs everything from loading the
   * state to encoding the response. It rejects if anything throws or the status is 400 or more. The response is
   * sent, and the write lock is released, only after this has settled.
   *
   * @example
   * override aroundWrite(write: () => Promise<void>) {
   *   return this.args.db.transaction(async (tx) => {
   *     this.db = tx;
   *     await write().finally(() => (this.db = this.args.db));
   *   });
   * }
   */
  aroundWrite?(write: () => Promise<void>): MaybePromise<unknown>;

  /** G7. Default `true`. `false` leads to 404, 410, a redirect or creation. Load the resource's state here. */
  resourceExists(): MaybePromise<boolean> {
    return true;
  }

  /** G7b, for a resource that exists, before any precondition. `true` is 403, and so is a string, its detail. */
  forbiddenByState?(): MaybePromise<boolean | string>;

  /** G7c. A string, such as the user's id, turns on Idempotency-Key for POST and PATCH. Keys are kept apart by it. */
  idempotencyScope?(): MaybePromise<string | undefined>;

  /** G7a. Default `false`. `true` makes an unconditional write to the existing resource 428. */
  preconditionRequired(): MaybePromise<boolean> {
    return false;
  }

  /** G11, K13, O18. The version, bare or as a full tag such as `W/"x"`. Default: none. It gives 304 and 412. */
  generateEtag(): MaybePromise<string | undefined> {
    return undefined;
  }

  /** H12, L17, O18. When it last changed. Default: unknown, so date conditions are ignored. It gives 304 and 412. */
  lastModified(): MaybePromise<Date | undefined> {
    return undefined;
  }

  /** O18. Expires, for a 200, 206 or 304. Default: none. */
  expires(): MaybePromise<Date | undefined> {
    return undefined;
  }

  /** O18. Cache-Control, for a 200, 206 or 304. Default: none. */
  cacheControl(): MaybePromise<string | undefined> {
    return undefined;
  }

  /** K7, for a missing resource. Default `false`, which is 404. `true` is 410, unless it has moved. */
  previouslyExisted(): MaybePromise<boolean> {
    return false;
  }

  /** I4 and K5, for a missing resource. Default `false`. A URL is 301. K5 needs `previouslyExisted`. */
  movedPermanently(): MaybePromise<string | URL | false | undefined> {
    return false;
  }

  /** L5, for a resource that previously existed. Default `false`. A URL is 307. */
  movedTemporarily(): MaybePromise<string | URL | false | undefined> {
    return false;
  }

  /** I7a. Whether PUT may create the missing resource. Default `true`. `false` is 404 or 410. */
  allowMissingPut(): MaybePromise<boolean> {
    return true;
  }

  /** M7 and N5. Whether the missing resource takes POST. Default `false`, which is 404 or 410. */
  allowMissingPost(): MaybePromise<boolean> {
    return false;
  }

  /** I7a. Whether PATCH may create the missing resource. Default `false`, which is 404 or 410. */
  allowMissingPatch(): MaybePromise<boolean> {
    return false;
  }

  /** O14, P3 and N11a, before PUT, PATCH or POST is done. Default `false`. `true` is 409. */
  isConflict(): MaybePromise<boolean> {
    return false;
  }

  /** B5. PUT and POST handlers by media type or range. Default: `fromJson`, `fromForm`, `fromText`. Else 415. */
  contentTypesAccepted(): MaybePromise<Handlers<this, WriteResult>> {
    return acceptedTable(this);
  }

  /** Takes PUT and POST of `application/json`. Read it with `this.request.json()`. */
  fromJson?(): MaybePromise<WriteResult>;

  /** Takes PUT and POST of URL-encoded and multipart forms. Read them with `this.request.form()`. */
  fromForm?(): MaybePromise<WriteResult>;

  /** Takes PUT and POST of `text/plain`. Read it with `this.request.text()`. */
  fromText?(): MaybePromise<WriteResult>;

  /** B5. PATCH handlers by media type, which Accept-Patch lists. Default: none. Another type is 415. */
  patchTypesAccepted(): MaybePromise<Handlers<this, WriteResult>> {
    return {};
  }

  /** N11. Default `false`. With `true`, a POST creates the resource that `createPath` names: 201. */
  postIsCreate(): MaybePromise<boolean> {
    return false;
  }

  /** N11, with `postIsCreate`. The new resource's path, asked before the handler runs. Default: none. */
  createPath(): MaybePromise<string | URL | undefined> {
    return undefined;
  }

  /** N11. Takes every POST, of any type, in place of `contentTypesAccepted`. */
  processPost?(): MaybePromise<WriteResult>;

  /** M20. Does the DELETE. Success is 204. */
  deleteResource?(): MaybePromise<WriteResult>;

  /** M20, after `deleteResource`. Default `true`. `false` is 202. */
  deleteCompleted(): MaybePromise<boolean> {
    return true;
  }

  /** O16a. Does an allowed method that has no branch of its own, such as PURGE. Success is 204. */
  processMethod?(): MaybePromise<WriteResult>;

  /** O18a. Default `false`. `true` gives Accept-Ranges, 206 and 416 for any body but a stream. */
  rangesProvided(): MaybePromise<boolean> {
    return false;
  }

  /** O18. Default `false`. `true` sends the representation as a 300. */
  multipleChoices(): MaybePromise<boolean> {
    return false;
  }

  /** Gets what a callback threw unexpectedly. Return an `HttpError` to answer with it, or nothing for a 500. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a method with no return statement has the type void
  handleException?(error: unknown): MaybePromise<HttpError | undefined | void>;

  /** Runs last on every path, once. The status is decided, and headers can still be changed. */
  finishRequest?(): MaybePromise<unknown>;
}
