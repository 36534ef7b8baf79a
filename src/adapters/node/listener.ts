import { type IncomingMessage, ServerResponse } from "node:http";
import type { Server, Socket } from "node:net";
import type { Dispatcher } from "../../dispatch/dispatcher.js";
import type { Exchange } from "../../dispatch/exchange.js";
import { respond } from "../../dispatch/respond.js";
import { isByteSource } from "../../http/content/payload.js";
import { isSafe } from "../../http/methods.js";
import type { Custodian } from "./custodian.js";
import { waitInPipeline } from "./pipeline.js";
import { send } from "./send.js";
import { type NodeRequest, type NodeResponse, NodeSource } from "./source.js";

const { writeHead } = ServerResponse.prototype;

/** Answers the requests of a server that is our own. */
export function listen(app: Dispatcher, server: Server, custodian: Custodian): void {
  const { connections } = custodian;
  /** The request that is being handed on from "checkContinue". */
  let heldBack: NodeRequest | undefined;

  function handle(request: NodeRequest, response: NodeResponse): void {
    const source = new NodeSource(request, response, undefined);
    source.awaitsContinue = request === heldBack;
    source.keepFlowingContent();
    const waited =
      request.httpVersionMajor === 1
        ? waitInPipeline(request as IncomingMessage, response as ServerResponse, isSafe(source.method))
        : undefined;
    // By the next tick Node has parsed any content that came with the headers, so the walk need not wait for it.
    if (source.hasContent) process.nextTick(begin, source, waited);
    else begin(source, waited);
  }

  function begin(source: NodeSource, waited: Promise<boolean> | undefined): void {
    source.keepFlowingContent();
    if (waited === undefined) answer(source);
    else waited.then((isOpen) => isOpen && answer(source));
  }

  function answer(source: NodeSource): void {
    const exchange = app.open(source);
    const pending = respond(exchange);
    if (pending === undefined) {
      deliver(exchange, source);
      return;
    }
    const socket = source.request.socket as Socket;
    connections.countPending(socket, 1);
    pending.then(() => {
      connections.countPending(socket, -1);
      deliver(exchange, source);
    });
  }

  function deliver(exchange: Exchange, source: NodeSource): void {
    const { body, headers } = exchange.response;
    const out = source.response as ServerResponse;
    const isHttp1 = source.request.httpVersionMajor === 1;
    if (custodian.isClosing) headers.write("connection", "close");
    if (isByteSource(body) && body.endless && !source.isClosed) custodian.addEndless(body, source);
    // Instrumentation listens to the response, or wraps it, and Node itself has one listener.
    const isAlone =
      server.listenerCount("request") === 1 &&
      (!isHttp1 || (out.writeHead === writeHead && out.listenerCount("finish") === 1));
    send(exchange, source, isAlone);
    if (isHttp1 && !out.writableEnded) connections.countUntilSent(out);
  }

  server.on("request", handle);
  // Instrumentation, OpenTelemetry's for one, knows a request only by its "request" event.
  server.on("checkContinue", (request: NodeRequest, response: NodeResponse) => {
    heldBack = request;
    server.emit("request", request, response);
    heldBack = undefined;
  });
}
