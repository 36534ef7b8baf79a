import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { perObject } from "../../runtime/per-object.js";

/** Safe requests that are answered ahead of their place in the line. Each may hold a file open. */
const MAX_EARLY = 32;
/** Bytes of an early response that may wait before no more are begun. */
const MAX_UNSENT = 16 * 1024;
/** Beyond this many requests that have not begun, the connection is not read. */
const MAX_WAITING = 128;

interface Waiter {
  readonly response: ServerResponse;
  readonly isSafe: boolean;
  readonly begin: (isOpen: boolean) => void;
}

/**
 * The requests of one HTTP/1 connection. Node hands them over as fast as it can parse them, but RFC 9112
 * §9.3.2 lets only safe ones run side by side. A response gets its socket when those before it are sent.
 */
class Pipeline {
  readonly #socket: Socket;
  readonly #waiting: Waiter[] = [];
  #early: ServerResponse[] = [];
  #lastWasSafe = false;
  #isWatching = false;
  #isPaused = false;

  constructor(socket: Socket) {
    this.#socket = socket;
  }

  admit(response: ServerResponse, isSafe: boolean): Promise<boolean> | undefined {
    if (response.socket === null) return this.#queue(response, isSafe);
    this.#lastWasSafe = isSafe;
    return undefined;
  }

  #queue(response: ServerResponse, isSafe: boolean): Promise<boolean> | undefined {
    if (this.#socket.destroyed) return Promise.resolve(false);
    response.once("socket", this.#advance);
    if (this.#waiting.length === 0 && this.#begins(response, isSafe)) return undefined;
    this.#watch();
    if (this.#waiting.length >= MAX_WAITING && !this.#isPaused) {
      this.#isPaused = true;
      this.#socket.pause();
    }
    return new Promise((begin) => this.#waiting.push({ response, isSafe, begin }));
  }

  /** Counts the request as begun, if it may begin. */
  #begins(response: ServerResponse, isSafe: boolean): boolean {
    if (response.socket === null) {
      const early = this.#early;
      const hasRoom =
        early.length < MAX_EARLY && early.every(({ writableLength }) => writableLength < MAX_UNSENT);
      if (!(isSafe && this.#lastWasSafe && hasRoom)) return false;
      early.push(response);
    }
    this.#lastWasSafe = isSafe;
    return true;
  }

  /** A response has come to the head of the line. */
  readonly #advance = (): void => {
    const waiting = this.#waiting;
    this.#early = this.#early.filter(({ socket }) => socket === null);
    // Behind a host's middleware, requests may have reached us in another order than they were sent in.
    const head = waiting.findIndex(({ response }) => response.socket !== null);
    if (head > 0) waiting.unshift(...waiting.splice(head, 1));
    while (waiting[0] !== undefined && this.#begins(waiting[0].response, waiting[0].isSafe))
      waiting.shift()?.begin(true);
    if (this.#isPaused && waiting.length < MAX_WAITING / 2) {
      this.#isPaused = false;
      this.#socket.resume();
    }
  };

  #watch(): void {
    if (this.#isWatching) return;
    this.#isWatching = true;
    // Node resumes the socket after each request that it has parsed.
    this.#socket.on("resume", () => this.#isPaused && this.#socket.pause());
    this.#socket.once("close", () => {
      for (const { begin } of this.#waiting.splice(0)) begin(false);
    });
  }
}

const pipelineOf = perObject((socket: Socket) => new Pipeline(socket));

/**
 * Gives nothing if the request may begin now. Else a promise for when it may, or of `false` if its connection
 * closes first. Only a caller that sees every request of the connection can vouch for one as `isSafe`.
 */
export function waitInPipeline(
  { socket }: IncomingMessage,
  response: ServerResponse,
  isSafe: boolean,
): Promise<boolean> | undefined {
  return pipelineOf(socket).admit(response, isSafe);
}

/** `waitInPipeline` inside a host. A response that a test or a serverless platform made up waits for nothing. */
export function waitInHost(request: IncomingMessage, response: ServerResponse): Promise<boolean> | undefined {
  const isQueued = response.socket === null && !response.writableEnded && request.socket?.bytesRead > 0;
  return isQueued ? waitInPipeline(request, response, false) : undefined;
}
