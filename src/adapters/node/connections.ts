import type { Http2ServerRequest, Http2Session } from "node:http2";
import type { Server, Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import type { ByteSource } from "../../http/content/byte-source.js";
import type { NodeSource } from "./source.js";

/** Milliseconds between looks for connections that have become idle, while the server closes. */
const CLOSING_SWEEP = 20;
/** An idle connection is closed after this many looks have found it so. */
const LOOKS = 16;

interface Activity {
  /** Requests whose response is still being made. */
  pending: number;
  bytesRead: number;
  idleLooks: number;
}

/** What a server has open, so that it can be bounded and closed. */
export class Connections {
  readonly #server: Server & { closeIdleConnections?(): void };
  readonly #requestTimeout: number;
  readonly #sockets = new Set<Socket>();
  readonly #http1 = new Map<object, Activity>();
  readonly #sessions = new Set<Http2Session>();
  readonly #endless = new Set<ByteSource>();
  #closed: Promise<void> | undefined;

  constructor(server: Server, secure: boolean, idleTimeout: number, requestTimeout: number) {
    this.#server = server;
    this.#requestTimeout = requestTimeout;
    server.on("connection", (socket) => track(this.#sockets, socket, socket));
    server.on(secure ? "secureConnection" : "connection", (socket: TLSSocket) => {
      if (socket.alpnProtocol === "h2") return;
      this.#http1.set(socket, { pending: 0, bytesRead: 0, idleLooks: 0 });
      socket.once("close", () => this.#http1.delete(socket));
    });
    server.on("session", (session: Http2Session) => {
      track(this.#sessions, session, session);
      // A graceful close: streams that are open, even silent ones, go on.
      session.setTimeout(idleTimeout, () => session.close());
      if (this.isClosing) session.close();
    });
    // Node's keepAliveTimeout makes a timer for every request. One for the server does as well.
    server.once("listening", () => {
      const timer = setInterval(() => this.#expireIdle(), idleTimeout / LOOKS).unref();
      server.once("close", () => clearInterval(timer));
    });
  }

  get isClosing(): boolean {
    return this.#closed !== undefined;
  }

  /** Counts a request whose connection is not idle, however silent: 1 when it starts, -1 when it ends. */
  countPending({ request }: NodeSource, change: 1 | -1): void {
    const activity = this.#http1.get(request.socket);
    if (activity === undefined) return;
    activity.pending += change;
    activity.idleLooks = 0;
  }

  addStream(body: ByteSource, source: NodeSource): void {
    if (source.isClosed) return;
    this.countPending(source, 1);
    source.response.once("close", () => this.countPending(source, -1));
    if (!body.endless) return;
    if (this.isClosing) body.close();
    else track(this.#endless, body, source.response);
    // A response that waits behind another on its connection is not told when that closes.
    source.onDisconnect(() => this.#endless.delete(body));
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
      const sweep = setInterval(() => this.#closeIdle(), CLOSING_SWEEP);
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

  #expireIdle(): void {
    for (const [key, activity] of this.#http1) {
      const socket = key as Socket;
      // One that a listener for "upgrade" has taken over, for a WebSocket say, is no longer ours to judge.
      const isHttp = Reflect.get(socket, "parser") != null;
      const isIdle =
        isHttp &&
        activity.pending === 0 &&
        socket.writableLength === 0 &&
        socket.bytesRead === activity.bytesRead;
      activity.bytesRead = socket.bytesRead;
      activity.idleLooks = isIdle ? activity.idleLooks + 1 : 0;
      if (activity.idleLooks > LOOKS) socket.destroy();
    }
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
