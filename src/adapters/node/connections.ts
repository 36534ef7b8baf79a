import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { reset } from "./abort.js";

/** In milliseconds. */
export interface Timeouts {
  readonly headersTimeout: number;
  readonly requestTimeout: number;
  readonly idleTimeout: number;
  readonly sendTimeout: number;
}

interface Activity {
  /** Requests whose response has not ended yet. */
  pending: number;
  bytesRead: number;
  /** Changes whenever the client has taken more of what we write. */
  bytesSent: number;
  /** Milliseconds for which nothing has moved. */
  quiet: number;
  stalled: number;
}

/** A server's HTTP/1 connections. One timer looks at them all, where Node would set one for each request. */
export class Connections {
  readonly #timeouts: Timeouts;
  readonly #open = new Map<Socket, Activity>();

  constructor(timeouts: Timeouts) {
    this.#timeouts = timeouts;
  }

  add(socket: Socket): void {
    this.#open.set(socket, { pending: 0, bytesRead: 0, bytesSent: 0, quiet: 0, stalled: 0 });
    socket.once("close", () => this.#open.delete(socket));
  }

  /** Counts a request whose connection is not idle, however silent: 1 when it starts, -1 when it ends. */
  countPending(socket: Socket, change: 1 | -1): void {
    const activity = this.#open.get(socket);
    if (activity === undefined) return;
    activity.pending += change;
    activity.quiet = 0;
  }

  /** `countPending` for as long as the response is being written. */
  countUntilSent(response: ServerResponse): void {
    const { socket } = response.req;
    this.countPending(socket, 1);
    response.once("close", () => this.countPending(socket, -1));
  }

  /** Whether some client has yet to take what has been written to it. */
  get isSending(): boolean {
    for (const socket of this.#open.keys()) if (socket.writableLength > 0) return true;
    return false;
  }

  /** Closes those that have been idle for longer than `idleTimeout`, and those whose client has stopped reading. */
  look(elapsed: number, idleTimeout = this.#timeouts.idleTimeout): void {
    for (const [socket, activity] of this.#open) {
      // One that a listener for "upgrade" has taken over, for a WebSocket say, is no longer ours to judge.
      if (Reflect.get(socket, "parser") == null) continue;
      const { bytesRead, writableLength } = socket;
      const bytesSent = socket.bytesWritten - writableLength;
      const isUnchanged = bytesSent === activity.bytesSent;
      const isIdle =
        activity.pending === 0 && writableLength === 0 && isUnchanged && bytesRead === activity.bytesRead;
      activity.quiet = isIdle ? activity.quiet + elapsed : 0;
      activity.stalled = writableLength > 0 && isUnchanged ? activity.stalled + elapsed : 0;
      activity.bytesRead = bytesRead;
      activity.bytesSent = bytesSent;
      if (activity.stalled > this.#timeouts.sendTimeout) reset(socket);
      else if (activity.quiet > idleTimeout) socket.destroy();
    }
  }

  cutOff(): void {
    for (const socket of this.#open.keys()) reset(socket);
  }
}
