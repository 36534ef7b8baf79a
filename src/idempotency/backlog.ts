import { perObject } from "../runtime/per-object.js";

/** Tries again what a key store has failed to do, as while its database restarts. Otherwise the key would stay taken. */

export interface Attempt {
  run(): unknown;
  /** About how many bytes it keeps in memory. */
  readonly size: number;
  report(error: unknown): void;
}

/** Milliseconds. The pause doubles with each failure. */
const PAUSE = { first: 100, longest: 2000 };
const MAX_MINUTES = 10;
const MAX_BYTES = 32 * 1024 * 1024;

/** The attempts of one store. They are made one at a time, so a store that is coming back is not flooded. */
class Backlog {
  /** Each attempt, oldest first, with the time at which it is given up. */
  readonly #waiting = new Map<Attempt, number>();
  #bytes = 0;

  add(attempt: Attempt): void {
    if (this.#bytes + attempt.size > MAX_BYTES) {
      attempt.report(
        new Error("Too many Idempotency-Keys are waiting for their store, so this one may stay taken."),
      );
      return;
    }
    this.#bytes += attempt.size;
    if (this.#waiting.set(attempt, Date.now() + MAX_MINUTES * 60_000).size === 1) this.#work();
  }

  async #work(): Promise<void> {
    let pause = PAUSE.first;
    // An attempt that fails goes to the end, where this loop meets it again.
    for (const [attempt, deadline] of this.#waiting) {
      if (pause > 0 && Date.now() < deadline)
        await new Promise((resolve) => setTimeout(resolve, pause).unref?.());
      try {
        if (Date.now() < deadline) await attempt.run();
        else
          attempt.report(
            new Error(
              `The idempotency store has failed for ${MAX_MINUTES} minutes, so a key may stay taken.`,
            ),
          );
        this.#waiting.delete(attempt);
        this.#bytes -= attempt.size;
        pause = 0;
      } catch {
        this.#waiting.delete(attempt);
        this.#waiting.set(attempt, deadline);
        pause = Math.min(2 * pause || PAUSE.first, PAUSE.longest);
      }
    }
  }
}

/** One for each store. */
export const backlogOf = perObject(() => new Backlog());
