import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import type { Readable } from "node:stream";
import { type ByteSource, ofBytes } from "../../body/byte-source.js";
import type { DecodedContent, ParsedContent } from "../../body/read/content-source.js";
import type { RequestFields } from "../../http/fields/syntax.js";
import type { Refusal } from "../../http/http-error.js";
import { declaresContent } from "../../message/request-headers.js";
import type { RequestSource } from "../../message/request-source.js";
import { withPrefix } from "../options.js";
import { faultInLines, withAllConditions } from "./header-lines.js";
import { recoverContent } from "./hosts/consumed.js";
import type { HostRequest } from "./hosts/host.js";
import { onSocketClose } from "./socket-events.js";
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
  readonly hostMatchesRawPath: boolean;
  readonly hostHasStrictRouting: boolean;
  fault: Refusal | undefined;
  readonly fields: RequestFields;
  readonly hasContent: boolean;
  awaitsContinue = false;
  readonly #host: HostRequest | undefined;
  #upload: Upload | undefined;
  #cameWhole = false;
  #listeners: (() => void)[] | undefined;

  constructor(
    request: NodeRequest,
    response: NodeResponse,
    host: HostRequest | undefined,
    strippedPrefix: string,
  ) {
    this.request = request;
    this.response = response;
    this.method = request.method ?? "GET";
    this.target = withPrefix(strippedPrefix, host?.target ?? request.url ?? "/");
    this.basePath = strippedPrefix + (host?.basePath ?? "");
    this.hostMatchesRawPath = host?.hostMatchesRawPath ?? false;
    this.hostHasStrictRouting = host?.hostHasStrictRouting ?? false;
    // Only Set-Cookie is an array, and nothing reads that from the fields directly.
    const fields = request.headers as RequestFields;
    const isHttp2 = request.httpVersionMajor === 2;
    this.fields = isHttp2 ? withAllConditions(fields, request.rawHeaders) : fields;
    this.fault = faultInLines(request as IncomingMessage);
    this.hasContent = hasContent(request, this.fields);
    this.#host = host;
  }

  get secure(): boolean {
    return "encrypted" in this.request.socket;
  }

  get remoteAddress(): string | undefined {
    return this.request.socket.remoteAddress;
  }

  /** Whether the server is somebody else's. */
  get isHosted(): boolean {
    return this.#host !== undefined;
  }

  get raw(): unknown {
    return this.#host?.raw ?? this.request;
  }

  /** Whether the connection, or the HTTP/2 stream, has closed. */
  get isClosed(): boolean {
    const { request } = this;
    return request.httpVersionMajor === 2
      ? (request as Http2ServerRequest).stream.destroyed
      : request.socket.destroyed;
  }

  openContent(): ByteSource | ParsedContent | DecodedContent {
    const payload = this.#host?.payload;
    if (payload !== undefined) {
      this.#upload = new Upload(payload, Number.POSITIVE_INFINITY);
      // Fastify asks for this member of a stream that decompresses.
      return "receivedEncodedLength" in payload ? { decoded: this.#upload } : this.#upload;
    }
    const stream: Readable = this.request;
    if (this.#upload === undefined && (stream.readableDidRead || stream.readableEnded)) {
      const parsed = this.#host?.parsed ?? {};
      return stream.readableDidRead || parsed.body !== undefined
        ? recoverContent(parsed, this.fields)
        : { parsed: "" };
    }
    if (this.awaitsContinue && !this.response.headersSent) this.response.writeContinue();
    this.awaitsContinue = false;
    if (this.#upload !== undefined) return this.#upload;
    // Most content comes in the same packet as its headers.
    this.#cameWhole = stream.readableLength === this.#length && stream.readableEncoding === null;
    if (this.#cameWhole) return ofBytes(stream.read(stream.readableLength));
    this.#upload = new Upload(stream, this.#length);
    return this.#upload;
  }

  /** If someone else listens to the content, it flows by whether or not we are ready. This keeps our share. */
  keepFlowingContent(): void {
    const stream: Readable = this.request;
    if (
      this.hasContent &&
      stream.readableFlowing &&
      !stream.readableDidRead &&
      this.#host?.payload === undefined
    )
      this.#upload ??= new Upload(stream, this.#length);
  }

  get #length(): number {
    return Number(this.fields["content-length"] ?? Number.POSITIVE_INFINITY);
  }

  get hasReceivedAll(): boolean {
    return this.#cameWhole || this.#upload?.isComplete === true;
  }

  /** Lets the rest of the content flow by unread, so that the connection reaches its next request. */
  discardContent(): void {
    this.#upload?.close();
    // What the host has put in between would decompress all that we no longer want.
    if (this.#host?.payload !== undefined) this.request.unpipe();
    this.request.resume();
  }

  onDisconnect(listener: () => void): void {
    if (this.response.writableEnded) return;
    if (this.isClosed) listener();
    else if (this.#listeners === undefined) this.#listeners = this.#watch([listener]);
    else this.#listeners.push(listener);
  }

  onSent(listener: (complete: boolean) => void): void {
    const { request, response } = this;
    if (request.httpVersionMajor === 2) {
      const { stream } = request as Http2ServerRequest;
      const closed = (): void => listener(response.writableEnded && !stream.aborted && !stream.rstCode);
      if (stream.destroyed) closed();
      else stream.once("close", closed);
    } else if (response.writableFinished || this.isClosed) {
      listener(response.writableFinished);
    } else {
      // Node says "finish" for a response whose socket was destroyed under it, too.
      response.prependOnceListener("finish", () =>
        listener(!request.socket.destroyed && !request.socket.errored),
      );
      response.once("close", () => listener(false));
      if (response.socket === null)
        response.once(
          "close",
          onSocketClose(request.socket, () => listener(false)),
        );
    }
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
  if (length !== undefined) return declaresContent(length);
  return request.httpVersionMajor === 2
    ? !(request as Http2ServerRequest).stream.endAfterHeaders
    : fields["transfer-encoding"] !== undefined;
}
