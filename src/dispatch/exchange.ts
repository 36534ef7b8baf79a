import { AsyncLocalStorage } from "node:async_hooks";
import { type Awaitable, adopt, attempt, ignore } from "../http/awaitable.js";
import type { HttpError } from "../http/http-error.js";
import type { HttpRequest } from "../http/request.js";
import { HttpResponse } from "../http/response.js";
import type { Environment, Ledger, Lock } from "../machine/environment.js";
import type { NodeId } from "../machine/node.js";
import type { Trace } from "../machine/trace.js";
import type { Walk } from "../machine/walk.js";
import type { RequestChecks } from "../resource/declared.js";
import { Halt } from "../resource/outcome.js";
import type { Locals, UrlParams } from "../resource/scope.js";
import type { Observed } from "./account.js";
import type { Context, Ending } from "./context.js";
import { StoreLedger } from "./ledger.js";
import { defaultStoreOf } from "./memory-store.js";
import type { Match, Router } from "./router.js";
import { logError, type Settings } from "./settings.js";
import { writeQueue } from "./write-queue.js";

/** One request with its route and its response. `respond` takes it through its stages. */
export class Exchange implements Observed, Environment {
  readonly request: HttpRequest;
  readonly response: HttpResponse = new HttpResponse();
  readonly match: Match;
  readonly settings: Settings;
  params: unknown;
  args: unknown;
  checks: RequestChecks | undefined;
  trace: Trace | undefined;
  now: () => number = Date.now;

  /** From the moment the resource is made. */
  walk: Walk | undefined;
  /** The header lines that middleware had set by then. */
  linesBefore: readonly string[] | undefined;
  /** Ends the walk with this error. It is here only while a walk with a timeout is waiting. */
  interrupt: ((expiry: HttpError) => void) | undefined;
  /** The last of the stages' promises that is known to be fulfilled. To wait for it again would take three ticks. */
  settled: Promise<void> | undefined;
  /** The 503 or the 408, once the time is up. */
  expiry: HttpError | undefined;
  /** What may still be running after the time is up, such as a write that had begun. */
  lateWork: Awaitable<unknown>[] | undefined;

  error: unknown;
  interruption: { readonly thrown: unknown } | undefined;
  detail: string | undefined;
  /** The exception behind a 500. It is reported at the end, unless middleware recovers from it. */
  unexpected: { readonly error: unknown } | undefined;
  /** Whether the response is final. Code that outlasts the timeout must then leave it alone. */
  isSealed = false;
  /** What is to be done when the response is final. */
  onSealed: (() => void)[] | undefined;

  readonly #router: Router;
  #locals: Locals | undefined;
  #ending: Ending | undefined;
  #onFinished: ((ending: Ending) => void)[] | undefined;

  constructor(router: Router, request: HttpRequest) {
    this.#router = router;
    this.request = request;
    this.match = router.find(request);
    const { settings, observers } = this.match.scope;
    this.settings = settings;
    this.params = this.match.params;
    this.args = this.match.route?.args;
    request.policy = settings;
    if (observers.length > 0) this.onSealed = observers.map((observe) => observe(this));
  }

  get locals(): Locals {
    this.#locals ??= {};
    return this.#locals;
  }

  get route(): string | undefined {
    return this.match.route?.pattern;
  }

  get decidedAt(): NodeId | undefined {
    return this.walk?.node;
  }

  /** Whether the request is none of ours, so that a host may have it. */
  get isUnmatched(): boolean {
    return this.match.route === undefined && this.match.failure === undefined;
  }

  get extension(): string | undefined {
    return this.match.extension;
  }

  get ledger(): Ledger {
    const { store = defaultStoreOf(this.#router), ttl } = this.settings.idempotency;
    return new StoreLedger(store, ttl, this.request.fields["idempotency-key"] ?? "", (error) =>
      this.report(error),
    );
  }

  /** A getter, so that middleware can take it from its context by destructuring. */
  get onFinished(): Context["onFinished"] {
    return (listener) => {
      const within = AsyncLocalStorage.snapshot();
      const tell = (ending: Ending): void =>
        void attempt(
          () => adopt(within(listener, ending)),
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

  addLateWork(work: Awaitable<unknown>): void {
    this.lateWork = [...(this.lateWork ?? []), work];
  }

  whenSealed(listener: () => void): void {
    this.onSealed = [...(this.onSealed ?? []), listener];
  }

  urlFor(resource: object, params: UrlParams): string {
    return this.request.basePath + this.#router.urlFor(resource, params, this.match.scope);
  }

  keyFor(params: unknown): string {
    const values = params as Record<string, unknown>;
    let key = this.match.route?.identity ?? "";
    // Each value follows its length, so that no two sets of params run together into one key.
    for (const name in values) key += ` ${name} ${String(values[name]).length} ${values[name]}`;
    return key;
  }

  lock(key: string): Awaitable<Lock> {
    return writeQueue.take(key, this.settings.writeQueue, this.request);
  }

  /** Gives an error to `onError`. If that fails too, both go to standard error. */
  report(error: unknown): void {
    // A halt that comes too late to be the answer only stops the stream.
    if (error instanceof Halt) return;
    attempt(
      () => adopt(this.settings.onError(error, this)),
      (second) =>
        attempt(
          () => logError(new AggregateError([error, second], "onError failed on an error."), this),
          ignore,
        ),
    );
  }
}
