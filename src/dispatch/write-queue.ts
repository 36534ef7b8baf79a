import type { Awaitable } from "../http/awaitable.js";
import { clientLeft, HttpError } from "../http/http-error.js";
import type { Lock } from "../machine/environment.js";

export interface QueueLimits {
  /** Milliseconds. */
  readonly wait: number;
  readonly length: number;
}

/** Over all keys together. */
const MOST_WAITING = 10_000;

/** The writes to one resource: the one whose turn it is, and those that wait, oldest first. */
interface Line {
  readonly key: string;
  holder: Lock | undefined;
  isLent: boolean;
  waiting: Set<(lock: Lock) => void> | undefined;
}

/** Making one gives it the line. */
class LineLock implements Lock {
  readonly #line: Line;
  readonly #lines: Map<string, Line>;

  constructor(line: Line, lines: Map<string, Line>) {
    this.#line = line;
    this.#lines = lines;
    line.holder = this;
    line.isLent = false;
  }

  release(): void {
    const line = this.#line;
    if (line.holder !== this) return;
    line.holder = undefined;
    const next = line.waiting?.values().next().value;
    if (next === undefined) this.#lines.delete(line.key);
    else next(new LineLock(line, this.#lines));
  }

  lend(): void {
    if (this.#line.waiting?.size) this.release();
    else if (this.#line.holder === this) this.#line.isLent = true;
  }

  reclaim(): boolean {
    if (this.#line.holder === this) this.#line.isLent = false;
    return this.#line.holder === this;
  }
}

/** Lets writes with the same key take turns. A key that nobody holds takes no memory. */
export class WriteQueue {
  readonly #lines = new Map<string, Line>();
  #waiting = 0;

  /** How many keys are held. */
  get size(): number {
    return this.#lines.size;
  }

  take(key: string, limits: QueueLimits, request: { readonly signal: AbortSignal }): Awaitable<Lock> {
    const line = this.#lines.get(key);
    if (line !== undefined && !line.isLent) return this.#wait(line, limits, request.signal);
    const free = line ?? { key, holder: undefined, isLent: false, waiting: undefined };
    this.#lines.set(key, free);
    return new LineLock(free, this.#lines);
  }

  #wait(line: Line, limits: QueueLimits, signal: AbortSignal): Promise<Lock> {
    line.waiting ??= new Set();
    const { waiting } = line;
    if (signal.aborted) throw clientLeft();
    if (waiting.size >= limits.length || this.#waiting >= MOST_WAITING) throw busy();
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        waiting.delete(admit);
        this.#waiting--;
        clearTimeout(timer);
        signal.removeEventListener("abort", onAbort);
      };
      const admit = (lock: Lock): void => {
        leave();
        resolve(lock);
      };
      const giveUp = (reason: HttpError): void => {
        leave();
        reject(reason);
      };
      const onAbort = (): void => giveUp(clientLeft());
      const timer = setTimeout(() => giveUp(busy()), limits.wait);
      signal.addEventListener("abort", onAbort);
      waiting.add(admit);
      this.#waiting++;
    });
  }
}

function busy(): HttpError {
  return new HttpError(503, "Too many writes are waiting for this resource.", {
    headers: { "retry-after": 1 },
  });
}

/** One for the process, so that a key means the same in every dispatcher. */
export const writeQueue = new WriteQueue();
