import { Buffer } from "node:buffer";
import { ServerResponse } from "node:http";
import { Socket } from "node:net";
import { type ByteSource, ofBytes } from "../../body/byte-source.js";
import { isByteSource, toBytes } from "../../body/payload.js";
import type { Exchange } from "../../dispatch/exchange.js";
import type { HttpResponse } from "../../message/response.js";
import { andThen } from "../../runtime/awaitable.js";
import type { Batch } from "../batch.js";
import { abort } from "./abort.js";
import { CHUNK } from "./chunk-pool.js";
import { ChunkWriter } from "./chunk-writer.js";
import { mergeHeaders } from "./merge-headers.js";
import { onSocketEnd } from "./socket-events.js";
import type { NodeSource } from "./source.js";

/** Milliseconds for which a refused upload is read and thrown away. */
const LINGER = 5000;
/** RFC 9113 §8.2.2. Node throws on them. */
const NOT_IN_HTTP2 = ["connection", "keep-alive", "proxy-connection", "upgrade", "http2-settings", "te"];

/** Writes a finished response. With a batch, the end of a short one waits for the others in that. */
export function send(exchange: Exchange, source: NodeSource, batch?: Batch): void {
  const { response } = exchange;
  // The two kinds of response have the same methods, but TypeScript cannot call a union of their overloads.
  const out = source.response as ServerResponse;
  try {
    if (out.headersSent || source.isClosed) return void response.dropContent();
    writeHead(response, source);
    const { body } = response;
    if (isByteSource(body)) {
      void pump(body, exchange, source);
    } else if (body !== undefined && body.length > CHUNK) {
      void pump(ofBytes(toBytes(body)), exchange, source);
    } else if (isStillSending(source)) {
      if (body === undefined) out.flushHeaders();
      else out.write(toBytes(body));
      endAfterUpload(source);
    } else if (batch === undefined || typeof body === "object" || source.request.httpVersionMajor !== 1) {
      // Bytes are never held, since their owner may reuse them.
      end(body, exchange, source);
    } else {
      batch.add(() => end(body, exchange, source));
    }
  } catch (error) {
    failed(error, exchange, source);
  }
}

function writeHead(response: HttpResponse, source: NodeSource): void {
  const out = source.response as ServerResponse;
  if (source.request.httpVersionMajor === 2) for (const name of NOT_IN_HTTP2) response.headers.erase(name);
  // Given to `writeHead`, the headers would replace those that others have set, and others could not read them.
  mergeHeaders(response, out);
  out.writeHead(response.status ?? 500);
}

function end(body: string | Uint8Array | undefined, exchange: Exchange, source: NodeSource): void {
  const out = source.response as ServerResponse;
  try {
    if (source.isClosed || out.writableEnded) return;
    if (body === undefined || !reachesSocket(out)) return void out.end(body && toBytes(body));
    // `end(body)` would add an empty chunk, which turns one plain write into a slower vectored one.
    out.socket?.cork();
    // ASCII is Latin-1, which is quicker to write. Any other string becomes bytes first, since Node would write
    // the headers in its encoding too.
    out.write(
      typeof body === "string" && body.length !== exchange.response.length ? Buffer.from(body) : body,
      "latin1",
    );
    out.socket?.uncork();
    out.end();
  } catch (error) {
    failed(error, exchange, source);
  }
}

const { write: nodeWrite, end: nodeEnd } = ServerResponse.prototype;

/** Middleware that wraps the response, and a socket that a serverless platform has made up, may expect UTF-8. */
function reachesSocket(out: ServerResponse): boolean {
  return out.write === nodeWrite && out.end === nodeEnd && out.socket instanceof Socket;
}

function isStillSending(source: NodeSource): boolean {
  if (!source.hasContent || source.awaitsContinue) return false;
  if (!source.request.complete && source.request.httpVersionMajor === 1 && !source.hasReceivedAll)
    return true;
  source.discardContent();
  return false;
}

/**
 * RFC 9112 §9.6: closing a connection with unread data resets it, and the client may lose our answer. So the
 * response, though written in full, ends only when the upload does, or when our patience does.
 */
function endAfterUpload(source: NodeSource): void {
  const { request, response } = source;
  const timer = setTimeout(() => request.socket.destroy(), LINGER).unref();
  source.onDisconnect(() => clearTimeout(timer));
  request.once("end", () => {
    clearTimeout(timer);
    response.end();
  });
  source.discardContent();
}

async function pump(body: ByteSource, exchange: Exchange, source: NodeSource): Promise<void> {
  const writer = new ChunkWriter(source, !exchange.response.headers.has("content-length"));
  // Node closes our side when the client closes its own, but still sends all that has been written by then.
  const { socket, httpVersionMajor } = source.request;
  const writeRest = (): void => {
    writer.writeRest();
    if (!isByteSource(exchange.response.body)) source.response.end();
  };
  const stopWatching = httpVersionMajor === 1 ? onSocketEnd(socket, writeRest) : undefined;
  // A variable would keep each chunk for as long as the next takes, which for an event stream may be minutes.
  const start = (chunk: Uint8Array | undefined): boolean => {
    if (chunk === undefined || source.isClosed) return false;
    writer.start(chunk);
    return true;
  };
  try {
    for (
      let hasMore = await firstChunk(body, source).then(start);
      hasMore;
      hasMore = await andThen(body.read(), start)
    ) {
      while (writer.hasRest && !source.isClosed) if (!writer.writeSlice()) await writer.drained();
    }
    if (source.isClosed || source.response.writableEnded) return;
    if (isStillSending(source)) endAfterUpload(source);
    else source.response.end();
  } catch (error) {
    failed(error, exchange, source);
  } finally {
    stopWatching?.();
    body.close();
  }
}

/** Node holds the head back until there is content. A client should not have to wait for a stream that starts late. */
async function firstChunk(body: ByteSource, source: NodeSource): Promise<Uint8Array | undefined> {
  const flush = setImmediate(() => source.isClosed || (source.response as ServerResponse).flushHeaders?.());
  try {
    return await body.read();
  } finally {
    clearImmediate(flush);
  }
}

function failed(error: unknown, exchange: Exchange, source: NodeSource): void {
  if (!source.isClosed) exchange.report(error);
  exchange.finish(false, source.isClosed ? undefined : error);
  exchange.response.dropContent();
  abort(source);
}
