import type { IncomingMessage, ServerResponse } from "node:http";
import type { Server, Socket } from "node:net";
import type { Dispatcher } from "../../dispatch/dispatcher.js";
import type { Exchange } from "../../dispatch/exchange.js";
import { respond } from "../../dispatch/respond.js";
import { isByteSource } from "../../http/content/payload.js";
import { isSafe } from "../../http/methods.js";
import { isAlone } from "./alone.js";
import type { Custodian } from "./custodian.js";
import { waitInPipeline } from "./pipeline.js";
import { beginSoon, writeSoon } from "./schedule.js";
import { send } from "./send.js";
import { type NodeRequest, type NodeResponse, NodeSource } from "./source.js";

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
    beginSoon(source, isAlone(server, source), () => begin(source, waited));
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
    if (isAlone(server, source)) writeSoon(exchange, () => write(exchange, source, true));
    else write(exchange, source, false);
  }

  function write(exchange: Exchange, source: NodeSource, alone: boolean): void {
    const { body, headers } = exchange.response;
    const out = source.response as ServerResponse;
    const isHttp1 = source.request.httpVersionMajor === 1;
    if (custodian.isClosing) headers.write("connection", "close");
    if (isByteSource(body) && body.endless && !source.isClosed) custodian.addEndless(body, source);
    send(exchange, source, alone);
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
