import { Buffer } from "node:buffer";
import type { ServerResponse } from "node:http";
import type { Exchange } from "../../dispatch/exchange.js";
import { ignore } from "../../http/awaitable.js";
import { type ByteSource, inSlices } from "../../http/content/byte-source.js";
import { isByteSource, toBytes } from "../../http/content/payload.js";
import type { HttpResponse } from "../../http/response.js";
import { abort } from "./abort.js";
import { retire } from "./alone.js";
import { CHUNK, returnChunk } from "./chunk-pool.js";
import { mergeHeaders } from "./merge-headers.js";
import type { NodeSource } from "./source.js";

/** Milliseconds for which a refused upload is read and thrown away. */
const LINGER = 5000;
/** RFC 9113 §8.2.2. Node throws on them. */
const NOT_IN_HTTP2 = [
  "connection",
  "keep-alive",
  "proxy-connection",
  "transfer-encoding",
  "upgrade",
  "http2-settings",
  "te",
];

/** Writes a finished response. Unless we are `alone` with it, others may have set headers, or may look at ours. */
export function send(exchange: Exchange, source: NodeSource, alone: boolean): void {
  const { response } = exchange;
  // The two kinds of response have the same methods, but TypeScript cannot call a union of their overloads.
  const out = source.response as ServerResponse;
  try {
    if (out.headersSent || source.isClosed) {
      response.dropContent();
      return;
    }
    writeHead(response, source, alone);
    const { body } = response;
    if (alone && !isByteSource(body)) retire(source);
    if (isByteSource(body)) {
      void pump(body, exchange, source, alone);
    } else if (body !== undefined && body.length > CHUNK) {
      // Of one large write, nobody could tell whether a slow client is still taking it.
      void pump(inSlices(toBytes(body), CHUNK), exchange, source, alone);
    } else if (isStillSending(source)) {
      if (body === undefined) out.flushHeaders();
      else out.write(toBytes(body));
      endAfterUpload(source);
    } else if (body === undefined) {
      out.end();
    } else if (alone) {
      // `end(body)` would add an empty chunk, which turns one plain write into a slower vectored one.
      const socket = source.request.httpVersionMajor === 1 ? out.socket : null;
      socket?.cork();
      // ASCII is Latin-1, which is quicker to write. Any other string becomes bytes first, since Node would
      // write the headers in its encoding too.
      out.write(
        typeof body === "string" && body.length !== response.length ? Buffer.from(body) : body,
        "latin1",
      );
      socket?.uncork();
      out.end();
    } else {
      out.end(toBytes(body));
    }
  } catch (error) {
    failed(error, exchange, source);
  }
}

function writeHead(response: HttpResponse, source: NodeSource, alone: boolean): void {
  const out = source.response as ServerResponse;
  const status = response.status ?? 500;
  const http2 = source.request.httpVersionMajor === 2;
  if (http2) for (const name of NOT_IN_HTTP2) response.headers.delete(name);
  if (alone && !http2) {
    // Node documents this form, but keeps no record of it, and wrappers of `writeHead` misread it.
    out.writeHead(status, response.headers.lines);
  } else {
    mergeHeaders(response, out);
    out.writeHead(status);
  }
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

async function pump(body: ByteSource, exchange: Exchange, source: NodeSource, alone: boolean): Promise<void> {
  const out = source.response as ServerResponse & { flush?(): void };
  const isLive = !exchange.response.headers.has("content-length");
  let drained: () => void = ignore;
  out.on("drain", () => drained());
  source.onDisconnect(() => drained());
  try {
    for (let chunk = await body.read(); chunk !== undefined && !source.isClosed; chunk = await body.read()) {
      // Someone who has wrapped `write` may keep the chunk.
      const hasRoom = alone ? out.write(chunk, returnChunk.bind(undefined, chunk)) : out.write(chunk);
      // Express's `compression` adds this, and holds chunks back until it is called.
      if (isLive) out.flush?.();
      if (hasRoom) continue;
      await new Promise<void>((resolve) => {
        drained = resolve;
      });
    }
    if (source.isClosed) return;
    if (isStillSending(source)) endAfterUpload(source);
    else out.end();
  } catch (error) {
    failed(error, exchange, source);
  } finally {
    body.close();
  }
}

function failed(error: unknown, exchange: Exchange, source: NodeSource): void {
  if (!source.isClosed) exchange.report(error);
  exchange.finish(false, source.isClosed ? undefined : error);
  exchange.response.dropContent();
  abort(source);
}
