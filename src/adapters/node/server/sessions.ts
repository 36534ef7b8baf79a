import type { ServerHttp2Session, ServerHttp2Stream } from "node:http2";
import type { Socket } from "node:net";
import { resetStream } from "../abort.js";
import { CHUNK } from "../chunk-pool.js";
import type { Timeouts } from "./connection.js";

/** Milliseconds that a peer has to close its side after GOAWAY, at most. */
const LINGER = 5000;

/** Each time is in milliseconds, and says for how long that has been so. */
interface Session {
  readonly socket: Socket;
  readonly streams: Map<ServerHttp2Stream, Stream>;
  lastStreamId: number;
  /** Streams that were cancelled. */
  cancelled: number;
  idle: number;
  inHeaders: number;
  /** Told to go away, and with no stream left. */
  lingering: number;
}

interface Stream {
  age: number;
  stalled: number;
  unsent: number;
}

/** A server's HTTP/2 sessions. Node has none of these timeouts for them. */
export class Sessions {
  readonly #timeouts: Timeouts;
  readonly #open = new Map<ServerHttp2Session, Session>();

  /** Node never gives a session back the memory of a write that was cancelled, and resets all streams once it is used up. */
  readonly #maxCancelled: number;

  constructor(timeouts: Timeouts, sessionMemory: number) {
    this.#timeouts = timeouts;
    this.#maxCancelled = sessionMemory / 2 / CHUNK;
  }

  add(session: ServerHttp2Session, socket: Socket): void {
    const state: Session = {
      socket,
      streams: new Map(),
      lastStreamId: 0,
      cancelled: 0,
      idle: 0,
      inHeaders: 0,
      lingering: 0,
    };
    this.#open.set(session, state);
    socket.once("close", () => this.#open.delete(session));
    session.prependListener("stream", (stream: ServerHttp2Stream) => {
      const progress: Stream = { age: 0, stalled: 0, unsent: 0 };
      state.lastStreamId = stream.id ?? 0;
      state.idle = state.inHeaders = 0;
      state.streams.set(stream, progress);
      stream.on("drain", () => (progress.stalled = 0));
      stream.once("close", () => {
        state.streams.delete(stream);
        if ((stream.aborted || stream.rstCode) && ++state.cancelled > this.#maxCancelled) session.close();
      });
    });
  }

  check(elapsed: number): void {
    const { idleTimeout, headersTimeout } = this.#timeouts;
    for (const [session, state] of this.#open) {
      for (const [stream, progress] of state.streams) this.#checkStream(stream, progress, elapsed);
      const isIdle = state.streams.size === 0;
      state.idle = isIdle ? state.idle + elapsed : 0;
      // The session knows of a stream from the first byte of its headers, and we only from the last.
      const isInHeaders = (session.state.lastProcStreamID ?? 0) > state.lastStreamId;
      state.inHeaders = isInHeaders ? state.inHeaders + elapsed : 0;
      if (state.idle <= idleTimeout && state.inHeaders <= headersTimeout && state.lingering === 0) continue;
      // A graceful close: streams that are open, even silent ones, go on.
      session.close();
      if (isIdle) state.lingering += elapsed;
      if (state.lingering > Math.min(LINGER, idleTimeout, headersTimeout)) state.socket.destroy();
    }
  }

  close(): void {
    for (const session of this.#open.keys()) session.close();
  }

  #checkStream(stream: ServerHttp2Stream, progress: Stream, elapsed: number): void {
    const unsent = stream.writableLength;
    progress.age += elapsed;
    progress.stalled = unsent > 0 && unsent === progress.unsent ? progress.stalled + elapsed : 0;
    progress.unsent = unsent;
    if (progress.stalled > this.#timeouts.sendTimeout) resetStream(stream);
    else if (progress.age > this.#timeouts.requestTimeout + elapsed && !stream.state.remoteClose)
      stream.destroy();
  }
}
