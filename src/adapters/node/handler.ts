import { checkDispatcher, type Dispatcher } from "../../dispatch/dispatcher.js";
import { respond } from "../../dispatch/respond.js";
import { andThen } from "../../http/awaitable.js";
import { type AdapterOptions, checkPrefix, takeError } from "../options.js";
import { hostOf } from "./host.js";
import { send } from "./send.js";
import { type NodeRequest, type NodeResponse, NodeSource } from "./source.js";

/** A listener for a Node server, and middleware for Express and Connect. */
export type NodeHandler = (
  request: NodeRequest,
  response: NodeResponse,
  next?: (error?: unknown) => void,
) => void;

/** For `node:http`, `node:https`, `node:http2`, Express and Connect. A path with no route goes to `next`, if any. */
export function toNodeHandler(app: Dispatcher, options: AdapterOptions = {}): NodeHandler {
  checkDispatcher(app, "toNodeHandler");
  const prefix = checkPrefix(options.prefix);
  const forwardsErrors = options.forwardErrors === true;

  return (request: NodeRequest & { originalUrl?: string }, response, next) => {
    const host = hostOf(request.originalUrl, request.url ?? "/", prefix, request, request);
    const source = new NodeSource(request, response, host, next !== undefined);
    const exchange = app.open(source);
    if (next !== undefined && exchange.isUnmatched) return next();

    const forwards = forwardsErrors && next !== undefined;
    andThen(respond(exchange, forwards), () => {
      const error = forwards ? takeError(exchange) : undefined;
      if (error === undefined) return send(exchange, source, true);
      source.discardContent();
      next?.(error);
    });
  };
}
