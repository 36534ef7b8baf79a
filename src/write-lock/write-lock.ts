import type { HttpRequest } from "../message/request.js";
import { type Awaitable, andFinally, andThen } from "../runtime/awaitable.js";
import { type QueueLimits, type Ticket, writeQueue } from "./queue.js";

/**
 * Where a request stands with the write lock:
 *
 * - `not held`: it has not taken the lock, or has given it up.
 * - `held`: it is reading the resource's state.
 * - `released for upload`: its client is sending content after 100 Continue, and any other write may take the lock.
 * - `confirmed`: it is about to write, or has written. An upload no longer releases the lock.
 * - `pinned`: its handler or its transaction is running. Nothing takes the lock away, not even a timeout.
 */
type State = "not held" | "held" | "released for upload" | "confirmed" | "pinned";

/** One request's right to read a resource's state and then change it, with no other write in between. */
export class WriteLock {
  readonly #request: HttpRequest;
  readonly #limits: QueueLimits;
  /** It is set to `undefined` once it has been registered. */
  #onClientLeft: (() => void) | undefined;
  #state: State = "not held";
  #ticket: Ticket | undefined;
  #stopWaiting: (() => void) | undefined;
  /** The bytes of this request's content that count against the budget of the queue. */
  #countedBytes = 0;

  constructor(request: HttpRequest, limits: QueueLimits, onClientLeft: () => void) {
    this.#request = request;
    this.#limits = limits;
    this.#onClientLeft = onClientLeft;
  }

  /** Counts the content that has arrived, if it will have to wait for this key. Past the budget, it throws a 503. */
  countContent(key: string): void {
    if (writeQueue.isTaken(key)) this.#count(this.#request.body.bytesInMemory);
  }

  /** Waits until no other request holds this key. */
  acquire(key: string): Awaitable<void> {
    this.countContent(key);
    const onWait = (stopWaiting: () => void): void => {
      this.#stopWaiting = stopWaiting;
      this.#request.source.onDisconnect(stopWaiting);
    };
    return andThen(writeQueue.take(key, this.#limits, onWait), (ticket) => {
      this.#count(0);
      this.#ticket = ticket;
      this.#state = "held";
    });
  }

  /** A client that has waited for 100 Continue may be slow to send, and must not hold up other writes. */
  releaseForUpload(): void {
    if (this.#state !== "held") return;
    this.#state = "released for upload";
    this.#ticket?.suspend();
  }

  /** Just before the write, receives content that was held back. It tells whether another write has come between. */
  reacquire(takesContent: boolean): Awaitable<boolean> {
    const { source, body } = this.#request;
    const isHeldBack = this.#state === "held" && takesContent && source.awaitsContinue;
    const received = isHeldBack || this.#state === "released for upload" ? body.receiveIfSmall() : undefined;
    return andThen(received, () => {
      if (this.#state !== "held" && this.#state !== "released for upload") return false;
      const isStillOurs = this.#ticket?.resume() === true;
      this.#state = isStillOurs ? "confirmed" : "not held";
      return !isStillOurs;
    });
  }

  keepDuring<Result>(work: () => Awaitable<Result>): Awaitable<Result> {
    const before = this.#state;
    if (before === "not held" || before === "pinned") return work();
    this.#state = "pinned";
    return andFinally(work, () => {
      this.#state = before;
    });
  }

  /** Gives up the lock, or the place in the line for it, unless it is pinned. */
  release(): void {
    if (this.#state === "pinned") return;
    this.#count(0);
    this.#state = "not held";
    this.#stopWaiting?.();
    this.#ticket?.release();
  }

  /** Call this whenever the walk waits. A client that leaves must not keep the lock, even from a stuck callback. */
  watchClient(): void {
    const onClientLeft = this.#onClientLeft;
    if (onClientLeft === undefined || !this.#canBeGivenUp) return;
    this.#onClientLeft = undefined;
    this.#request.source.onDisconnect(() => {
      if (this.#canBeGivenUp) onClientLeft();
    });
  }

  get #canBeGivenUp(): boolean {
    return this.#state !== "not held" && this.#state !== "pinned";
  }

  #count(bytes: number): void {
    if (bytes !== this.#countedBytes) this.#countedBytes = writeQueue.recount(this.#countedBytes, bytes);
  }
}
