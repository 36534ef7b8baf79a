import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import type { Readable } from "node:stream";
import { type ByteSource, ofBytes } from "../../http/content/byte-source.js";
import type { RequestFields } from "../../http/request-headers.js";
import type { ParsedContent, RequestSource } from "../../http/request-source.js";
import type { Host } from "./host.js";
import { LeanRequest } from "./lean-request.js";
import { Upload } from "./upload.js";

/** A request of `node:http`, `node:https` or `node:http2`. */
export type NodeRequest = IncomingMessage | Http2ServerRequest;
/** A response of `node:http`, `node:https` or `node:http2`. */
export type NodeResponse = ServerResponse | Http2ServerResponse;

export class NodeSource implements RequestSource {
  readonly request: NodeRequest;
  readonly response: NodeResponse;
  readonly method: string;
  readonly target: string;
  readonly basePath: string;
  readonly verbatim: boolean;
  readonly fields: RequestFields;
  readonly hasContent: boolean;
  awaitsContinue = false;
  readonly #host: Host | undefined;
  #upload: Upload | undefined;
  #cameWhole = false;
  #isShared = false;
  #listeners: (() => void)[] | undefined;

  constructor(request: NodeRequest, response: NodeResponse, host: Host | undefined, verbatim: boolean) {
    this.request = request;
    this.response = response;
    this.method = request.method ?? "GET";
    this.target = host?.target ?? request.url ?? "/";
    this.basePath = host?.basePath ?? "";
    this.verbatim = verbatim;
    // Only Set-Cookie is an array, and nothing reads that from the fields directly.
    this.fields = request.headers as RequestFields;
    this.hasContent = hasContent(request, this.fields);
    this.#host = host;
  }

  get secure(): boolean {
    return "encrypted" in this.request.socket;
  }

  get remoteAddress(): string | undefined {
    return this.request.socket.remoteAddress;
  }

  get raw(): unknown {
    this.#isShared = true;
    return this.#host?.raw ?? this.request;
  }

  /** Whether the connection, or the HTTP/2 stream, has closed. */
  get isClosed(): boolean {
    const { request } = this;
    return request.httpVersionMajor === 2
      ? (request as Http2ServerRequest).stream.destroyed
      : request.socket.destroyed;
  }

  openContent(): ByteSource | ParsedContent {
    const stream: Readable = this.request;
    if (stream.readableDidRead || stream.readableEnded) {
      const parsed = this.#host?.parsed.body;
      if (parsed !== undefined) return { parsed };
      if (!stream.readableDidRead) return { parsed: "" };
      throw new Error(
        "The host has read the request's content and kept none of it: mount the dispatcher before what reads it.",
      );
    }
    if (this.awaitsContinue && !this.response.headersSent) this.response.writeContinue();
    this.awaitsContinue = false;
    const length = Number(this.fields["content-length"] ?? Number.POSITIVE_INFINITY);
    const whole = stream instanceof LeanRequest ? stream.takeWhole(length) : undefined;
    this.#cameWhole = whole !== undefined;
    if (whole !== undefined) return ofBytes(whole);
    this.#upload = new Upload(this.request, length);
    return this.#upload;
  }

  get hasReceivedAll(): boolean {
    return this.#cameWhole || this.#upload?.isComplete === true;
  }

  /** Whether neither we nor a user can have any more use for the request's stream. */
  get isSpent(): boolean {
    return !this.#isShared && (this.#cameWhole || !this.hasContent);
  }

  /** Lets the rest of the content flow by unread, so that the connection reaches its next request. */
  discardContent(): void {
    this.#upload?.close();
    this.request.resume();
  }

  onDisconnect(listener: () => void): void {
    if (this.response.writableEnded) return;
    if (this.isClosed) listener();
    else if (this.#listeners === undefined) this.#listeners = this.#watch([listener]);
    else this.#listeners.push(listener);
  }

  #watch(listeners: (() => void)[]): (() => void)[] {
    const { request, response } = this;
    let stopWatchingSocket: (() => void) | undefined;
    const closed = (): void => {
      stopWatchingSocket?.();
      if (!response.writableEnded) for (const listener of listeners.splice(0)) listener();
    };
    response.on("close", closed);
    // A pipelined response has no socket until its turn comes, and until then hears nothing of it.
    if (response.socket === null) stopWatchingSocket = onSocketClose(request.socket, closed);
    return listeners;
  }
}

function hasContent(request: NodeRequest, fields: RequestFields): boolean {
  const length = fields["content-length"];
  if (length !== undefined) return length !== "0";
  return request.httpVersionMajor === 2
    ? !(request as Http2ServerRequest).stream.endAfterHeaders
    : fields["transfer-encoding"] !== undefined;
}

const socketListeners = new WeakMap<object, Set<() => void>>();

/** One listener on the socket, however many requests a client pipelines. */
function onSocketClose(socket: NodeRequest["socket"], listener: () => void): () => void {
  const listeners = socketListeners.get(socket) ?? new Set();
  if (!socketListeners.has(socket)) {
    socketListeners.set(socket, listeners);
    socket.once("close", () => {
      for (const each of listeners) each();
    });
  }
  listeners.add(listener);
  return () => listeners.delete(listener);
}
