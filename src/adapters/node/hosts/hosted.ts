import type { IncomingMessage, ServerResponse } from "node:http";
import type { Exchange } from "../../../dispatch/exchange.js";
import { respond } from "../../../dispatch/respond.js";
import type { Awaitable } from "../../../runtime/awaitable.js";
import { waitInHost } from "../pipeline.js";
import type { NodeSource } from "../source.js";

/** `respond`, once the requests before it on its connection are done. If that closes first, there is no response. */
export function respondInHost(
  exchange: Exchange,
  source: NodeSource,
  forwardsErrors: boolean,
): Awaitable<void> {
  source.keepFlowingContent();
  const waited = waitInHost(source.request as IncomingMessage, source.response as ServerResponse);
  if (waited === undefined) return respond(exchange, forwardsErrors);
  return waited.then((isOpen) => (isOpen ? respond(exchange, forwardsErrors) : undefined));
}
