import { CommitHook } from "../after-commit/commit-hook.js";
import { clientLeft } from "../http/http-error.js";
import { KeyedRequest } from "../idempotency/keyed-request.js";
import { hubOf } from "../live/hub.js";
import { RunningWrite } from "../live/overlap.js";
import type { ActionInputs, Isolation, WriteHandler } from "../machine/action.js";
import { FACTS } from "../machine/facts.js";
import { sendsKey } from "../machine/rules/idempotency-key.js";
import { WRITE_RESULT } from "../resource/contracts.js";
import { Outcome } from "../resource/outcome.js";
import { type Awaitable, andThen } from "../runtime/awaitable.js";
import { WriteLock } from "../write-lock/write-lock.js";
import { ReadAccess } from "./read-access.js";
import type { ResourceWalk } from "./resource-walk.js";
import { Transaction } from "./transaction.js";

const NOTHING_TO_SAY = FACTS.outcome.placeholder;

/**
 * A request that is no read. It owns the write lock, the Idempotency-Key and the transaction. Its steps stand
 * here in the order in which they run, and the table skips those that a request does not need.
 */
export class Write {
  readonly lock: WriteLock;
  /** A request that has no Idempotency-Key has none. */
  readonly key: KeyedRequest | undefined;
  /** What the readers in this process know of the write, once it has passed the guards. */
  running: RunningWrite | undefined;
  /** If the resource has `writeCommitted`, and the handler has been called. */
  commitHook: CommitHook | undefined;
  readonly #walk: ResourceWalk;
  #handler: WriteHandler | undefined;
  #transaction: Transaction | undefined;
  #readAccess: ReadAccess | undefined;

  constructor(walk: ResourceWalk) {
    const { request, settings } = walk.exchange;
    this.#walk = walk;
    this.lock = new WriteLock(request, settings.writeQueue, () => this.#onClientLeft());
    this.key = sendsKey(walk.facts.request) ? new KeyedRequest(walk) : undefined;
  }

  get readAccess(): ReadAccess {
    this.#readAccess ??= new ReadAccess(this.#walk);
    return this.#readAccess;
  }

  /** 1. Waits for content of ordinary size, so that a slow client holds neither the write lock nor a transaction. */
  receiveContent({ lockKey, sendsContinue }: ActionInputs["receiveContent"]): Awaitable<void> {
    const { source, body } = this.#walk.exchange.request;
    if (source.awaitsContinue) {
      // To ask for content that is held back would cost the client its upload, even if we then refuse the write.
      if (!sendsContinue) return;
      body.sendContinue();
    }
    return body.receiveIfSmall(lockKey === undefined ? undefined : () => this.lock.countContent(lockKey));
  }

  /** 2. Claims the Idempotency-Key. Without a transaction, that is left until the state's guard has been asked. */
  claimKey(claim: ActionInputs["claimKey"]): Awaitable<void> {
    const { facts, exchange } = this.#walk;
    // This tells the client that it must not retry.
    if (claim === "no scope") return exchange.response.headers.write("idempotency-key-ignored", "true");
    return this.key
      ?.claim(claim.scope, claim.key)
      .then((earlier) => facts.record(FACTS.earlierRequest, earlier));
  }

  /** 3. Takes the write lock, lets the reads that came earlier end, and opens the transaction. */
  isolate({ lockKey, hasTransaction, prefersRepresentation }: Isolation): Awaitable<void> {
    const walk = this.#walk;
    const { exchange, checks, callbacks, context } = walk;
    const { request, match } = exchange;
    const showsState =
      prefersRepresentation || (request.method === "PATCH" && checks?.derivesPatch(callbacks));
    const asked = hasTransaction && showsState ? this.readAccess.askGuards() : undefined;
    const locked = walk.after(asked, () => (lockKey === undefined ? undefined : this.lock.acquire(lockKey)));
    const hasTurn = walk.after(locked, () => {
      // After a restart, the write has had its turn.
      if (this.running !== undefined || match.route === undefined) return;
      this.running = new RunningWrite(match.route.action?.of ?? match.route, context.params);
      return this.running.waitForReads();
    });
    if (!hasTransaction || this.#transaction !== undefined) return hasTurn;
    this.#transaction = new Transaction(this.#walk, this);
    return walk.after(hasTurn, () => this.#transaction?.run());
  }

  // Here the walk reads the state, asks its guard, and checks the preconditions.

  /** 4. Receives content that the client has held back, and has a declared resource validate it. */
  prepare({ handler, takesContent, renderers = {} }: ActionInputs["prepare"]): Awaitable<void> {
    const walk = this.#walk;
    const { checks, callbacks, facts } = walk;
    this.#handler = handler;
    return walk.after(this.lock.reacquire(takesContent), (wasLost) => {
      // The lock is released during such an upload. If another write has taken it, the state is stale.
      if (wasLost) return walk.restart();
      return checks?.beforeWrite(callbacks, {
        handler: handler.name,
        renderers,
        mayRead: () => this.readAccess.mayRead(facts.ifKnown((_, known) => known.resourceExists) === true),
      });
    });
  }

  /** 5. Calls the handler. Nothing takes the lock or the key from it while it runs. */
  callHandler({ location }: ActionInputs["callHandler"]): Awaitable<void> {
    const { name, entry } = this.#handler as WriteHandler;
    const { resource, callbacks, checks, body, facts } = this.#walk;
    const { key, running } = this;
    const method = entry ?? Reflect.get(resource, name);
    const hook = typeof resource.writeCommitted === "function" ? new CommitHook(this.#walk) : undefined;
    const watched = hook && (() => hook.watch(() => method.call(resource)));
    const call = (): Awaitable<unknown> => callbacks.call(name, watched ?? method, WRITE_RESULT);
    this.commitHook = hook;
    if (location !== undefined) body.setLocation(location);
    callbacks.throwIfStopped();
    if (running !== undefined) running.hasRunHandler = true;
    return andThen(this.lock.keepDuring(key === undefined ? call : () => key.use(call)), (result) => {
      if (result === false) {
        const message = `${callbacks.describe(name)} returned false, so the write has failed.`;
        throw callbacks.blame(name, new Error(message));
      }
      const outcome = result instanceof Outcome ? result : NOTHING_TO_SAY;
      body.closeIfUnsent(outcome);
      if (checks === undefined) return facts.record(FACTS.outcome, outcome);
      return andThen(checks.afterWrite(callbacks, outcome), (shown) => facts.record(FACTS.outcome, shown));
    });
  }

  /** 6. If the response is to show the state, reads it again under the lock, so that it shows no later write. */
  afterHandler({ location, reloads }: ActionInputs["afterHandler"]): Awaitable<void> {
    const { body, facts } = this.#walk;
    if (location !== undefined) body.setLocation(location);
    if (!reloads) return this.lock.release();
    facts.forget("version");
    body.discard();
    return andThen(this.#walk.readState(), (exists) => facts.record(FACTS.existsAfterWrite, exists));
  }

  // Here the walk renders the response. The transaction commits when it ends, and then the middleware returns.

  /**
   * 7. Tells those who watch, and then the resource's `writeCommitted`. Middleware may be what commits, and after a
   * timeout the handler may still be running.
   */
  announce(): void {
    const { running } = this;
    const { exchange } = this.#walk;
    const announce = (): void => {
      running?.end();
      if (running?.hasRunHandler && !running.isRolledBack)
        hubOf(exchange.router).announce(running, exchange.settings.changes, (error) =>
          exchange.report(error),
        );
    };
    if (exchange.lateWork === undefined) announce();
    else Promise.allSettled(exchange.lateWork).then(announce);
    this.commitHook?.start(this.#transaction?.hasCommitted() ?? true);
  }

  // 8. Once the response is final, `key.close` stores it for a retry.

  /** The time is up. A handler or a transaction that has begun keeps the lock until it ends. */
  abandon(): void {
    this.lock.release();
    this.#transaction?.dropHeaders();
  }

  /** The response to an Idempotency-Key is stored for a retry, so it is made whether or not the client is there. */
  #onClientLeft(): void {
    if (this.key?.isUsed) return;
    this.#walk.callbacks.stop(clientLeft());
    this.lock.release();
  }
}
