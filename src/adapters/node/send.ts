import { Buffer } from "node:buffer";
import type { ServerResponse } from "node:http";
import type { Http2ServerResponse } from "node:http2";
import type { Exchange } from "../../dispatch/exchange.js";
import { ignore } from "../../http/awaitable.js";
import type { ByteSource } from "../../http/content/byte-source.js";
import { isByteSource, toBytes } from "../../http/content/payload.js";
import type { HttpResponse } from "../../http/response.js";
import { mergeVary } from "../../http/response-headers.js";
import { returnChunk } from "./chunk-pool.js";
import type { NodeSource } from "./source.js";

/** Milliseconds for which a refused upload is read and thrown away. */
const LINGER = 5000;
const HTTP2_INTERNAL_ERROR = 2;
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

/** Where a host keeps the headers that it has set so far. */
export interface HeaderStore {
  getHeader(name: string): unknown;
  setHeader(name: string, value: string | string[]): unknown;
}

/** Adds our headers to the host's. Ours win, except that cookies and Vary add up. */
export function mergeHeaders({ headers }: HttpResponse, store: HeaderStore): void {
  for (const [name, value] of headers) {
    const before =
      name === "set-cookie" || name === "vary" ? [store.getHeader(name) ?? []].flat().map(String) : [];
    if (name === "set-cookie") store.setHeader(name, [...before, value]);
    else store.setHeader(name, before.length === 0 ? value : mergeVary(before.join(", "), value));
  }
}

/** Writes a finished response. `hosted` says that someone else may have set headers on it. */
export function send(exchange: Exchange, source: NodeSource, hosted: boolean): void {
  const { response } = exchange;
  // The two kinds of response have the same methods, but TypeScript cannot call a union of their overloads.
  const out = source.response as ServerResponse;
  try {
    if (out.headersSent || source.isClosed) {
      response.dropContent();
      return;
    }
    writeHead(response, source, hosted);
    const { body } = response;
    if (isByteSource(body)) {
      void pump(body, exchange, source, hosted);
    } else if (isStillSending(source)) {
      if (body === undefined) out.flushHeaders();
      else out.write(toBytes(body));
      endAfterUpload(source);
    } else if (body === undefined) {
      out.end();
    } else if (hosted) {
      // A host may have wrapped `end`, as compression middleware does.
      out.end(toBytes(body));
    } else {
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
    }
  } catch (error) {
    abort(error, exchange, source);
  }
}

function writeHead(response: HttpResponse, source: NodeSource, hosted: boolean): void {
  const out = source.response as ServerResponse;
  const status = response.status ?? 500;
  const http2 = source.request.httpVersionMajor === 2;
  if (http2) for (const name of NOT_IN_HTTP2) response.headers.delete(name);
  if (http2 || (hosted && out.getHeaderNames().length > 0)) {
    mergeHeaders(response, out);
    out.writeHead(status);
  } else {
    out.writeHead(status, response.headers.lines);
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

async function pump(
  body: ByteSource,
  exchange: Exchange,
  source: NodeSource,
  hosted: boolean,
): Promise<void> {
  const out = source.response as ServerResponse;
  let drained: () => void = ignore;
  out.on("drain", () => drained());
  source.onDisconnect(() => drained());
  try {
    for (let chunk = await body.read(); chunk !== undefined && !source.isClosed; chunk = await body.read()) {
      // A host may have wrapped `write`, and kept the chunk.
      if (out.write(chunk, hosted ? undefined : returnChunk.bind(undefined, chunk))) continue;
      await new Promise<void>((resolve) => {
        drained = resolve;
      });
    }
    if (source.isClosed) return;
    if (isStillSending(source)) endAfterUpload(source);
    else out.end();
  } catch (error) {
    abort(error, exchange, source);
  } finally {
    body.close();
  }
}

/** The status has gone out, so only a broken connection can tell the client that it has not got the whole. */
function abort(error: unknown, exchange: Exchange, source: NodeSource): void {
  if (!source.isClosed) exchange.report(error);
  exchange.response.dropContent();
  if (source.request.httpVersionMajor === 2) {
    const { stream } = source.response as Http2ServerResponse;
    stream
      .on("error", ignore)
      .destroy(Object.assign(new Error("The response failed."), { code: HTTP2_INTERNAL_ERROR }));
  } else if (source.request.httpVersionMinor === 0 && !("encrypted" in source.request.socket)) {
    // HTTP/1.0 ends a body by closing, so an orderly close would look like success.
    source.request.socket.resetAndDestroy();
  } else {
    // A tick later, since Node holds what was just written until then.
    setImmediate(() => source.response.destroy());
  }
}
