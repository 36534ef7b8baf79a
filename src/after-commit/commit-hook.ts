import type { ResourceWalk } from "../driver/resource-walk.js";
import { CALLBACKS } from "../resource/callbacks.js";
import { discardResult, Halt } from "../resource/halt.js";
import { type Awaitable, adopt, andThen, attempt } from "../runtime/awaitable.js";
import { nextTurn } from "../runtime/next-turn.js";

/** Calls a resource's `writeCommitted`, if its write has come to be committed. */
export class CommitHook {
  /** Settles when the callback has ended, or when it is clear that it will not be called. It never rejects. */
  ended: Promise<void> | undefined;
  readonly #walk: ResourceWalk;
  /** What `load` gave before the write. The state is read again afterwards only if the response is to show it. */
  readonly #state: NonNullable<ResourceWalk["checks"]>["state"] | undefined;
  #handler: Awaitable<unknown>;
  #hasWritten = false;

  constructor(walk: ResourceWalk) {
    this.#walk = walk;
    this.#state = walk.checks?.state;
  }

  /** Runs the handler, and notes how it has really ended. After a timeout, the walk no longer hears of that. */
  watch(handle: () => unknown): Awaitable<unknown> {
    const returned = (result: unknown): unknown => {
      this.#hasWritten = result !== false;
      return result;
    };
    this.#handler = attempt(
      () => andThen(adopt(handle()), returned),
      (thrown) => {
        this.#hasWritten = thrown instanceof Halt && thrown.status < 400;
        throw thrown;
      },
    );
    return this.#handler;
  }

  /** Call this when the response has left the middleware. `commit` tells whether the transaction, if any, has committed. */
  start(commit: Awaitable<boolean>): void {
    this.ended = this.#run(commit);
    this.#walk.exchange.addLateWork(this.ended);
  }

  async #run(commit: Awaitable<boolean>): Promise<void> {
    const { callbacks, checks, exchange } = this.#walk;
    await Promise.allSettled([this.#handler]);
    if (!this.#hasWritten || !(await commit)) return;
    // The response goes out first, and the lock is released.
    await nextTurn();
    if (checks !== undefined && this.#state !== undefined) checks.state = this.#state;
    try {
      await callbacks.ask(CALLBACKS.writeCommitted);
    } catch (thrown) {
      discardResult(thrown);
      exchange.report(
        thrown instanceof Halt
          ? callbacks.mistake("called halt() in writeCommitted, after its response.")
          : thrown,
      );
    }
  }
}
