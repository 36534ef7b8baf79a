import type { EventEmitter } from "node:events";
import { Server } from "node:net";
import { checkDispatcher, type Dispatcher } from "../../dispatch/dispatcher.js";
import type { Exchange } from "../../dispatch/exchange.js";
import { andThen } from "../../http/awaitable.js";
import { type AdapterOptions, checkPrefix, takeError } from "../options.js";
import { isAlone } from "./alone.js";
import { type ExpressRequest, urlBelowMount } from "./express.js";
import { placeOf } from "./host.js";
import { respondInHost } from "./hosted.js";
import { beginSoon, writeSoon } from "./schedule.js";
import { send } from "./send.js";
import { type NodeRequest, type NodeResponse, NodeSource } from "./source.js";

/** A listener for a Node server, and middleware for Express and Connect. */
export type NodeHandler = (
  request: NodeRequest,
  response: NodeResponse,
  next?: (error?: unknown) => void,
) => void;

type Next = Parameters<NodeHandler>[2];

/** For `node:http`, `node:https`, `node:http2`, Express and Connect. A path with no route goes to `next`, if any. */
export function toNodeHandler(app: Dispatcher, options: AdapterOptions = {}): NodeHandler {
  checkDispatcher(app, "toNodeHandler");
  const prefix = checkPrefix(options.prefix);
  const forwardsErrors = options.forwardErrors === true;

  function answer(
    exchange: Exchange,
    source: NodeSource,
    server: EventEmitter | undefined,
    next: Next,
  ): void {
    const forwards = forwardsErrors && next !== undefined;
    andThen(respondInHost(exchange, source, forwards), () => {
      const error = forwards ? takeError(exchange) : undefined;
      if (error !== undefined) {
        source.discardContent();
        next?.(error);
      } else if (server !== undefined && isAlone(server, source)) {
        writeSoon(exchange, () => send(exchange, source, true));
      } else {
        send(exchange, source, false);
      }
    });
  }

  return function handler(this: unknown, request: NodeRequest & ExpressRequest, response, next) {
    const { target, basePath } = placeOf(request.originalUrl, urlBelowMount(request), prefix);
    const verbatim = next !== undefined;
    const mindsSlash = verbatim && request.app?.enabled?.("strict routing") === true;
    const host = { target, basePath, raw: request, parsed: request, verbatim, mindsSlash };
    const source = new NodeSource(request, response, host);
    const exchange = app.open(source);
    if (next !== undefined && exchange.isUnmatched) return next();

    // As in `createServer(handler)`, with no code of anyone's in between.
    const server = this instanceof Server && this.listeners("request")[0] === handler ? this : undefined;
    if (server === undefined) return answer(exchange, source, server, next);
    const begin = (): void => answer(exchange, source, server, next);
    source.keepFlowingContent();
    beginSoon(source, isAlone(server, source), begin);
  };
}
