import type { HttpError } from "../http/http-error.js";
import type { Awaitable } from "../runtime/awaitable.js";

/** Where one request stands with the dispatcher's `timeout`. */
export class TimeLimit {
  /** The 503 or the 408, once the time is up. */
  expiry: HttpError | undefined;
  /** What may still be running after the response, such as a write that had begun when the time was up. */
  lateWork: Awaitable<unknown>[] | undefined;
  #interrupt: ((expiry: HttpError) => void) | undefined;

  /** While a walk is waiting, this is what ends it if the time is up. */
  onExpiry(interrupt: ((expiry: HttpError) => void) | undefined): void {
    this.#interrupt = interrupt;
  }

  /** Tells whether a walk was waiting, and so will bring the error out through the middleware. */
  expire(expiry: HttpError, beforeInterrupt: () => void): boolean {
    const interrupt = this.#interrupt;
    this.expiry = expiry;
    beforeInterrupt();
    interrupt?.(expiry);
    return interrupt !== undefined;
  }

  addLateWork(work: Awaitable<unknown>): void {
    this.lateWork = [...(this.lateWork ?? []), work];
  }
}
