import type { ServerHttp2Session } from "node:http2";
import type { Server, Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import { settlesWithin } from "../../../runtime/awaitable.js";
import type { Batch } from "../../batch.js";
import { EndlessResponses } from "../endless-responses.js";
import type { Timeouts } from "./connection.js";
import { Connections } from "./connections.js";
import { Sessions } from "./sessions.js";

/** Milliseconds between checks for connections that have become idle, while the server closes. */
const CLOSING_INTERVAL = 20;
/** How often the connections are checked within the shortest timeout. */
const CHECKS_PER_TIMEOUT = 16;

type HttpServer = Server & { closeIdleConnections?(): void };

export interface ServerSettings {
  /** What a connection speaks. Over TLS, each client chooses. */
  readonly protocol: "http1" | "http2" | "tls";
  readonly timeouts: Timeouts;
  /** Bytes that one HTTP/2 session may use. */
  readonly sessionMemory: number;
  readonly batch: Batch | undefined;
}

/** Keeps a server's connections within its timeouts, and closes them all in the end. */
export class ConnectionManager {
  readonly #server: HttpServer;
  readonly #connections: Connections;
  readonly #sessions: Sessions;
  /** As accepted, so those that are still in their TLS handshake too. */
  readonly #sockets = new Set<Socket>();
  readonly endless = new EndlessResponses();
  /** Settles when the server has closed. It is here from the moment the server starts to close. */
  #drained: Promise<void> | undefined;
  #runningRequests = 0;
  readonly #whenNoneRuns: (() => void)[] = [];

  constructor(server: HttpServer, { protocol, timeouts, sessionMemory, batch }: ServerSettings) {
    this.#server = server;
    this.#connections = new Connections(server, timeouts, batch);
    this.#sessions = new Sessions(timeouts, sessionMemory);
    this.#watchConnections(protocol);
    server.on("listening", () => {
      this.#drained = undefined;
      this.endless.isEnding = false;
      const interval = Math.ceil(Math.min(...Object.values(timeouts)) / CHECKS_PER_TIMEOUT);
      const timer = setInterval(() => this.#check(interval), interval).unref();
      server.once("close", () => clearInterval(timer));
    });

    // Node takes a connection for idle once its response has ended, however much of that is still unsent.
    const closeIdle = server.closeIdleConnections?.bind(server);
    server.closeIdleConnections = () => (this.#connections.isSending ? undefined : closeIdle?.());
    // Users, and the workers of a cluster, also close Node's own server.
    const close = server.close.bind(server);
    server.close = (callback) => {
      this.#drained ??= this.#drain();
      return close(callback);
    };
  }

  get isClosing(): boolean {
    return this.#drained !== undefined;
  }

  /** A request runs until `endRequest`, whether or not its client is still there. */
  startRequest(): void {
    this.#runningRequests++;
  }

  endRequest(): void {
    if (--this.#runningRequests === 0 && this.isClosing)
      for (const tell of this.#whenNoneRuns.splice(0)) tell();
  }

  /**
   * Resolves when every connection has closed, and every request and then `otherWork` has ended, or once the
   * deadline has cut them off.
   */
  async close(deadline: number, otherWork: () => Promise<unknown>): Promise<void> {
    if (!this.isClosing) this.#server.close();
    const ended = Promise.resolve(this.#drained).then(async () => {
      if (this.#runningRequests > 0) await new Promise<void>((resolve) => this.#whenNoneRuns.push(resolve));
      await otherWork();
    });
    if (await settlesWithin(deadline, ended)) return;
    this.#connections.cutOff();
    for (const socket of this.#sockets) socket.destroy();
    await this.#drained;
  }

  #watchConnections(protocol: ServerSettings["protocol"]): void {
    // Node makes a session while it tells of the connection, and gives no other way to the session's socket.
    let latest: Socket;
    this.#server.prependListener("connection", (socket) => {
      latest = socket;
      this.#sockets.add(socket.once("close", () => this.#sockets.delete(socket)));
      if (protocol === "http1") this.#connections.add(socket);
    });
    this.#server.prependListener("secureConnection", (socket: TLSSocket) => {
      latest = socket;
      if (socket.alpnProtocol !== "h2") this.#connections.add(socket);
    });
    this.#server.on("session", (session: ServerHttp2Session) => {
      this.#sessions.add(session, latest);
      if (this.isClosing) session.close();
    });
  }

  #check(elapsed: number): void {
    if (!this.isClosing) this.#connections.check(elapsed);
    this.#sessions.check(elapsed);
  }

  #drain(): Promise<void> {
    const sweep = setInterval(() => {
      this.#server.closeIdleConnections?.();
      // While Node cannot be asked, a connection is idle when it has been silent for a few checks.
      this.#connections.check(
        CLOSING_INTERVAL,
        this.#connections.isSending ? 10 * CLOSING_INTERVAL : undefined,
      );
      // Browsers open connections ahead of need, and Node counts those as busy.
      for (const socket of this.#sockets) if (socket.bytesRead === 0) socket.destroy();
    }, CLOSING_INTERVAL);
    this.endless.end();
    this.#sessions.close();
    return new Promise((resolve) => this.#server.once("close", () => resolve(clearInterval(sweep))));
  }
}
