import { HttpError } from "../http/http-error.js";
import type { Walk } from "../machine/walk.js";
import { abandon, type Verdict } from "../machine/walker.js";
import { discardResult } from "../resource/outcome.js";
import type { Exchange } from "./exchange.js";
import { finishRequest } from "./finish.js";
import { refuseAtOnce } from "./reply.js";

/** The dispatcher's `timeout`. A request that never waits does not come here, and so sets no timer. */

/** Milliseconds for error pages, `finishRequest` and middleware to see the 503 before it is sent without them. */
const GRACE = 50;

/** Settles when `answered` does, or with a 503 in the response shortly after the time is up. */
export function withinTimeout(exchange: Exchange, answered: Promise<void>): Promise<void> {
  const { timeout } = exchange.settings;
  if (timeout === undefined) return answered;
  return new Promise((resolve) => {
    let isOnItsWay = false;
    let timer = setTimeout(() => {
      isOnItsWay = expire(exchange, timeout);
      timer = setTimeout(() => resolve(force(exchange)), GRACE);
    }, timeout);
    answered.then(() => {
      clearTimeout(timer);
      resolve(isOnItsWay ? undefined : force(exchange));
    });
  });
}

/** The walk's verdict, or the 503 in its place if the time is up first. */
export function unlessExpired(exchange: Exchange, walk: Walk, verdict: Promise<Verdict>): Promise<Verdict> {
  if (exchange.settings.timeout === undefined) return verdict;
  return new Promise((resolve) => {
    exchange.interrupt = (expiry) => resolve(abandon(walk, expiry));
    verdict.then((settled) => {
      exchange.interrupt = undefined;
      if (exchange.expiry !== undefined && "thrown" in settled) discardResult(settled.answer);
      resolve(settled);
    });
  });
}

/** Tells whether the machine was waiting, and so will bring the 503 out through the middleware. */
function expire(exchange: Exchange, timeout: number): boolean {
  const { interrupt } = exchange;
  // What is stuck may be handleException or an error page, and the error that they have must not be lost.
  const earlier = exchange.unexpected?.error ?? exchange.walk?.accident?.thrown;
  const timedOut = new Error(
    `The response did not start within the timeout of ${timeout} ms.`,
    earlier === undefined ? undefined : { cause: earlier },
  );
  timedOut.name = "TimeoutError";
  exchange.expiry = new HttpError(503, "The server took too long to answer.", { cause: timedOut });
  exchange.unexpected = undefined;
  exchange.report(timedOut);
  exchange.request.abortController.abort(timedOut);
  interrupt?.(exchange.expiry);
  return interrupt !== undefined;
}

/** If the time is up, makes the 503 the final response, whatever is still running. */
function force(exchange: Exchange): undefined {
  const { expiry } = exchange;
  if (expiry === undefined || exchange.isSealed) return;
  exchange.error = expiry;
  exchange.interruption = { thrown: expiry };
  refuseAtOnce(exchange, expiry);
  exchange.isSealed = true;
  void finishRequest(exchange);
}
