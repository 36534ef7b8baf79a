import type { ServerHttp2Session } from "node:http2";
import type { Server, Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import { LONGEST_TIMER } from "../../http/awaitable.js";
import type { ByteSource } from "../../http/content/byte-source.js";
import { Connections, type Timeouts } from "./connections.js";
import { Sessions } from "./sessions.js";
import type { NodeSource } from "./source.js";

/** Milliseconds between looks for connections that have become idle, while the server closes. */
const CLOSING_SWEEP = 20;
/** Looks within the shortest timeout. */
const LOOKS = 16;

type HttpServer = Server & { closeIdleConnections?(): void };

/** Keeps what a server has open within its timeouts, and closes it all in the end. */
export class Custodian {
  readonly connections: Connections;
  readonly #server: HttpServer;
  readonly #sessions: Sessions;
  /** As accepted, so those that are still in their TLS handshake too. */
  readonly #sockets = new Set<Socket>();
  readonly #endless = new Set<ByteSource>();
  #closed: Promise<void> | undefined;

  constructor(server: HttpServer, isSecure: boolean, timeouts: Timeouts) {
    this.#server = server;
    this.connections = new Connections(timeouts);
    this.#sessions = new Sessions(timeouts);
    server.on("connection", (socket) => {
      this.#sockets.add(socket.once("close", () => this.#sockets.delete(socket)));
      if (!isSecure) this.connections.add(socket);
    });
    // Node makes a session while it tells of the connection, and gives no other way to the session's socket.
    let latest: TLSSocket;
    server.prependListener("secureConnection", (socket: TLSSocket) => {
      latest = socket;
      if (socket.alpnProtocol !== "h2") this.connections.add(socket);
    });
    server.on("session", (session: ServerHttp2Session) => {
      this.#sessions.add(session, latest);
      if (this.isClosing) session.close();
    });
    server.once("listening", () => {
      const interval = Math.ceil(Math.min(...Object.values(timeouts)) / LOOKS);
      const timer = setInterval(() => this.#look(interval), interval).unref();
      server.once("close", () => clearInterval(timer));
    });

    // Node takes a connection for idle once its response has ended, however much of that is still unsent.
    const closeIdle = server.closeIdleConnections?.bind(server);
    server.closeIdleConnections = () => (this.connections.isSending ? undefined : closeIdle?.());
  }

  get isClosing(): boolean {
    return this.#closed !== undefined;
  }

  /** For a stream with no end of its own, which `close` must end. */
  addEndless(body: ByteSource, source: NodeSource): void {
    if (this.isClosing) body.close();
    this.#endless.add(body);
    source.response.once("close", () => this.#endless.delete(body));
    // A response that waits behind another on its connection is not told when that closes.
    source.onDisconnect(() => this.#endless.delete(body));
  }

  close(deadline: number): Promise<void> {
    this.#closed ??= this.#drain();
    if (deadline > LONGEST_TIMER) return this.#closed;
    const timer = setTimeout(() => {
      this.connections.cutOff();
      for (const socket of this.#sockets) socket.destroy();
    }, deadline);
    return this.#closed.then(() => clearTimeout(timer));
  }

  #look(elapsed: number): void {
    if (!this.isClosing) this.connections.look(elapsed);
    this.#sessions.look(elapsed);
  }

  #drain(): Promise<void> {
    const sweep = setInterval(() => {
      this.#server.closeIdleConnections?.();
      // While Node cannot be asked, a connection is idle when it has been silent for a few looks.
      this.connections.look(CLOSING_SWEEP, this.connections.isSending ? 10 * CLOSING_SWEEP : undefined);
      // Browsers open connections ahead of need, and Node counts those as busy.
      for (const socket of this.#sockets) if (socket.bytesRead === 0) socket.destroy();
    }, CLOSING_SWEEP);
    return new Promise((resolve) => {
      this.#server.close(() => resolve(clearInterval(sweep)));
      for (const body of this.#endless) body.close();
      this.#sessions.close();
    });
  }
}
