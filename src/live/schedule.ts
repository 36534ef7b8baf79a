import { ignore, MAX_TIMER_DELAY } from "../runtime/awaitable.js";

/** When one stream refreshes next. However many changes come in between, they lead to one refresh. */
export class Schedule {
  readonly #every: number;
  readonly #minInterval: number;
  #isStale = false;
  /** Whether the last refresh was less than `minInterval` ago. */
  #isResting = false;
  #isClosed = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #wake: () => void = ignore;

  constructor(every: number, minInterval: number) {
    this.#every = every;
    this.#minInterval = minInterval;
    this.#after(every, () => this.markStale());
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  markStale(): void {
    this.#isStale = true;
    if (!this.#isResting) this.#wake();
  }

  /** Resolves with `true` when a refresh is due, or with `false` once the stream has closed. */
  async next(): Promise<boolean> {
    while (!this.#isClosed && (!this.#isStale || this.#isResting))
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    return !this.#isClosed;
  }

  /** Call this just before a refresh reads the state. A change from then on calls for another. */
  noteRefresh(): void {
    this.#isStale = false;
    this.#isResting = true;
    this.#after(this.#minInterval, () => {
      this.#isResting = false;
      this.#after(this.#every - this.#minInterval, () => this.markStale());
      this.#wake();
    });
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    this.#wake();
  }

  #after(delay: number, callback: () => void): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(callback, Math.max(0, Math.min(delay, MAX_TIMER_DELAY)));
  }
}
