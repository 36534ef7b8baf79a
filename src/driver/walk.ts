import type { ContentReader } from "../body/read/request-content.js";
import type { Exchange } from "../dispatch/exchange.js";
import { clientLeft, HttpError } from "../http/http-error.js";
import { KeyedRequest } from "../idempotency/keyed-request.js";
import type { Failure } from "../machine/action.js";
import type { Fact, Rule } from "../machine/facts.js";
import { Memo } from "../machine/memo.js";
import { sendsKey } from "../machine/rules/idempotency-key.js";
import { knownVary } from "../machine/rules/vary.js";
import type { Exit, Task } from "../machine/step.js";
import type { HttpRequest } from "../message/request.js";
import type { RequestChecks } from "../resource/declared.js";
import type { Definition } from "../resource/definition.js";
import { isDeliberate } from "../resource/halt.js";
import { type Awaitable, andThen, isPromise } from "../runtime/awaitable.js";
import { WriteLock } from "../write-lock/write-lock.js";
import { performAction } from "./actions/index.js";
import { Callbacks } from "./callbacks.js";
import { Driver, type Effects } from "./driver.js";
import { ReadAccess } from "./read-access.js";
import { ResponseBody } from "./response-body.js";
import { Scope } from "./scope.js";
import { findFact } from "./sources.js";
import type { WalkState } from "./state.js";
import { Transaction } from "./transaction.js";

/** A throw has ended the walk. `answer` is what `handleException` made of it, or else the same. */
export interface Interruption {
  readonly thrown: unknown;
  readonly answer: unknown;
}

export type WalkResult = Exit | Interruption;

type Maker = Pick<Definition, "name" | "create" | "checks">;

/** An error that the table has decided on, and not the resource. */
class MachineError extends HttpError {}

const bodyLimit: Rule<number> = (_, facts) => facts.bodyLimit;

/** One request on its way through the graph. It makes the parts of the state, and ties them to the driver. */
export class Walk implements WalkState, Effects, ContentReader {
  readonly exchange: Exchange;
  readonly checks: RequestChecks | undefined;
  readonly memo: Memo;
  readonly scope: Scope;
  readonly callbacks: Callbacks;
  readonly body: ResponseBody;
  readonly key: KeyedRequest | undefined;
  readonly driver: Driver;
  readonly #definition: Maker;
  #lock: WriteLock | undefined;
  #transaction: Transaction | undefined;
  #readAccess: ReadAccess | undefined;
  #unexpected: { readonly thrown: unknown } | undefined;

  constructor(definition: Maker, exchange: Exchange, checks: RequestChecks | undefined) {
    const { request, trace } = exchange;
    const { extension } = exchange.match;
    const { method, fields, contentType } = request;
    this.#definition = definition;
    this.exchange = exchange;
    this.checks = checks;
    this.memo = new Memo({ method, fields, contentType, hasContent: request.source.hasContent, extension });
    this.scope = new Scope(this);
    this.callbacks = new Callbacks(definition.create(this.scope), definition.name, trace);
    this.body = new ResponseBody(exchange, this.callbacks, checks);
    this.key = sendsKey(this.memo.request) ? new KeyedRequest(this) : undefined;
    this.driver = new Driver(this.memo, this, trace);
    request.reader = this;
  }

  // A read needs none of these three, so each is made when it is first used.

  get lock(): WriteLock {
    const { request, settings } = this.exchange;
    this.#lock ??= new WriteLock(request, settings.writeQueue, () => this.#onClientLeft());
    return this.#lock;
  }

  get transaction(): Transaction {
    this.#transaction ??= new Transaction(this);
    return this.#transaction;
  }

  get readAccess(): ReadAccess {
    this.#readAccess ??= new ReadAccess(this);
    return this.#readAccess;
  }

  /** What a callback has thrown, once `handleException` is looking at it. */
  get unexpectedError(): unknown {
    return this.#unexpected?.thrown;
  }

  /** Walks the graph to its end. It never throws, and gives a promise only if it had to wait. */
  complete(): Awaitable<WalkResult> {
    let exit: Awaitable<Exit>;
    try {
      exit = this.driver.run();
    } catch (thrown) {
      return this.#recover(thrown);
    }
    if (!isPromise(exit)) return this.#leave(exit);
    return exit.then(
      (settled) => this.#leave(settled),
      (thrown) => this.#recover(thrown),
    );
  }

  /** Gives up on a walk that is waiting. A handler or a transaction that has begun keeps the lock until it ends. */
  abandon(reason: unknown): Interruption {
    this.exchange.trace?.noteAbandoned();
    this.callbacks.stop(reason);
    this.#lock?.release();
    this.#transaction?.dropHeaders();
    return { thrown: this.unexpectedError ?? reason, answer: reason };
  }

  /** What the resource has thrown, as its declaration lets the client see it. It never throws. */
  filterError(thrown: unknown): Awaitable<unknown> {
    if (this.checks === undefined || !(thrown instanceof HttpError) || thrown instanceof MachineError)
      return thrown;
    return this.checks.filterError(this.callbacks, thrown, (error) => this.exchange.report(error));
  }

  fork(request: HttpRequest): Awaitable<Walk> {
    const exchange = this.exchange.forRequest(request);
    const checks = this.#definition.checks?.open(request, exchange.params);
    return andThen(checks, (opened) => new Walk(this.#definition, exchange, opened));
  }

  // What the driver asks for.

  find(fact: Fact): Awaitable<unknown> {
    return findFact(this, fact);
  }

  perform(task: Task): Awaitable<unknown> {
    return performAction(this, task);
  }

  errorFor({ status, reason }: Failure): Error {
    const { detail = "" } = reason;
    return status === 500 ? this.callbacks.mistake(detail) : new MachineError(status, detail, reason);
  }

  throwIfStopped(): void {
    this.callbacks.throwIfStopped();
  }

  beforeWaiting(): void {
    this.#lock?.watchClient();
  }

  beforeRestart(): void {
    this.body.discard();
  }

  // What the readers of the request's content ask for.

  contentLimit(): Awaitable<number> {
    return this.driver.resolve(bodyLimit);
  }

  beforeContinue(): void {
    this.#lock?.releaseForUpload();
  }

  /** The response to an Idempotency-Key is stored for a retry, so it is made whether or not the client is there. */
  #onClientLeft(): void {
    if (this.key?.isUsed) return;
    this.callbacks.stop(clientLeft());
    this.#lock?.release();
  }

  #leave<Result>(result: Result): Result {
    const { response, trace } = this.exchange;
    this.#lock?.release();
    trace?.leave();
    const vary = knownVary(this.memo);
    if (vary !== false) response.headers.vary(vary);
    this.checks?.addHeaders(response.headers);
    return result;
  }

  #recover(thrown: unknown): Awaitable<Interruption> {
    this.exchange.trace?.noteInterruption(thrown);
    this.#leave(undefined);
    this.body.discard();
    const isUnexpected = !isDeliberate(thrown) && !this.callbacks.isStopped;
    if (isUnexpected) this.#unexpected = { thrown };
    const handled = isUnexpected ? this.callbacks.handleException(thrown) : undefined;
    const shown = andThen(handled, (answer) => this.filterError(answer ?? thrown));
    return andThen(shown, (answer) => ({ thrown, answer }));
  }
}
