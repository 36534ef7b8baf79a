import type { Awaitable } from "../http/awaitable.js";
import { HttpError } from "../http/http-error.js";
import type { Walk } from "../machine/walk.js";
import { abandon, type Verdict } from "../machine/walker.js";
import { discardResult } from "../resource/outcome.js";
import { setAlarm } from "./alarms.js";
import type { Exchange } from "./exchange.js";
import { finishRequest } from "./finish.js";
import { refuseAtOnce } from "./reply.js";

/** The dispatcher's `timeout`. A request that never waits does not come here, and so sets no timer. */

/** Milliseconds for error pages, `finishRequest` and middleware to see the 503 before it is sent without them. */
const GRACE = 50;

/** Calls `done` when `answered` settles, or with a 503 in the response shortly after the time is up. */
export function withinTimeout(exchange: Exchange, answered: Promise<void>, done: () => void): Promise<void> {
  const { timeout } = exchange.settings;
  if (timeout === undefined) return answered.then(done);
  const isLate = new Promise<boolean>((resolve) => {
    const alarm = setAlarm(timeout, exchange.request.source.isOnSocket === true, () => resolve(true));
    answered.then(() => {
      alarm.cancel();
      resolve(false);
    });
  });
  // In a reaction, and not in the alarm, so that it has the request's own AsyncLocalStorage.
  return isLate.then((late) => (late ? overdue(exchange, answered, timeout).then(done) : done()));
}

function overdue(exchange: Exchange, answered: Promise<void>, timeout: number): Promise<void> {
  exchange.addLateWork(answered);
  const isOnItsWay = expire(exchange, timeout);
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(force(exchange)), GRACE);
    answered.then(() => {
      clearTimeout(timer);
      resolve(isOnItsWay ? undefined : force(exchange));
    });
  });
}

/** Concludes with the walk's verdict, or with the 503 in its place if the time is up first. */
export function unlessExpired(
  exchange: Exchange,
  walk: Walk,
  verdict: Promise<Verdict>,
  conclude: (verdict: Verdict) => Awaitable<void>,
): Promise<void> {
  if (exchange.settings.timeout === undefined) return verdict.then(conclude);
  return new Promise((resolve) => {
    exchange.interrupt = (expiry) => {
      exchange.addLateWork(verdict);
      resolve(conclude(abandon(walk, expiry)));
    };
    verdict.then((settled) => {
      exchange.interrupt = undefined;
      if (exchange.expiry === undefined) resolve(conclude(settled));
      else if ("thrown" in settled) discardResult(settled.answer);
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
  const isClientsFault = earlier === undefined && exchange.request.body.isWaitingForClient;
  exchange.expiry = isClientsFault
    ? new HttpError(408, `The content did not arrive within ${timeout} ms.`, {
        headers: { connection: "close" },
      })
    : new HttpError(503, "The server took too long to answer.", { cause: timedOut });
  exchange.unexpected = undefined;
  if (!isClientsFault) exchange.report(timedOut);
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
  exchange.addLateWork(finishRequest(exchange));
}
