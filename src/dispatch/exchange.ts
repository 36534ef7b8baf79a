import type { ResourceWalk } from "../driver/resource-walk.js";
import type { HttpError } from "../http/http-error.js";
import { changeLog } from "../live/overlap.js";
import type { NodeId } from "../machine/node.js";
import type { Trace } from "../machine/trace.js";
import { HttpRequest } from "../message/request.js";
import { blankSource } from "../message/request-source.js";
import { HttpResponse } from "../message/response.js";
import { Halt, isDeliberate } from "../resource/halt.js";
import type { Locals, UrlOptions, UrlParams } from "../resource/scope.js";
import { captureContext } from "../runtime/async-context.js";
import { type Awaitable, adopt, attempt } from "../runtime/awaitable.js";
import type { Context, Ending } from "./context.js";
import type { Observer } from "./observer.js";
import { type Match, Router } from "./routing/router.js";
import { report, type Settings } from "./settings.js";

/** What a host, or a request that is made inside the process, has in place of what the route and the clock give. */
export interface Overrides {
  readonly params?: unknown;
  readonly args?: unknown;
  readonly now?: (() => number) | undefined;
  /** What `locals` start with. */
  readonly locals?: Partial<Locals> | undefined;
  readonly match?: Match;
  readonly observers?: readonly Observer[];
  /** Whether it neither takes from the render cache nor adds to it. */
  readonly rendersAfresh?: boolean;
  /** For a dispatcher that has none. */
  readonly timeout?: number;
  readonly urlFor?: ((resource: object, params: UrlParams, options: UrlOptions) => string) | undefined;
}

/** One request with its route, its response, its deadline and its error. `respond` takes it through its stages. */
export class Exchange implements Context {
  readonly request: HttpRequest;
  readonly response: HttpResponse;
  readonly router: Router;
  readonly match: Match;
  readonly settings: Settings;
  /** The params of the route, before any declaration has converted them. */
  readonly params: Context["params"];
  readonly args: unknown;
  /** Milliseconds since the epoch. */
  readonly now: () => number;
  /** How many changes had ended in this process when the request began. */
  readonly changesAtStart = changeLog.count;
  readonly rendersAfresh: boolean;
  /** What `locals` have started with, as they do for each refresh of a live stream. */
  readonly initialLocals: Partial<Locals> | undefined;

  /** Whoever wants every step of the walk recorded sets this. */
  trace: Trace | undefined;
  /** From the moment the resource is made. */
  walk: ResourceWalk | undefined;
  /** The header lines that middleware had set by then. */
  linesBefore: readonly string[] | undefined;

  /** The 503 or the 408, once the time that `timeout` allows is up. */
  expiry: HttpError | undefined;
  /** While a walk or a mounted handler is waiting, this is what ends it if the time is up. */
  onExpiry: ((expiry: HttpError) => void) | undefined;
  /** What may still be running after the response, such as a write that had begun when the time was up. */
  lateWork: Awaitable<unknown>[] | undefined;

  error: unknown;
  /** What has last decided the response in place of the graph, if anything has. */
  interruption: { readonly thrown: unknown } | undefined;
  /** The detail of the error that was rendered. */
  detail: string | undefined;
  /** The exception behind a 500. It is reported at the end, unless middleware recovers from it. */
  unexpected: { readonly error: unknown } | undefined;
  /** Whether the response is final. Code that outlasts the timeout must then leave it alone. */
  isFinal = false;
  /** What is to be called then. */
  onFinal: (() => void)[] | undefined;

  readonly #urlFor: Overrides["urlFor"];
  #lastNode: NodeId | undefined;
  #locals: Locals | undefined;
  #ending: Ending | undefined;
  #onFinished: ((ending: Ending) => void)[] | undefined;

  constructor(router: Router, request: HttpRequest, overrides: Overrides | undefined) {
    this.router = router;
    this.request = request;
    this.response = new HttpResponse(request);
    this.match = overrides?.match ?? router.find(request);
    const { settings, observers } = this.match.mount;
    this.settings =
      overrides?.timeout === undefined
        ? settings
        : { ...settings, timeout: settings.timeout ?? overrides.timeout };
    this.params = (overrides?.params as Context["params"] | undefined) ?? this.match.params;
    this.args = overrides?.args === undefined ? this.match.route?.args : overrides.args;
    this.now = overrides?.now ?? Date.now;
    this.rendersAfresh = overrides?.rendersAfresh === true;
    this.initialLocals = overrides?.locals;
    this.#urlFor = overrides?.urlFor;
    request.policy = settings;
    for (const observe of overrides?.observers ?? observers) this.whenFinal(observe(this));
  }

  /** A request with a method and nothing else, to a dispatcher that has these settings and no routes. */
  static blank(method: string, settings: Settings, args?: unknown): Exchange {
    const router = new Router({ prefix: "", settings, isTool: false, middleware: [], observers: [] });
    return new Exchange(router, new HttpRequest(blankSource(method), settings), { params: {}, args });
  }

  /** Another request to the same route, on behalf of this one. Nothing that it sets reaches the client. */
  forRequest(request: HttpRequest): Exchange {
    const { router, match, params, args, now } = this;
    const overrides = { match, params, args, now, locals: { ...this.locals }, urlFor: this.#urlFor };
    return new Exchange(router, request, { ...overrides, observers: [] });
  }

  get locals(): Locals {
    // Middleware sets the other members.
    this.#locals ??= { ...this.initialLocals } as Locals;
    return this.#locals;
  }

  get route(): string | undefined {
    return this.match.route?.pattern;
  }

  get decidedAt(): NodeId | undefined {
    return this.walk?.node.id ?? this.#lastNode;
  }

  /** Whether the request is none of ours, so that a host may have it. */
  get isUnmatched(): boolean {
    return this.match.route === undefined && this.match.failure === undefined;
  }

  /** A getter, so that middleware can take it from its context by destructuring. */
  get onFinished(): Context["onFinished"] {
    return (listener) => {
      const within = captureContext();
      const tell = (ending: Ending): void =>
        void attempt(
          () => adopt(within(() => listener(ending))),
          (error) => this.report(error),
        );
      if (this.#ending !== undefined) return tell(this.#ending);
      if (this.#onFinished !== undefined) return void this.#onFinished.push(tell);
      this.#onFinished = [tell];
      const { source } = this.request;
      source.onDisconnect(() => this.finish(false));
      source.onSent?.((complete) => this.finish(complete));
    };
  }

  /** Says how the response has ended. Only the first word counts. */
  finish(complete: boolean, error?: unknown): void {
    this.#ending ??= { complete, error };
    if (this.#onFinished !== undefined) for (const tell of this.#onFinished.splice(0)) tell(this.#ending);
  }

  /** A response that outlasts its walk by minutes must not keep the resource with its state for that long. */
  releaseWalk(): void {
    // Whoever traces the request still has to look at the resource.
    if (this.trace !== undefined) return;
    this.#lastNode = this.decidedAt;
    this.walk = undefined;
    this.request.reader = undefined;
  }

  /** Notes that `thrown` has decided the response in place of the graph, and that `answer` is what it comes to. */
  noteThrown(thrown: unknown, answer: unknown): void {
    const earlier = this.unexpected;
    this.interruption = { thrown };
    if (!(thrown instanceof Halt)) this.error = thrown;
    this.unexpected = isDeliberate(answer) ? undefined : { error: answer };
    if (earlier !== undefined && this.unexpected !== undefined && earlier.error !== answer)
      this.report(earlier.error);
  }

  /** Gives the exception behind a 500, if there is one, to a caller that will report it. */
  takeUnexpected(): unknown {
    const error = this.unexpected?.error;
    this.unexpected = undefined;
    return error;
  }

  whenExpired(listener: (expiry: HttpError) => void): void {
    this.onExpiry = listener;
  }

  whenFinal(listener: () => void): void {
    this.onFinal = [...(this.onFinal ?? []), listener];
  }

  urlFor(resource: object, params: UrlParams, options: UrlOptions): string {
    if (this.#urlFor !== undefined) return this.#urlFor(resource, params, options);
    return this.request.basePath + this.router.urlFor(resource, params, options, this.match.mount);
  }

  /** Has a server that is closing wait for work that outlasts the response. */
  addLateWork(work: Awaitable<unknown>): void {
    this.lateWork = [...(this.lateWork ?? []), work];
  }

  /** Gives an error to `onError`. */
  report(error: unknown): void {
    // A halt that comes too late to be the answer only stops the stream.
    if (!(error instanceof Halt)) report(this.settings, error, this);
  }
}
