import { type Dispatcher, liveWorkEnded } from "../../dispatch/dispatcher.js";
import type { Exchange } from "../../dispatch/exchange.js";
import type { Awaitable } from "../../runtime/awaitable.js";

/** What Workers pass as `ctx`. */
interface ExecutionContext {
  waitUntil(work: Promise<unknown>): void;
}

/**
 * workerd drops a request's work once the response is sent or the client has reset its connection, and a write would
 * then hold its lock and its key for ever. So if one of the host's arguments has `waitUntil`, it is given the write
 * and all that follows from it.
 */
export function keepAlive(
  app: Dispatcher,
  exchange: Exchange,
  response: Awaitable<Response>,
  hostArguments: unknown[],
): void {
  hostArguments.find(hasWaitUntil)?.waitUntil(workEnded(app, exchange, response));
}

function hasWaitUntil(value: unknown): value is ExecutionContext {
  return typeof (value as Partial<ExecutionContext> | null | undefined)?.waitUntil === "function";
}

async function workEnded(app: Dispatcher, exchange: Exchange, response: Awaitable<Response>): Promise<void> {
  await Promise.allSettled([response]);
  await Promise.allSettled(exchange.lateWork ?? []);
  // A change is published once the late work has ended, so this comes last.
  await liveWorkEnded(app);
}
