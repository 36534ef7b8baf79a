import type { IncomingMessage, ServerResponse } from "node:http";
import type { Readable } from "node:stream";
import type { Exchange } from "../../../dispatch/exchange.js";
import { respond } from "../../../dispatch/respond.js";
import type { Awaitable } from "../../../runtime/awaitable.js";
import { pathOf } from "../../options.js";
import { waitInHost } from "../pipeline.js";
import type { NodeSource } from "../source.js";
import type { Parsed } from "./consumed.js";

/** What a framework between Node and us knows about a request. */
export interface HostRequest {
  /** The target before the host took its prefix off. */
  readonly target: string;
  readonly basePath: string;
  /** The host's own request object. */
  readonly raw: unknown;
  readonly parsed: Parsed;
  /** A stream that the host has put in the place of the request's own. */
  readonly payload?: Readable | undefined;
  /** See `RequestSource`. */
  readonly hostMatchesRawPath: boolean;
  readonly hostHasStrictRouting: boolean;
}

/** Express, Connect and koa-mount all take their prefix off the URL, and keep the original beside it. */
function strippedPrefix(original: string, current: string): string | undefined {
  if (original === current) return "";
  const [whole, rest] = [pathOf(original), pathOf(current)];
  if (whole.endsWith(rest)) return whole.slice(0, whole.length - rest.length);
  // Otherwise the host has rewritten the URL, and the original tells nothing.
  return rest === "/" ? whole : undefined;
}

export function placeOf(
  original: string | undefined,
  current: string,
  prefix: string,
): Pick<HostRequest, "target" | "basePath"> {
  const stripped = strippedPrefix(original ?? current, current);
  const target = stripped === undefined ? current : (original ?? current);
  return { target, basePath: (stripped ?? "") + prefix };
}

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
