import type { HeaderFields, HttpError } from "../http/http-error.js";
import { STANDARD_METHODS } from "../http/methods.js";
import type { Problem } from "../http/problem.js";
import type { HttpRequest } from "../message/request.js";
import type { HttpResponse } from "../message/response.js";
import type { LiveUpdates } from "./live-updates.js";
import type { Outcome } from "./outcome.js";
import type { Locals, Negotiated, ResourceScope, UrlOptions, UrlParams } from "./scope.js";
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
 * A thing with a URL. Override the callbacks whose defaults are not true of it, and the decision graph picks
 * the status code.
 *
 * Each request gets a new instance, so fields hold that request's state. A callback may be async, and is
 * asked only if its answer is needed. The guards come first, then negotiation, then `resourceExists` and the
 * preconditions, and the handlers last.
 *
 * @example
 * class Greeting extends Resource<{ name: string }> {
 *   override toJson() {
 *     return { hello: this.params.name };
 *   }
 * }
 * app.route("/hello/:name", Greeting);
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

  /** The request that this instance serves, with its headers, cookies, query and content. */
  get request(): HttpRequest {
    return this[SCOPE].request;
  }

  /**
   * The response that is being made. Set headers and cookies on it; the graph decides its status and content.
   */
  get response(): HttpResponse {
    return this[SCOPE].response;
  }

  /** The values of the params in the route's pattern, decoded. For `/articles/:id` it has `id`. */
  get params(): Params {
    return this[SCOPE].params as Params;
  }

  /** The value that `route()` was given as `args`, such as a database. All requests share it. */
  get args(): Args {
    return this[SCOPE].args as Args;
  }

  /** What middleware has set for this request. */
  get locals(): Locals {
    return this[SCOPE].locals;
  }

  /**
   * The media type, language, charset and coding that negotiation chose. It is complete from `resourceExists`
   * on.
   */
  get negotiated(): Negotiated {
    return this[SCOPE].negotiated;
  }

  /**
   * Renders the representation, once, and gives a hash of it. Return this from `generateEtag` if the resource
   * has no version of its own. It does not work for a stream or a file.
   *
   * @example
   * override generateEtag() {
   *   return this.bodyEtag();
   * }
   */
  bodyEtag(): string | Promise<string> {
    return this[SCOPE].bodyEtag();
  }

  /**
   * Gives the path of a routed resource as this request's client must write it, with any prefix at which the
   * application is mounted. The options add a query or a format suffix. It throws if the resource has no route that fits the params.
   *
   * @example
   * override toJson() {
   *   return { self: this.urlFor(Article, { id: this.params.id }) };
   * }
   */
  urlFor(resource: object, params: UrlParams = {}, options: UrlOptions = {}): string {
    return this[SCOPE].urlFor(resource, params, options);
  }

  /**
   * Says whether the resource can serve requests at the moment. Return `false` for a 503. The default is
   * `true`. It is the first callback to be asked (B13).
   *
   * @example
   * override serviceAvailable() {
   *   return process.env.MAINTENANCE !== "on";
   * }
   */
  serviceAvailable(): MaybePromise<boolean> {
    return true;
  }

  /**
   * Lists the methods that the server knows. A method that is neither known nor allowed gets 501 (B12). The
   * default is the methods of RFC 9110, and PATCH.
   */
  knownMethods(): MaybePromise<readonly string[]> {
    return [...STANDARD_METHODS];
  }

  /**
   * Return `true` to refuse the request's URL with 414 (B11). By default, that is a URL of over 8,192 bytes.
   */
  uriTooLong(): MaybePromise<boolean> {
    return this[SCOPE].request.source.target.length > MAX_URI_LENGTH;
  }

  /**
   * Lists the methods that the resource allows. Any other gets 405 with an Allow header (B10). GET implies
   * HEAD, and OPTIONS is always allowed. The default is `["GET"]`.
   *
   * @example
   * override allowedMethods() {
   *   return ["GET", "PUT", "DELETE"];
   * }
   */
  allowedMethods(): MaybePromise<readonly string[]> {
    return ["GET"];
  }

  /**
   * Return `true` to refuse the request with 400 (B9), or a string that tells the client what is wrong. It is
   * asked before `isAuthorized`. The default is `false`.
   *
   * @example
   * override malformedRequest() {
   *   return this.request.query.has("q") ? false : "Give a search term as ?q=.";
   * }
   */
  malformedRequest(): MaybePromise<boolean | string> {
    return false;
  }

  /**
   * Says whether you know who the client is. Only `true` passes, and anything else is 401 (B8). A string is
   * sent as the WWW-Authenticate challenge, which is otherwise `Bearer`. The default is `true`.
   *
   * @example
   * override async isAuthorized() {
   *   this.user = await this.db.userFor(this.request.credentials?.token);
   *   return this.user !== undefined;
   * }
   */
  isAuthorized(): MaybePromise<boolean | string> {
    return true;
  }

  /**
   * Return `true` to refuse a client that you know with 403 (B7). It is asked before the state is loaded, so
   * use `forbiddenByState` for a rule such as ownership. The default is `false`.
   *
   * @example
   * override forbidden() {
   *   return !this.request.isSafe && !this.user?.isAdmin;
   * }
   */
  forbidden(): MaybePromise<boolean> {
    return false;
  }

  /**
   * Return `true` to refuse the request with 429 (B7a). A number of seconds or a `Date` does the same, and is
   * sent as Retry-After. The default is `false`.
   *
   * @example
   * override rateLimited() {
   *   return this.user?.id === "busy" ? 30 : false;
   * }
   */
  rateLimited(): MaybePromise<boolean | number | Date> {
    return false;
  }

  /**
   * Return `false` if the request has a Content-* header that the resource does not support, for a 501 (B6).
   * The default is `true`.
   */
  validContentHeaders(): MaybePromise<boolean> {
    return true;
  }

  /**
   * Lists the media types of a QUERY's content (RFC 10008). With this callback, an allowed QUERY is a read,
   * like GET. A QUERY with no type gets 400 (B5a), and one with another type 415. There is no default.
   *
   * @example
   * override queryTypesAccepted() {
   *   return ["application/json"];
   * }
   */
  queryTypesAccepted?(): MaybePromise<readonly string[]>;

  /**
   * Return `false` to refuse the type of the request's content with 415 (B5). By default, a type is known if
   * some handler takes it.
   */
  knownContentType(): MaybePromise<boolean> {
    return this[SCOPE].hasHandlerForContent();
  }

  /**
   * Gives the most bytes of content that the resource takes, after decompression. More gets 413 (B4). The
   * default is the dispatcher's `bodyLimit`, which is 1 MiB unless it is set.
   *
   * @example
   * override bodyLimit() {
   *   return 50 * 1024 * 1024;
   * }
   */
  bodyLimit(): MaybePromise<number> {
    return this[SCOPE].request.policy.bodyLimit;
  }

  /**
   * Return `false` to refuse the size of the content with 413 (B4). By default, Content-Length must be within
   * `bodyLimit`.
   */
  validEntityLength(): MaybePromise<boolean> {
    return this[SCOPE].isWithinLimit();
  }

  /**
   * Gives more headers for the 200 that answers OPTIONS (B3), which has Allow already. The default is none.
   */
  options(): MaybePromise<HeaderFields> {
    return {};
  }

  /**
   * Gives a handler for each media type that the resource can be sent in, best first. If the client accepts
   * none of them, the answer is 406 (C4). The default lists `toJson`, `toHtml` and `toText`, as far as the
   * resource has them.
   *
   * @example
   * override contentTypesProvided() {
   *   return {
   *     "application/json": () => this.article,
   *     "text/csv": () => `title\n${this.article?.title}\n`,
   *   };
   * }
   */
  contentTypesProvided(): MaybePromise<Handlers<this, unknown>> {
    return providedTable(this);
  }

  /**
   * Return `true` to answer a GET that prefers `text/event-stream` with a stream of the resource's JSON, which is
   * sent again after each write to it (C3). Each update is a GET of its own, so every guard is asked again. This is
   * asked once for a stream, before the state is loaded. There is no default.
   *
   * @example
   * override liveUpdates() {
   *   return { after: [Article], every: 30_000 };
   * }
   */
  liveUpdates?(): MaybePromise<boolean | LiveUpdates>;

  /**
   * Provides `application/json`. Return the value, and it is encoded for a 200. There is no default.
   *
   * @example
   * override toJson() {
   *   return { title: this.article?.title };
   * }
   */
  toJson?(): unknown;

  /**
   * Provides `text/html`. Return an `html` template, a string or a stream for a 200. There is no default.
   *
   * @example
   * override toHtml() {
   *   return html`<h1>${this.article?.title}</h1>`;
   * }
   */
  toHtml?(): unknown;

  /**
   * Provides `text/plain`. Return a string or a stream for a 200. There is no default.
   *
   * @example
   * override toText() {
   *   return this.article?.title ?? "";
   * }
   */
  toText?(): unknown;

  /**
   * Lets the bytes of a representation be kept and sent again for as long as its strong ETag stays the same (O18).
   * Return a name for all who get the same bytes, such as `"everyone"` or the user's id, or `undefined` to keep nothing.
   * Every guard is still asked, but the renderer is not. There is no default.
   *
   * @example
   * override renderCacheScope() {
   *   return this.user?.id;
   * }
   */
  renderCacheScope?(): MaybePromise<string | undefined>;

  /**
   * Lists the charsets that text can be sent in, best first: `utf-8`, `utf-16`, `iso-8859-1` or `us-ascii`.
   * If the client accepts none, the answer is 406 (E6). By default, text is UTF-8 whatever the client asks
   * for.
   */
  charsetsProvided(): MaybePromise<readonly string[]> {
    return [];
  }

  /**
   * Lists the resource's languages, best first. Read the choice from `this.negotiated.language`. If the
   * client accepts none and there is no `defaultLanguage`, the answer is 406 (D5). The default is none.
   *
   * @example
   * override languagesProvided() {
   *   return ["en", "fr"];
   * }
   */
  languagesProvided(): MaybePromise<readonly string[]> {
    return [];
  }

  /**
   * Gives the language for a client that states no preference, or none that can be met, in place of a 406
   * (D5). The default is none.
   */
  defaultLanguage(): MaybePromise<string | undefined> {
    return undefined;
  }

  /**
   * Turns compression on, by listing `br`, `gzip`, `deflate` or `zstd`, best first. A client that accepts
   * none gets the content uncompressed, or 406 if it has refused that too (F7). The default is none.
   *
   * @example
   * override encodingsProvided() {
   *   return ["br", "gzip"];
   * }
   */
  encodingsProvided(): MaybePromise<readonly string[]> {
    return [];
  }

  /**
   * Lists more request headers that the response depends on, so that Vary tells caches of them. It changes no
   * status. The default is none.
   *
   * @example
   * override variances() {
   *   return ["Cookie"];
   * }
   */
  variances(): MaybePromise<readonly string[]> {
    return [];
  }

  /**
   * Gives the key of the write lock. Within a process, writes with the same key run one at a time, and one
   * that waits too long gets 503 (G7). Return `false` for no lock. The default is the route with its params.
   *
   * A POST takes the lock only if it has a condition such as If-Match, or if its resource is declared and
   * overrides this.
   *
   * @example
   * override lockKey() {
   *   return `article ${this.params.id.toLowerCase()}`;
   * }
   */
  lockKey(): MaybePromise<string | false> {
    return this[SCOPE].lockKeyFor(this[SCOPE].params);
  }

  /**
   * Put a database transaction around `write`, which runs everything from loading the state to encoding the
   * response. It is called for unsafe methods only (G7). `write` rejects if anything throws or the status is
   * 400 or more. The response is sent, and the write lock is released, only after this has settled. There is
   * no default.
   *
   * @example
   * override aroundWrite(write: () => Promise<void>) {
   *   return db.transaction(async (tx) => {
   *     this.db = tx;
   *     try {
   *       await write();
   *     } finally {
   *       this.db = db;
   *     }
   *   });
   * }
   */
  aroundWrite?(write: () => Promise<void>): MaybePromise<unknown>;

  /**
   * Runs once after a write's handler has succeeded and `aroundWrite` has committed, and is the place to start a
   * webhook, a mail or a job. The response does not wait for it, and what it throws goes to `onError`. There is no
   * default.
   *
   * @example
   * override async writeCommitted() {
   *   await fetch("https://hooks.example/changed", { method: "POST", body: this.request.path });
   * }
   */
  writeCommitted?(): MaybePromise<unknown>;

  /**
   * Says whether the resource exists (G7). Load its state here, since the callbacks after this one can rely
   * on it, and a write holds the write lock from here on. `false` leads to 404, 410 or a redirect, or lets a
   * PUT create the resource. The default is `true`.
   *
   * @example
   * override async resourceExists() {
   *   this.article = await this.db.find(this.params.id);
   *   return this.article !== undefined;
   * }
   */
  resourceExists(): MaybePromise<boolean> {
    return true;
  }

  /**
   * Return `true` to refuse the request with 403 because of the state that has been loaded, or a string that
   * says why (G7b). It is asked only if the resource exists, and before any precondition. There is no
   * default.
   *
   * @example
   * override forbiddenByState() {
   *   return this.article?.owner !== this.user?.id;
   * }
   */
  forbiddenByState?(): MaybePromise<boolean | string>;

  /**
   * Turns on Idempotency-Key for POST and PATCH, so that a retry gets the first response (G7c). Return the
   * user's id, which keeps each user's keys apart, or `undefined` to ignore the key. A key that is used for
   * another request gets 422, and one whose request is still running 409. There is no default.
   *
   * @example
   * override idempotencyScope() {
   *   return this.user?.id;
   * }
   */
  idempotencyScope?(): MaybePromise<string | undefined>;

  /**
   * Return `true` to refuse a write to the existing resource with 428 unless it has a condition such as
   * If-Match (G7a). The default is `false`.
   *
   * @example
   * override preconditionRequired() {
   *   return true;
   * }
   */
  preconditionRequired(): MaybePromise<boolean> {
    return false;
  }

  /**
   * Gives the resource's version, which is sent as its ETag. A read whose If-None-Match has it gets 304, and
   * a write whose If-Match lacks it gets 412. Return a bare value, or a full tag such as `W/"7"`. The default
   * is none.
   *
   * @example
   * override generateEtag() {
   *   return this.article?.version.toString();
   * }
   */
  generateEtag(): MaybePromise<string | undefined> {
    return undefined;
  }

  /**
   * Gives the time of the last change, which is sent as Last-Modified. If-Modified-Since can then give 304,
   * and If-Unmodified-Since 412. By default it is unknown, and those conditions are ignored.
   *
   * @example
   * override lastModified() {
   *   return this.article?.updated;
   * }
   */
  lastModified(): MaybePromise<Date | undefined> {
    return undefined;
  }

  /** Gives the Expires header of a 200, 206 or 304. The default is none. */
  expires(): MaybePromise<Date | undefined> {
    return undefined;
  }

  /**
   * Gives the Cache-Control header of a 200, 206 or 304. An error never gets it. The default is none.
   *
   * @example
   * override cacheControl() {
   *   return "private, max-age=60";
   * }
   */
  cacheControl(): MaybePromise<string | undefined> {
    return undefined;
  }

  /**
   * For a missing resource, says whether it once existed (K7). `true` turns the 404 into a 410, or into a
   * redirect if it has moved. The default is `false`.
   *
   * @example
   * override previouslyExisted() {
   *   return this.db.wasDeleted(this.params.id);
   * }
   */
  previouslyExisted(): MaybePromise<boolean> {
    return false;
  }

  /**
   * For a missing resource, gives the URL that it has moved to for good, for a 301 (K5). It is asked only if
   * `previouslyExisted` is true, or if a write would create the resource (I4). The default is `false`.
   *
   * @example
   * override movedPermanently() {
   *   return `/posts/${encodeURIComponent(this.params.id)}`;
   * }
   */
  movedPermanently(): MaybePromise<string | URL | false | undefined> {
    return false;
  }

  /**
   * For a missing resource that previously existed, gives the URL where it is for now, for a 307 (L5). The
   * default is `false`.
   */
  movedTemporarily(): MaybePromise<string | URL | false | undefined> {
    return false;
  }

  /**
   * Says whether a PUT may create the missing resource, for a 201 (I7a). With `false` the answer is 404 or
   * 410. The default is `true`.
   *
   * @example
   * override allowMissingPut() {
   *   return false;
   * }
   */
  allowMissingPut(): MaybePromise<boolean> {
    return true;
  }

  /**
   * Says whether the missing resource takes a POST (M7, N5). The default is `false`, which gives 404 or 410.
   */
  allowMissingPost(): MaybePromise<boolean> {
    return false;
  }

  /**
   * Says whether a PATCH may create the missing resource (I7a). The default is `false`, which gives 404 or
   * 410.
   */
  allowMissingPatch(): MaybePromise<boolean> {
    return false;
  }

  /**
   * Return `true` to refuse a PUT, PATCH or POST with 409, since it does not fit the resource's state. It is
   * asked just before the handler. The default is `false`.
   *
   * @example
   * override isConflict() {
   *   return this.article?.title.startsWith("[archived]") ?? false;
   * }
   */
  isConflict(): MaybePromise<boolean> {
    return false;
  }

  /**
   * Gives a handler for each media type, or range of types, that a PUT or POST may send. Any other type gets
   * 415 (B5). The default lists `fromJson`, `fromForm` and `fromText`, as far as the resource has them.
   *
   * @example
   * override contentTypesAccepted() {
   *   return {
   *     "image/*": async () => this.db.save(this.params.id, await this.request.bytes()),
   *   };
   * }
   */
  contentTypesAccepted(): MaybePromise<Handlers<this, WriteResult>> {
    return acceptedTable(this);
  }

  /**
   * Handles a PUT or POST of `application/json`. Return nothing for a 204, or for a 201 if a PUT has created
   * the resource. Or return an outcome such as `created(url)`. There is no default.
   *
   * @example
   * override async fromJson() {
   *   const draft = await this.request.json(z.object({ title: z.string() }));
   *   await this.db.save(this.params.id, draft);
   * }
   */
  fromJson?(): MaybePromise<WriteResult>;

  /**
   * Handles a PUT or POST of a URL-encoded or multipart form. Return nothing for a 204, or an outcome such as
   * `seeOther(url)`. There is no default.
   *
   * @example
   * override async fromForm() {
   *   const { id } = await this.db.insert(await this.request.form());
   *   return seeOther(this.urlFor(Article, { id }));
   * }
   */
  fromForm?(): MaybePromise<WriteResult>;

  /**
   * Handles a PUT or POST of `text/plain`, which `this.request.text()` reads. Return nothing for a 204, or an
   * outcome. There is no default.
   */
  fromText?(): MaybePromise<WriteResult>;

  /**
   * Gives a handler for each media type that a PATCH may send, which Accept-Patch lists. Any other type gets
   * 415 (B5). The default is none.
   *
   * @example
   * override patchTypesAccepted() {
   *   return {
   *     "application/json": async () => this.db.save(this.params.id, await this.request.json()),
   *   };
   * }
   */
  patchTypesAccepted(): MaybePromise<Handlers<this, WriteResult>> {
    return {};
  }

  /**
   * Return `true` if a POST creates the resource that `createPath` names, for a 201 (N11). The default is
   * `false`. A handler can also just return `created(url)`.
   */
  postIsCreate(): MaybePromise<boolean> {
    return false;
  }

  /**
   * With `postIsCreate`, gives the path of the new resource, which is sent as Location. It is asked before
   * the handler runs. The default is none.
   */
  createPath(): MaybePromise<string | URL | undefined> {
    return undefined;
  }

  /**
   * Handles every POST, whatever its type, in place of `contentTypesAccepted`. Return nothing for a 204, or
   * an outcome. There is no default.
   *
   * @example
   * override async processPost() {
   *   await this.db.save(this.params.id, { published: true });
   * }
   */
  processPost?(): MaybePromise<WriteResult>;

  /**
   * Handles a DELETE. Return nothing for a 204, or an outcome such as `accepted()`. There is no default.
   *
   * @example
   * override async deleteResource() {
   *   await this.db.remove(this.params.id);
   * }
   */
  deleteResource?(): MaybePromise<WriteResult>;

  /**
   * Says whether the deletion that `deleteResource` began is complete. `false` gives 202 in place of 204
   * (M20). The default is `true`.
   */
  deleteCompleted(): MaybePromise<boolean> {
    return true;
  }

  /**
   * Handles an allowed method that has no handler of its own, such as PURGE (O16a). Return nothing for a 204,
   * or an outcome. There is no default.
   */
  processMethod?(): MaybePromise<WriteResult>;

  /**
   * Return `true` to honour the Range header with 206 or 416 (O18a). It works for any body but a stream. The
   * default is `false`.
   *
   * @example
   * override rangesProvided() {
   *   return true;
   * }
   */
  rangesProvided(): MaybePromise<boolean> {
    return false;
  }

  /** Return `true` to send the representation with 300 in place of 200 (O18). The default is `false`. */
  multipleChoices(): MaybePromise<boolean> {
    return false;
  }

  /**
   * Gets what a callback has thrown, unless that is an `HttpError` or a halt. Return an `HttpError` to answer
   * with it. If it returns nothing, which is the default too, the answer is 500 and the error goes to
   * `onError`.
   *
   * @example
   * override handleException(error: unknown) {
   *   if (error instanceof RangeError) return new HttpError(400, "A number is out of range.");
   * }
   */
  // biome-ignore lint/suspicious/noConfusingVoidType: a method with no return statement has the type void
  handleException?(error: unknown): MaybePromise<HttpError | undefined | void>;

  /**
   * Shows a form again when its write gets 400, 409, 412, 422 or 428, for a client that prefers HTML. The status
   * stays. It is asked only after every guard has passed, but the resource may not exist. `request.form()` gives
   * what was typed. Return `undefined` for the usual error page, which is the default.
   *
   * @example
   * override async toErrorHtml(problem: Problem) {
   *   const { title } = await this.request.form();
   *   return html`<p>${problem.detail}</p><form method="post"><input name="title" value="${title}"></form>`;
   * }
   */
  toErrorHtml?(problem: Problem): unknown;

  /**
   * Runs last, once, whatever the status is. It can still change headers, and is the place to release what
   * the request has opened. There is no default.
   *
   * @example
   * override finishRequest() {
   *   this.response.headers.set("x-user", this.user?.id ?? "none");
   * }
   */
  finishRequest?(): MaybePromise<unknown>;
}
