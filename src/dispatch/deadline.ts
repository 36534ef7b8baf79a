import { HttpError } from "../http/http-error.js";
import type { Run } from "../machine/run.js";
import { abandon } from "../machine/turn.js";
import type { Exchange } from "./exchange.js";
import { replyWithProblem } from "./reply.js";

/** Milliseconds for error pages, `finishRequest` and middleware to see the 503 before it is sent without them. */
const GRACE = 50;

/** The dispatcher's `timeout` for one request. A request that never waits sets no timer. */
export class Deadline {
  /** The 503, once the time is up. */
  expiry: HttpError | undefined;
  readonly #exchange: Exchange;
  readonly #timeout: number;
  #interrupt: ((expiry: HttpError) => void) | undefined;

  constructor(exchange: Exchange, timeout: number) {
    this.#exchange = exchange;
    this.#timeout = timeout;
  }

  /** Settles when the walk does, or as a failed walk when the time is up. */
  interrupts(run: Run, walked: Promise<void>): Promise<void> {
    return new Promise((resolve) => {
      this.#interrupt = (expiry) => {
        abandon(run, expiry);
        // handleException may be what is stuck, and its error must not be lost.
        run.failure = { thrown: run.failure?.thrown ?? expiry, answer: expiry };
        resolve(this.#exchange.conclude(run));
      };
      walked.then(resolve);
    });
  }

  /** Settles when `pending` does, or with a 503 in the response shortly after the time is up. */
  guard(pending: Promise<void>): Promise<void> {
    return new Promise((resolve) => {
      let interrupted = false;
      let timer = setTimeout(() => {
        interrupted = this.#expire();
        timer = setTimeout(() => resolve(this.#force()), GRACE);
      }, this.#timeout);
      pending.then(() => {
        clearTimeout(timer);
        resolve(this.expiry === undefined || interrupted ? undefined : this.#force());
      });
    });
  }

  /** Tells whether the machine was running, and so will bring the 503 out through the middleware. */
  #expire(): boolean {
    const exchange = this.#exchange;
    const earlier = exchange.unexpected?.error ?? exchange.run?.failure?.answer;
    const cause = earlier === undefined ? undefined : { cause: earlier };
    const timedOut = new Error(
      `The response did not start within the timeout of ${this.#timeout} ms.`,
      cause,
    );
    timedOut.name = "TimeoutError";
    this.expiry = new HttpError(503, "The server took too long to answer.", { cause: timedOut });
    exchange.unexpected = undefined;
    exchange.report(timedOut);
    exchange.request.abortController.abort(timedOut);
    const interrupt = exchange.isConcluded ? undefined : this.#interrupt;
    interrupt?.(this.expiry);
    return interrupt !== undefined;
  }

  #force(): undefined {
    const exchange = this.#exchange;
    if (exchange.isSealed || this.expiry === undefined) return;
    exchange.error = this.expiry;
    exchange.interruption = { thrown: this.expiry };
    replyWithProblem(exchange, this.expiry, true);
    exchange.isSealed = true;
    void exchange.finishResource();
  }
}
