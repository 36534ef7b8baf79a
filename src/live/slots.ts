import { onNextTurn } from "../runtime/next-turn.js";

/** Gives a slot back. */
type Release = () => void;

/** Lets a bounded number of callers in, in the order in which they came. */
class Semaphore {
  #running = 0;
  /** Two stacks make a queue, from whose front an item is taken in constant time. */
  #arrived: Waiter[] = [];
  #next: Waiter[] = [];

  get isIdle(): boolean {
    return this.#running === 0;
  }

  acquire(limit: number): Promise<void> {
    return new Promise((start) => {
      this.#arrived.push({ limit, start });
      this.#admit();
    });
  }

  release(): void {
    this.#running--;
    this.#admit();
  }

  #admit(): void {
    while (this.#running < (this.#first()?.limit ?? 0)) {
      this.#running++;
      this.#next.pop()?.start();
    }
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

/** All of a limit but an eighth, which is left for others. */
const mostOf = (limit: number): number => (limit < 4 ? limit : Math.floor((limit * 7) / 8));

/**
 * Bounds how many refreshes run at once. A refresh first takes a slot of its resource, then one of its route, and
 * only then one of the application's. So the watchers of one slow resource cannot keep all others waiting.
 */
export class Slots {
  readonly #semaphores = new Map<string, Semaphore>();

  /** Resolves on a later turn of the event loop, so that requests get their turns too. */
  async acquire(route: string, params: string, limit: number): Promise<Release> {
    const releases = [
      await this.#acquire(`${route} ${params}`, mostOf(mostOf(limit))),
      await this.#acquire(route, mostOf(limit)),
      await this.#acquire("", limit),
    ];
    await new Promise<void>(onNextTurn);
    return () => {
      for (const release of releases) release();
    };
  }

  async #acquire(key: string, limit: number): Promise<Release> {
    const semaphore = this.#semaphores.get(key) ?? new Semaphore();
    this.#semaphores.set(key, semaphore);
    await semaphore.acquire(limit);
    return () => {
      semaphore.release();
      if (semaphore.isIdle) this.#semaphores.delete(key);
    };
  }
}
