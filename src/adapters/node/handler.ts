import { checkDispatcher, type Dispatcher } from "../../dispatch/dispatcher.js";
import type { Exchange } from "../../dispatch/exchange.js";
import { andThen } from "../../runtime/awaitable.js";
import { type AdapterOptions, mountingOf, takeError } from "../options.js";
import { type ExpressRequest, urlBelowMount } from "./hosts/express.js";
import { placeOf, respondInHost } from "./hosts/host.js";
import { send } from "./send.js";
import { type NodeRequest, type NodeResponse, NodeSource } from "./source.js";

/** A listener for a Node server, and middleware for Express and Connect. */
export type NodeHandler = (
  request: NodeRequest,
  response: NodeResponse,
  next?: (error?: unknown) => void,
) => void;

type Next = Parameters<NodeHandler>[2];

/**
 * Makes the dispatcher a request listener for `node:http`, `node:https` and `node:http2`, or middleware for
 * Express and Connect. A path with no route goes to `next` if there is one, and otherwise gets 404.
 *
 * @example
 * createServer(toNodeHandler(app)).listen(3000);
 * express().use("/api", toNodeHandler(app));
 */
export function toNodeHandler(app: Dispatcher, options: AdapterOptions = {}): NodeHandler {
  checkDispatcher(app, "toNodeHandler");
  const { prefix, strippedPrefix, forwardsErrors, redirectsSlash } = mountingOf(options);

  function answer(exchange: Exchange, source: NodeSource, next: Next): void {
    const forwards = forwardsErrors && next !== undefined;
    andThen(respondInHost(exchange, source, forwards), () => {
      const error = forwards ? takeError(exchange) : undefined;
      if (error === undefined) return send(exchange, source);
      source.discardContent();
      next?.(error);
    });
  }

  return (request: NodeRequest & ExpressRequest, response, next) => {
    const { target, basePath } = placeOf(request.originalUrl, urlBelowMount(request), prefix);
    const hostMatchesRawPath = next !== undefined;
    const hostHasStrictRouting =
      hostMatchesRawPath && redirectsSlash && request.app?.enabled?.("strict routing") === true;
    const host = {
      target,
      basePath,
      raw: request,
      parsed: request,
      hostMatchesRawPath,
      hostHasStrictRouting,
    };
    const source = new NodeSource(request, response, host, strippedPrefix);
    const exchange = app.open(source);
    if (next !== undefined && exchange.isUnmatched) return next();
    if (next !== undefined || !source.hasContent) return answer(exchange, source, next);
    // By the next tick Node has parsed any content that came with the headers, so the request need not wait for it.
    source.keepFlowingContent();
    process.nextTick(answer, exchange, source, next);
  };
}
