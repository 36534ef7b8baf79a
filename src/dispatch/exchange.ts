import type { Environment } from "../driver/environment.js";
import type { Trace } from "../driver/trace.js";
import { Walk } from "../driver/walk.js";
import type { RequestFields } from "../http/fields/syntax.js";
import { changeLog, RunningWrite } from "../live/overlap.js";
import { LiveStream } from "../live/stream.js";
import type { NodeId } from "../machine/node.js";
import type { HttpRequest } from "../message/request.js";
import { HttpResponse } from "../message/response.js";
import type { RequestChecks } from "../resource/declared.js";
import type { Definition } from "../resource/definition.js";
import { Halt, isDeliberate } from "../resource/halt.js";
import type { LiveUpdates } from "../resource/live-updates.js";
import type { Locals, UrlOptions, UrlParams } from "../resource/scope.js";
import { captureContext } from "../runtime/async-context.js";
import { type Awaitable, adopt, attempt } from "../runtime/awaitable.js";
import type { Context, Ending } from "./context.js";
import type { Observed } from "./observer.js";
import type { Match, Router } from "./routing/router.js";
import { report, type Settings } from "./settings.js";
import { TimeLimit } from "./time-limit.js";

/** What `inspect` or a refresh gives a request in place of what its route, its middleware and the real clock would give. */
export interface Overrides {
  readonly params?: unknown;
  readonly args?: unknown;
  readonly now?: (() => number) | undefined;
  readonly locals?: Locals | undefined;
  readonly match?: Match;
  /** For a dispatcher that has none. */
  readonly timeout?: number;
  readonly urlFor?: (resource: object, params: UrlParams, options: UrlOptions) => string;
}

/** One request with its route and its response. `respond` takes it through its stages. Only its own methods change it. */
export class Exchange implements Observed, Environment {
  readonly request: HttpRequest;
  readonly response: HttpResponse;
  readonly router: Router;
  readonly match: Match;
  readonly settings: Settings;
  readonly params: unknown;
  readonly args: unknown;
  readonly now: () => number;
  readonly timeLimit = new TimeLimit();
  readonly changesAtStart = changeLog.count;

  trace: Trace | undefined;
  /** From the moment the resource is made. */
  walk: Walk | undefined;
  /** The header lines that middleware had set by then. */
  linesBefore: readonly string[] | undefined;

  /** If the client has asked for live updates. */
  stream: LiveStream | undefined;
  /** If the request is a write that has passed the guards. */
  write: RunningWrite | undefined;

  error: unknown;
  /** What has last decided the response in place of the graph, if anything has. */
  interruption: { readonly thrown: unknown } | undefined;
  /** The detail of the error that was rendered. */
  detail: string | undefined;
  /** The exception behind a 500. It is reported at the end, unless middleware recovers from it. */
  unexpected: { readonly error: unknown } | undefined;
  /** Whether the response is final. Code that outlasts the timeout must then leave it alone. */
  isFinal = false;

  readonly #urlFor: Overrides["urlFor"];
  #lastNode: NodeId | undefined;
  #locals: Locals | undefined;
  #onFinal: (() => void)[] | undefined;
  #ending: Ending | undefined;
  #onFinished: ((ending: Ending) => void)[] | undefined;

  constructor(router: Router, request: HttpRequest, overrides: Overrides | undefined) {
    this.router = router;
    this.request = request;
    this.response = new HttpResponse(request);
    this.match = overrides?.match ?? router.find(request);
    const { settings, observers } = this.match.scope;
    this.settings =
      overrides?.timeout === undefined
        ? settings
        : { ...settings, timeout: settings.timeout ?? overrides.timeout };
    this.params = overrides?.params ?? this.match.params;
    this.args = overrides?.args === undefined ? this.match.route?.args : overrides.args;
    this.now = overrides?.now ?? Date.now;
    this.#locals = overrides?.locals;
    this.#urlFor = overrides?.urlFor;
    request.policy = settings;
    for (const observe of observers) this.whenFinal(observe(this));
  }

  get locals(): Locals {
    this.#locals ??= {};
    return this.#locals;
  }

  get route(): string | undefined {
    return this.match.route?.pattern;
  }

  get decidedAt(): NodeId | undefined {
    return this.walk?.driver.node ?? this.#lastNode;
  }

  /** Whether the request is none of ours, so that a host may have it. */
  get isUnmatched(): boolean {
    return this.match.route === undefined && this.match.failure === undefined;
  }

  get extension(): string | undefined {
    return this.match.extension;
  }

  get application(): object {
    return this.router;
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

  traceWith(trace: Trace): void {
    this.trace = trace;
  }

  /** Call this when the innermost middleware has called `next()`. */
  noteMiddlewareHeaders(): void {
    const { lines } = this.response.headers;
    if (lines.length > 0) this.linesBefore = lines.slice();
  }

  /** Makes the resource. */
  startWalk(definition: Definition, checks: RequestChecks | undefined): Walk {
    this.trace?.start();
    this.walk = new Walk(definition, this, checks);
    return this.walk;
  }

  /** A live stream outlasts its walk by minutes, and must not keep the resource with its state for that long. */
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

  noteDetail(detail: string | undefined): void {
    this.detail = detail;
  }

  /** Gives the exception behind a 500, if there is one, to a caller that will report it. */
  takeUnexpected(): unknown {
    const error = this.unexpected?.error;
    this.unexpected = undefined;
    return error;
  }

  /** From here on, nothing may change the response. */
  markFinal(): void {
    this.isFinal = true;
  }

  whenFinal(listener: () => void): void {
    this.#onFinal = [...(this.#onFinal ?? []), listener];
  }

  /** Calls those who wait for the response to be final. */
  announceFinal(): void {
    if (this.#onFinal !== undefined) for (const tell of this.#onFinal) tell();
  }

  urlFor(resource: object, params: UrlParams, options: UrlOptions): string {
    if (this.#urlFor !== undefined) return this.#urlFor(resource, params, options);
    return this.request.basePath + this.router.urlFor(resource, params, options, this.match.scope);
  }

  lockKeyFor(params: unknown): string {
    const values = params as Record<string, unknown>;
    let key = this.match.route?.identity.key ?? "";
    // Each value follows its length, so that no two sets of params run together into one key.
    for (const name in values) key += ` ${name} ${String(values[name]).length} ${values[name]}`;
    return key;
  }

  addLateWork(work: Promise<unknown>): void {
    this.timeLimit.addLateWork(work);
  }

  beginStream(updates: LiveUpdates, params: unknown, fields: RequestFields): void {
    const { route } = this.match;
    if (route !== undefined)
      this.stream = new LiveStream(this.router.hub, this, { route, params, updates, fields });
  }

  beginWrite(params: unknown): Awaitable<unknown> {
    if (this.write !== undefined || this.match.route === undefined) return;
    this.write = new RunningWrite(this.match.route, params);
    return this.write.waitForReads();
  }

  noteWrite(): void {
    if (this.write !== undefined) this.write.hasRunHandler = true;
  }

  noteRollback(): void {
    if (this.write !== undefined) this.write.isRolledBack = true;
  }

  /** Gives an error to `onError`. */
  report(error: unknown): void {
    // A halt that comes too late to be the answer only stops the stream.
    if (!(error instanceof Halt)) report(this.settings, error, this);
  }
}
