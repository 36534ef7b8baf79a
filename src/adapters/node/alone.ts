import type { EventEmitter } from "node:events";
import { type IncomingMessage, ServerResponse } from "node:http";
import type { NodeSource } from "./source.js";

/** What is quicker, but right only while nobody else looks at Node's request and response. */

const { writeHead } = ServerResponse.prototype;

/** Node's own code is relied on, so only the versions that the tests run on. */
const KNOWS_STREAMS =
  /^(?:20|22|24|26)\./.test(process.versions.node) &&
  !("bun" in process.versions || "deno" in process.versions);

interface Internals {
  _dumped: boolean;
  readonly _eventsCount: number;
  readonly _readableState: Record<"ended" | "endEmitted" | "destroyed" | "closed" | "closeEmitted", boolean>;
}

/** Instrumentation listens to the response, or wraps it, and Node itself has one listener. */
export function isAlone(server: EventEmitter, { request, response }: NodeSource): boolean {
  if (server.listenerCount("request") !== 1) return false;
  return (
    request.httpVersionMajor !== 1 ||
    (response.writeHead === writeHead && response.listenerCount("finish") === 1)
  );
}

/**
 * Node plays each request's stream through to "end" and "close", even an empty one, which takes a tenth of a
 * short request. This marks a spent one as done, just as Node's own `optimizeEmptyRequests` does from version 24.
 */
export function retire(source: NodeSource): void {
  const request = source.request as IncomingMessage & Internals;
  if (!KNOWS_STREAMS || request.httpVersionMajor !== 1 || !source.isSpent || request._eventsCount !== 0)
    return;
  const state = request._readableState;
  request._dumped = true;
  state.ended = state.endEmitted = state.destroyed = state.closed = state.closeEmitted = true;
}
