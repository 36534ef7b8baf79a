import { AsyncResource } from "node:async_hooks";
import { onNextTurn, TIME_BUDGET } from "../runtime/next-turn.js";

/** The most responses that are held at once. More would cost memory and gain nothing. */
const MAX_HELD = 32;

/**
 * Writes the responses to the requests of one turn of the event loop together, which a busy server does much faster
 * than one by one. Each request runs when it arrives, just as it would without a batch. Only the write waits, for
 * the end of the turn or of the time budget, and never for a request that has not arrived.
 */
export class Batch {
  readonly #held: (() => void)[] = [];
  /** How many requests have begun in this turn. */
  #arrivals = 0;
  /** When the oldest of the held responses was ready. */
  #since = 0;

  /** Call this before a request begins. */
  open(): void {
    if (this.#held.length > 0 && performance.now() - this.#since >= TIME_BUDGET) this.flush();
    if (++this.#arrivals > 1) return;
    onNextTurn(() => {
      this.#arrivals = 0;
      this.flush();
    });
  }

  /** Calls `write` with the rest of the batch, in the caller's async context. */
  add(write: () => void): void {
    // On a quiet server most requests come alone, and to hold their responses would only delay them.
    if (this.#arrivals < 2) return void write();
    const context = new AsyncResource("webmachine-ts.Batch");
    if (this.#held.length === 0) this.#since = performance.now();
    if (this.#held.push(() => context.runInAsyncScope(write)) >= MAX_HELD) this.flush();
  }

  flush(): void {
    for (const write of this.#held.splice(0)) write();
  }
}
