import type { IncomingMessage, ServerResponse } from "node:http";
import type { Server } from "node:net";
import { isByteSource } from "../../../body/payload.js";
import type { Dispatcher } from "../../../dispatch/dispatcher.js";
import type { Exchange } from "../../../dispatch/exchange.js";
import { respond } from "../../../dispatch/respond.js";
import { isSafe } from "../../../http/methods.js";
import type { Batch } from "../../batch.js";
import { waitInPipeline } from "../pipeline.js";
import { send } from "../send.js";
import { type NodeRequest, type NodeResponse, NodeSource } from "../source.js";
import type { ConnectionManager } from "./connection-manager.js";

interface Settings {
  readonly strippedPrefix: string;
  readonly idleTimeout: number;
  readonly batch: Batch | undefined;
}

const NO_HOST = { status: 400, detail: "An HTTP/1.1 request needs a Host header." };

/** Answers the requests of a server that is our own. */
export function answerRequests(
  app: Dispatcher,
  server: Server,
  manager: ConnectionManager,
  { strippedPrefix, idleTimeout, batch }: Settings,
): void {
  // A client that knows when we close an idle connection does not send a request into it at that moment.
  const keepAlive = `timeout=${Math.floor(idleTimeout / 1000)}`;
  /** The request that is being handed on from "checkContinue". */
  let heldBack: NodeRequest | undefined;

  function handle(request: NodeRequest, response: NodeResponse): void {
    const source = new NodeSource(request, response, undefined, strippedPrefix);
    source.awaitsContinue = request === heldBack;
    // RFC 9112 §3.2. Node checks this by itself, but on Node 20 not in a server that speaks HTTP/2 too.
    if (source.fields.host === undefined && request.httpVersion === "1.1") source.fault ??= NO_HOST;
    source.keepFlowingContent();
    const waited =
      request.httpVersionMajor === 1
        ? waitInPipeline(request as IncomingMessage, response as ServerResponse, isSafe(source.method))
        : undefined;
    // By the next tick Node has parsed any content that came with the headers, so the request need not wait for it.
    if (source.hasContent) process.nextTick(begin, source, waited);
    else begin(source, waited);
  }

  function begin(source: NodeSource, waited: Promise<boolean> | undefined): void {
    source.keepFlowingContent();
    if (waited === undefined) answer(source);
    else waited.then((isOpen) => isOpen && answer(source));
  }

  function answer(source: NodeSource): void {
    batch?.open();
    const exchange = app.open(source);
    const pending = respond(exchange);
    if (pending === undefined && exchange.lateWork === undefined) return void deliver(exchange, source);
    manager.startRequest();
    Promise.resolve(pending).then(() => {
      deliver(exchange, source);
      const { lateWork } = exchange;
      if (lateWork === undefined) manager.endRequest();
      else Promise.allSettled(lateWork).then(() => manager.endRequest());
    });
  }

  function deliver(exchange: Exchange, source: NodeSource): void {
    const { body, headers } = exchange.response;
    if (manager.isClosing) headers.write("connection", "close");
    const staysOpen =
      (source.response as ServerResponse).shouldKeepAlive && headers.read("connection") !== "close";
    if (staysOpen) headers.write("keep-alive", keepAlive);
    if (isByteSource(body) && body.end !== undefined) manager.endless.add(body.end, source);
    send(exchange, source, batch);
  }

  server.on("request", handle);
  // Instrumentation, OpenTelemetry's for one, knows a request only by its "request" event.
  server.on("checkContinue", (request: NodeRequest, response: NodeResponse) => {
    heldBack = request;
    server.emit("request", request, response);
    heldBack = undefined;
  });
}
