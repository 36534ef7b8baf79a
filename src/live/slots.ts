import { onNextTurn } from "../runtime/next-turn.js";

/** Bounds how many refreshes run at once. They start on a later turn of the event loop, so requests get theirs too. */
export class Slots {
  #running = 0;
  /** Two stacks make a queue, from whose front an item is taken in constant time. */
  #arrived: Waiter[] = [];
  #next: Waiter[] = [];
  #isScheduled = false;

  /** Runs `work` when its turn has come, and fewer than `limit` are running. */
  async run<Result>(limit: number, work: () => Promise<Result>): Promise<Result> {
    await new Promise<void>((start) => {
      this.#arrived.push({ limit, start });
      this.#schedule();
    });
    try {
      return await work();
    } finally {
      this.#running--;
      this.#schedule();
    }
  }

  #schedule(): void {
    if (this.#isScheduled || this.#arrived.length + this.#next.length === 0) return;
    this.#isScheduled = true;
    onNextTurn(() => {
      this.#isScheduled = false;
      while (this.#running < (this.#first()?.limit ?? 0)) {
        this.#running++;
        this.#next.pop()?.start();
      }
    });
  }

  #first(): Waiter | undefined {
    if (this.#next.length === 0) [this.#next, this.#arrived] = [this.#arrived.reverse(), []];
    return this.#next.at(-1);
  }
}

interface Waiter {
  readonly limit: number;
  readonly start: () => void;
}
