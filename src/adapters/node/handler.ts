import { checkDispatcher, type Dispatcher } from "../../dispatch/dispatcher.js";
import { andThen } from "../../http/awaitable.js";
import { type AdapterOptions, checkPrefix, takeError } from "../options.js";
import type { Parsed } from "./consumed.js";
import { placeOf } from "./host.js";
import { respondInHost } from "./hosted.js";
import { send } from "./send.js";
import { type NodeRequest, type NodeResponse, NodeSource } from "./source.js";

/** A listener for a Node server, and middleware for Express and Connect. */
export type NodeHandler = (
  request: NodeRequest,
  response: NodeResponse,
  next?: (error?: unknown) => void,
) => void;

/** What Express and Connect add to a request. */
interface ExpressRequest extends Parsed {
  readonly originalUrl?: string;
  readonly app?: { enabled?(setting: string): boolean };
}

/** For `node:http`, `node:https`, `node:http2`, Express and Connect. A path with no route goes to `next`, if any. */
export function toNodeHandler(app: Dispatcher, options: AdapterOptions = {}): NodeHandler {
  checkDispatcher(app, "toNodeHandler");
  const prefix = checkPrefix(options.prefix);
  const forwardsErrors = options.forwardErrors === true;

  return (request: NodeRequest & ExpressRequest, response, next) => {
    const { target, basePath } = placeOf(request.originalUrl, request.url ?? "/", prefix);
    const verbatim = next !== undefined;
    const mindsSlash = verbatim && request.app?.enabled?.("strict routing") === true;
    const host = { target, basePath, raw: request, parsed: request, verbatim, mindsSlash };
    const source = new NodeSource(request, response, host);
    const exchange = app.open(source);
    if (next !== undefined && exchange.isUnmatched) return next();

    const forwards = forwardsErrors && next !== undefined;
    andThen(respondInHost(exchange, source, forwards), () => {
      const error = forwards ? takeError(exchange) : undefined;
      if (error === undefined) return send(exchange, source, false);
      source.discardContent();
      next?.(error);
    });
  };
}
