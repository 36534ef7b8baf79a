import type { Http2ServerRequest, Http2Session } from "node:http2";
import type { Server, Socket } from "node:net";
import type { ByteSource } from "../../http/content/byte-source.js";
import type { NodeSource } from "./source.js";

/** Milliseconds between looks for connections that have become idle, while the server closes. */
const SWEEP = 20;

/** What a server has open, so that it can be bounded and closed. Node does only part of this, and only for HTTP/1. */
export class Connections {
  readonly #server: Server & { closeIdleConnections?(): void };
  readonly #requestTimeout: number;
  readonly #sockets = new Set<Socket>();
  readonly #sessions = new Set<Http2Session>();
  readonly #endless = new Set<ByteSource>();
  #closed: Promise<void> | undefined;

  constructor(server: Server, idleTimeout: number, requestTimeout: number) {
    this.#server = server;
    this.#requestTimeout = requestTimeout;
    server.on("connection", (socket) => track(this.#sockets, socket, socket));
    server.on("session", (session: Http2Session) => {
      track(this.#sessions, session, session);
      // A graceful close: streams that are open, even silent ones, go on.
      session.setTimeout(idleTimeout, () => session.close());
      if (this.isClosing) session.close();
    });
  }

  get isClosing(): boolean {
    return this.#closed !== undefined;
  }

  addEndless(body: ByteSource, { response, isClosed }: NodeSource): void {
    if (this.isClosing || isClosed) body.close();
    else track(this.#endless, body, response);
  }

  /** `requestTimeout` for HTTP/2. */
  boundUpload(source: NodeSource): void {
    if (!source.hasContent) return;
    const { stream } = source.request as Http2ServerRequest;
    const timer = setTimeout(() => {
      if (!stream.state.remoteClose) stream.destroy();
    }, this.#requestTimeout).unref();
    stream.once("close", () => clearTimeout(timer));
  }

  close(deadline: number): Promise<void> {
    this.#closed ??= new Promise((resolve) => {
      const sweep = setInterval(() => this.#closeIdle(), SWEEP);
      const cutOff = setTimeout(() => {
        for (const socket of this.#sockets) socket.destroy();
      }, deadline);
      this.#server.close(() => {
        clearInterval(sweep);
        clearTimeout(cutOff);
        resolve();
      });
      for (const body of this.#endless) body.close();
      for (const session of this.#sessions) session.close();
    });
    return this.#closed;
  }

  #closeIdle(): void {
    this.#server.closeIdleConnections?.();
    // Browsers open connections ahead of need, and Node counts those as busy.
    for (const socket of this.#sockets) if (socket.bytesRead === 0) socket.destroy();
  }
}

function track<T>(
  set: Set<T>,
  member: T,
  owner: { once(event: "close", listener: () => void): unknown },
): void {
  set.add(member);
  owner.once("close", () => set.delete(member));
}
