import { type Awaitable, adopt, andThen, attempt, ignore } from "../http/awaitable.js";
import { clientLeft, HttpError, type Refusal } from "../http/http-error.js";
import type { HttpRequest } from "../http/request.js";
import { HttpResponse } from "../http/response.js";
import { isAuthority } from "../http/target.js";
import { definitions } from "../machine/graph.js";
import { allowField } from "../machine/methods.js";
import type { NodeId } from "../machine/node.js";
import { type Assignment, Run } from "../machine/run.js";
import type { Trace } from "../machine/trace.js";
import type { Turn } from "../machine/turn.js";
import { finish, isDeliberate, walk } from "../machine/walk.js";
import { Halt } from "../resource/outcome.js";
import { LONGEST_URI, STANDARD_METHODS } from "../resource/resource.js";
import type { Locals, UrlParams } from "../resource/scope.js";
import type { Context } from "./context.js";
import { Deadline } from "./deadline.js";
import { runMiddleware } from "./middleware.js";
import { replyAsHalted, replyWithProblem } from "./reply.js";
import type { Match, Router } from "./router.js";
import { logError, type Settings } from "./settings.js";
import { writeQueue } from "./write-queue.js";

/** One request from routing to a finished response. Whatever fails on the way, there is exactly one. */
export class Exchange implements Context, Assignment {
  readonly request: HttpRequest;
  readonly response: HttpResponse = new HttpResponse();
  readonly match: Match;
  readonly settings: Settings;
  params: unknown;
  args: unknown;
  readonly #router: Router;

  /** Set before `respond` by whoever watches the request. */
  trace: Trace | undefined;
  /** Called with the finished response, before it is sent. */
  onSealed: (() => void) | undefined;
  now: () => number = Date.now;
  /** Set by an adapter that hands unexpected errors to its host. It then finds them in `unexpected`. */
  forwardsErrors = false;

  run: Run | undefined;
  deadline: Deadline | undefined;
  error: unknown;
  /** What last decided the response in place of the graph, if anything. */
  interruption: { readonly thrown: unknown } | undefined;
  /** The exception behind a 500. It is reported at the end, unless middleware recovers from it. */
  unexpected: { readonly error: unknown } | undefined;
  /** The detail of the error that was rendered. */
  detail: string | undefined;
  /** Cache-Control as middleware set it, which unlike the resource's holds for errors too. */
  cacheControlBefore: string | undefined;
  isConcluded = false;
  isSealed = false;
  #locals: Locals | undefined;
  #deliver: ((exchange: Exchange) => void) | undefined;
  /** Whether middleware or a deadline lies around the machine. */
  #isWrapped = false;

  constructor(router: Router, request: HttpRequest) {
    this.#router = router;
    this.request = request;
    this.match = router.find(request);
    this.settings = this.match.scope.settings;
    this.params = this.match.params;
    this.args = this.match.route?.args;
    request.policy = this.settings;
  }

  get locals(): Locals {
    this.#locals ??= {};
    return this.#locals;
  }

  get route(): string | undefined {
    return this.match.route?.pattern;
  }

  get decidedAt(): NodeId | undefined {
    return this.run?.node;
  }

  /** Whether the request is none of ours, so that a host may have it. */
  get isUnmatched(): boolean {
    return this.match.route === undefined && this.match.failure === undefined;
  }

  get extension(): string | undefined {
    return this.match.extension;
  }

  urlFor(resource: object, params: UrlParams): string {
    return this.request.basePath + this.#router.urlFor(resource, params, this.match.scope);
  }

  defaultLockKey(): string {
    const params = this.params as Record<string, unknown>;
    let key = this.match.route?.identity ?? "";
    // Each value follows its length, so that no two sets of params run together into one key.
    for (const name in params) key += ` ${name} ${String(params[name]).length} ${params[name]}`;
    return key;
  }

  takeTurn(key: string): Awaitable<Turn> {
    return writeQueue.take(key, this.settings.writeQueue, this.request);
  }

  /**
   * Fills in the response, and hands it to `deliver` the moment it is ready. It never throws, and gives a
   * promise only if something had to be waited for.
   */
  respond(deliver?: (exchange: Exchange) => void): Awaitable<void> {
    const { timeout } = this.settings;
    const { middleware } = this.match.scope;
    this.#deliver = deliver;
    this.#isWrapped = timeout !== undefined || middleware.length > 0;
    if (!this.#isWrapped) return this.answer();

    if (timeout !== undefined) this.deadline = new Deadline(this, timeout);
    const pending = middleware.length === 0 ? this.answer() : runMiddleware(this, middleware, 0);
    if (pending === undefined) return this.#seal();
    return (this.deadline?.guard(pending) ?? pending).then(this.#seal.bind(this));
  }

  /** The innermost layer: the machine, or the error for a request that cannot reach it. */
  answer(): Awaitable<void> {
    const { route, failure } = this.match;
    this.cacheControlBefore = this.response.headers.read("cache-control");
    if (failure !== undefined) return this.#answered(this.fail(failure.thrown));
    const fault = this.request.target.fault ?? hostFault(this.request);
    if (route === undefined || fault !== undefined) return this.#answered(this.#answerUnrouted(fault));
    try {
      this.run = new Run(route.blueprint, this);
    } catch (thrown) {
      return this.#answered(this.fail(thrown));
    }
    const walked = walk(this.run);
    return walked === undefined || this.deadline === undefined
      ? walked
      : this.deadline.interrupts(this.run, walked);
  }

  /** Called by the walker, or in its place by the deadline. Only the first call counts. */
  conclude(run: Run): Awaitable<void> {
    if (this.isConcluded) return;
    this.isConcluded = true;
    const status = this.response.code ?? 500;
    let replied: Awaitable<void> | undefined;
    if (run.failure !== undefined) {
      replied = this.fail(run.failure.thrown, run.failure.answer);
    } else if (status >= 400) {
      const { detail = definitions[run.node ?? ""]?.because, headers, extensions } = run.refusal ?? {};
      replied = this.#refuse({ status, detail, headers, extensions });
    }
    return this.#answered(
      replied === undefined ? this.finishResource() : replied.then(this.finishResource.bind(this)),
    );
  }

  /** Answers for something that was thrown. `answer` is what `handleException` made of it. Never throws. */
  fail(thrown: unknown, answer: unknown = thrown): Awaitable<void> {
    if (this.isSealed) return;
    const earlier = this.unexpected;
    const reply = this.#withCauseOfAbort(answer);
    this.interruption = { thrown };
    if (!(thrown instanceof Halt)) this.error = thrown;
    if (isDeliberate(reply)) {
      this.unexpected = undefined;
    } else {
      if (earlier !== undefined && earlier.error !== reply) this.report(earlier.error);
      this.unexpected = { error: reply };
    }
    if (reply instanceof Halt)
      return attempt(
        () => replyAsHalted(this, reply),
        (error) => this.fail(error),
      );
    return this.#refuse(reply instanceof HttpError ? reply : { status: 500 });
  }

  /** Gives an error to `onError`. If that fails too, both go to standard error. */
  report(error: unknown): void {
    attempt(
      () => adopt(this.settings.onError(error, this)),
      (second) =>
        attempt(
          () => logError(new AggregateError([error, second], "onError failed on an error."), this),
          ignore,
        ),
    );
  }

  /** Work that stops because the request's signal aborted has not gone wrong. */
  #withCauseOfAbort(thrown: unknown): unknown {
    if (this.deadline?.expiry !== undefined && !isDeliberate(thrown)) return this.deadline.expiry;
    return thrown instanceof Error && thrown.name === "AbortError" && this.request.signal.aborted
      ? clientLeft()
      : thrown;
  }

  #refuse(refusal: Refusal): Awaitable<void> {
    try {
      return replyWithProblem(this, refusal)?.catch((error) => this.fail(error));
    } catch (error) {
      return this.fail(error);
    }
  }

  #answerUnrouted(fault: string | undefined): Awaitable<void> {
    const { method, source } = this.request;
    if (method === "OPTIONS" && source.target === "*") {
      // RFC 9110 §9.3.7: a question about the server as a whole.
      this.response.code = 200;
      this.response.headers.write(
        "allow",
        allowField(STANDARD_METHODS.filter((known) => known !== "CONNECT" && known !== "TRACE")),
      );
      return;
    }
    if (fault !== undefined) return this.#refuse({ status: 400, detail: fault });
    if (source.target.length > LONGEST_URI)
      return this.#refuse({ status: 414, detail: definitions.B11?.because });
    return this.#refuse({ status: 404, detail: "No route matches the path." });
  }

  /** With nothing around the machine, its answer is the response, and goes out without a turn of promises. */
  #answered(rest: Awaitable<void>): Awaitable<void> {
    if (this.#isWrapped) return rest;
    return rest === undefined ? this.#seal() : rest.then(this.#seal.bind(this));
  }

  finishResource(): Awaitable<void> {
    const { run } = this;
    return run?.interview.resource.finishRequest === undefined ? undefined : this.#finish(run);
  }

  #finish(run: Run): Awaitable<void> {
    return attempt(
      () => andThen(finish(run), ignore),
      (thrown) => {
        // Unlike middleware, finishRequest cannot see the error, so it does not recover from it.
        if (this.unexpected !== undefined && isDeliberate(thrown)) this.report(this.unexpected.error);
        return this.fail(thrown);
      },
    );
  }

  #seal(): void {
    const { response } = this;
    const status = response.code;
    this.isSealed = true;
    // RFC 9110 §8.6, §15.3.5, §15.3.6 and §15.4.5.
    if (status === 204 || status === 205 || status === 304) {
      response.dropContent();
      response.headers.erase("content-type");
      response.headers.erase("content-length");
    }
    if (response.length === undefined && status !== 204 && status !== 304)
      response.headers.write("content-length", "0");
    if (this.unexpected !== undefined && !this.forwardsErrors) this.report(this.unexpected.error);
    this.onSealed?.();
    this.#deliver?.(this);
  }
}

let lastValidHost = "";

/** RFC 9112 §3.2. */
function hostFault({ authority }: HttpRequest): string | undefined {
  if (authority === undefined || authority === lastValidHost) return undefined;
  if (!isAuthority(authority)) return "The request's host is not valid.";
  lastValidHost = authority;
  return undefined;
}
