import type { ResourceWalk, WalkResult } from "../driver/resource-walk.js";
import { HttpError } from "../http/http-error.js";
import { discardResult } from "../resource/halt.js";
import { type Awaitable, settlesWithin } from "../runtime/awaitable.js";
import { refuseAtOnce } from "./errors/reply.js";
import type { Exchange } from "./exchange.js";
import { finishRequest } from "./finish.js";

/** The dispatcher's `timeout`. A request that never waits does not come here, and so sets no timer. */

/** Milliseconds for error pages, `finishRequest` and middleware to see the 503 before it is sent without them. */
const GRACE = 50;

/** Goes on with `next` when `answered` resolves, or with a 503 in the response shortly after the time is up. */
export function withinTimeout(
  exchange: Exchange,
  answered: Promise<void>,
  next: () => Awaitable<void>,
): Promise<void> {
  const { timeout } = exchange.settings;
  if (timeout === undefined) return answered.then(next);
  return settlesWithin(timeout, answered).then((isInTime) =>
    isInTime ? next() : overdue(exchange, answered, timeout).then(next),
  );
}

async function overdue(exchange: Exchange, answered: Promise<void>, timeout: number): Promise<void> {
  exchange.addLateWork(answered);
  const isOnItsWay = expire(exchange, timeout);
  if (!(await settlesWithin(GRACE, answered)) || !isOnItsWay) force(exchange);
}

/** Concludes with the walk's result, or with the 503 in its place if the time is up first. */
export function unlessExpired(
  exchange: Exchange,
  walk: ResourceWalk,
  result: Promise<WalkResult>,
  conclude: (result: WalkResult) => Awaitable<void>,
): Promise<void> {
  if (exchange.settings.timeout === undefined) return result.then(conclude);
  return new Promise((resolve) => {
    exchange.whenExpired((expiry) => {
      exchange.addLateWork(result);
      resolve(conclude(walk.abandon(expiry)));
    });
    result.then((settled) => {
      exchange.onExpiry = undefined;
      if (exchange.expiry === undefined) resolve(conclude(settled));
      else if ("thrown" in settled) discardResult(settled.answer);
    });
  });
}

/** Tells whether the walk was waiting, and so will bring the 503 out through the middleware. */
function expire(exchange: Exchange, timeout: number): boolean {
  // What is stuck may be handleException or an error page, and the error that they have must not be lost.
  const earlier = exchange.takeUnexpected() ?? exchange.walk?.unexpectedError;
  const timedOut = new Error(
    `The response did not start within the timeout of ${timeout} ms.`,
    earlier === undefined ? undefined : { cause: earlier },
  );
  timedOut.name = "TimeoutError";
  const isClientsFault = earlier === undefined && exchange.request.body.isWaitingForClient;
  const expiry = isClientsFault
    ? new HttpError(408, `The content did not arrive within ${timeout} ms.`, {
        headers: { connection: "close" },
      })
    : new HttpError(503, "The server took too long to answer.", { cause: timedOut });
  const { onExpiry } = exchange;
  exchange.expiry = expiry;
  if (!isClientsFault) exchange.report(timedOut);
  exchange.request.abortController.abort(timedOut);
  onExpiry?.(expiry);
  return onExpiry !== undefined;
}

/** Makes the 503 the final response, whatever is still running. */
function force(exchange: Exchange): void {
  const { expiry } = exchange;
  if (expiry === undefined || exchange.isFinal) return;
  exchange.noteThrown(expiry, expiry);
  refuseAtOnce(exchange, expiry);
  exchange.isFinal = true;
  exchange.addLateWork(finishRequest(exchange));
}
