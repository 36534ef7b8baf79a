import type { IncomingMessage, ServerResponse } from "node:http";
import type { Server, Socket } from "node:net";
import type { Batch } from "../../batch.js";
import { reset } from "../abort.js";
import { Connection, type Timeouts } from "./connection.js";

/** The errors that are about one request, and not about the connection or a client that has left. */
const ABOUT_A_REQUEST = /^(?:HPE_(?!INVALID_EOF_STATE)|ERR_HTTP_REQUEST_TIMEOUT)/;

/** A server's HTTP/1 connections. One timer checks them all, where Node would set one for each request. */
export class Connections {
  readonly #timeouts: Timeouts;
  readonly #batch: Batch | undefined;
  readonly #open = new Map<Socket, Connection>();

  constructor(server: Server, timeouts: Timeouts, batch: Batch | undefined) {
    this.#timeouts = timeouts;
    this.#batch = batch;
    // A listener would not do. socket.io removes those for "request", and one for "upgrade" or "clientError"
    // changes what Node does. The prototype is asked each time, since instrumentation may patch it later.
    server.emit = (...event: [string, ...unknown[]]): boolean => {
      const emit = (): boolean => Object.getPrototypeOf(server).emit.apply(server, event);
      return this.#intercept(event, emit) || emit();
    };
  }

  add(socket: Socket): void {
    this.#open.set(socket, new Connection(socket, this.#timeouts));
    socket.once("close", () => this.#open.delete(socket));
    // Node closes our side as soon as the client has closed its own, so a held response must go first.
    if (this.#batch !== undefined) socket.prependOnceListener("end", () => this.#batch?.flush());
  }

  /** Whether some client has yet to take what has been written to it. */
  get isSending(): boolean {
    for (const socket of this.#open.keys()) if (socket.writableLength > 0) return true;
    return false;
  }

  check(elapsed: number, idleTimeout = this.#timeouts.idleTimeout): void {
    for (const connection of this.#open.values()) connection.check(elapsed, idleTimeout);
  }

  cutOff(): void {
    for (const socket of this.#open.keys()) reset(socket);
  }

  /** Sees each event of the server before its listeners do, and tells whether to keep it from them for now. */
  #intercept([name, first, second]: readonly unknown[], emit: () => boolean): boolean {
    if (name === "request" || name === "checkContinue" || name === "checkExpectation") {
      const { httpVersionMajor, socket } = first as IncomingMessage;
      if (httpVersionMajor === 1) this.#open.get(socket)?.addRequest(second as ServerResponse);
    } else if (name === "upgrade" || name === "connect") {
      // The listener takes the connection over, for a WebSocket say, so it is no longer ours to time out.
      this.#batch?.flush();
      this.#open.delete(second as Socket);
    } else if (name === "clientError") {
      this.#batch?.flush();
      const { code = "" } = first as NodeJS.ErrnoException;
      return (
        ABOUT_A_REQUEST.test(code) && this.#open.get(second as Socket)?.postponeError(code, emit) === true
      );
    }
    return false;
  }
}
