import { clientLeft, HttpError } from "../http/http-error.js";
import type { Awaitable } from "../runtime/awaitable.js";

export interface QueueLimits {
  /** Milliseconds. */
  readonly wait: number;
  readonly length: number;
}

// These hold for all keys together.
const MAX_WAITING = 10_000;
const MAX_WAITING_BYTES = 64 * 1024 * 1024;

/** Content up to this size is not counted, so that a few large uploads cannot shut ordinary writes out. */
const MAX_UNCOUNTED_BYTES = 8 * 1024;

/** An `AbortSignal` would do, but to make one takes Node 20 longer than all the rest of a wait. */
type OnWait = (stopWaiting: () => void) => void;

/** The writes to one resource: the one that holds the lock, and those that wait, oldest first. */
interface Line {
  readonly key: string;
  holder: Ticket | undefined;
  /** Whether the holder lets any other write take the lock. */
  isSuspended: boolean;
  waiting: Set<(ticket: Ticket) => void> | undefined;
}

/** The lines by their keys. */
type Lines = Map<string, Line>;

/** A request's hold on one key. Making a ticket gives it the key. */
export class Ticket {
  readonly #line: Line;
  readonly #lines: Lines;

  constructor(line: Line, lines: Lines) {
    this.#line = line;
    this.#lines = lines;
    line.holder = this;
    line.isSuspended = false;
  }

  /** Gives the key up for good. Calling it again does nothing. */
  release(): void {
    const line = this.#line;
    if (line.holder !== this) return;
    line.holder = undefined;
    const next = line.waiting?.values().next().value;
    if (next === undefined) this.#lines.delete(line.key);
    else next(new Ticket(line, this.#lines));
  }

  /** Lets any other write take the key, until `resume`. */
  suspend(): void {
    if (this.#line.waiting?.size) this.release();
    else if (this.#line.holder === this) this.#line.isSuspended = true;
  }

  /** Tells whether the key is still ours, and if so keeps it. */
  resume(): boolean {
    if (this.#line.holder === this) this.#line.isSuspended = false;
    return this.#line.holder === this;
  }
}

/** Lets writes with the same key run one at a time. A key that nobody holds takes no memory. */
export class WriteQueue {
  readonly #lines: Lines = new Map();
  #waiting = 0;
  #waitingBytes = 0;

  /** How many keys are held. */
  get size(): number {
    return this.#lines.size;
  }

  /** Whether a write with this key would have to wait. */
  isTaken(key: string): boolean {
    return this.#lines.get(key)?.isSuspended === false;
  }

  /** Changes the bytes that one request has waiting, and gives its new count. Past the budget, it throws a 503. */
  recount(counted: number, bytes: number): number {
    const count = bytes > MAX_UNCOUNTED_BYTES ? bytes : 0;
    const total = this.#waitingBytes - counted + count;
    if (count > counted && total > MAX_WAITING_BYTES) throw busy();
    this.#waitingBytes = total;
    return count;
  }

  /** If the write has to wait, `onWait` gets a function that takes it out of the line, and that may be called at any time. */
  take(key: string, limits: QueueLimits, onWait: OnWait): Awaitable<Ticket> {
    const line = this.#lines.get(key);
    if (line !== undefined && !line.isSuspended) return this.#wait(line, limits, onWait);
    const free = line ?? { key, holder: undefined, isSuspended: false, waiting: undefined };
    if (line === undefined) this.#lines.set(key, free);
    return new Ticket(free, this.#lines);
  }

  #wait(line: Line, limits: QueueLimits, onWait: OnWait): Promise<Ticket> {
    line.waiting ??= new Set();
    const { waiting } = line;
    if (waiting.size >= limits.length || this.#waiting >= MAX_WAITING) throw busy();
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        waiting.delete(admit);
        this.#waiting--;
        clearTimeout(timer);
      };
      const admit = (ticket: Ticket): void => {
        leave();
        resolve(ticket);
      };
      const giveUp = (reason: HttpError): void => {
        leave();
        reject(reason);
      };
      const timer = setTimeout(() => giveUp(busy()), limits.wait);
      waiting.add(admit);
      this.#waiting++;
      onWait(() => waiting.has(admit) && giveUp(clientLeft()));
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
