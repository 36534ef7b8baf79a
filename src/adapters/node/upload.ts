import type { Readable } from "node:stream";
import type { Awaitable } from "../../http/awaitable.js";
import type { ByteSource } from "../../http/content/byte-source.js";
import { clientLeft } from "../../machine/turn.js";

interface Incoming extends Readable {
  readonly complete: boolean;
  readonly aborted: boolean;
}

interface PendingRead {
  resolve(chunk: Uint8Array | undefined): void;
  reject(error: unknown): void;
}

/** A Node request's content. Its async iterator would do, but is slow, and destroys the socket when left. */
export class Upload implements ByteSource {
  readonly #request: Incoming;
  readonly #chunks: Uint8Array[] = [];
  #state: "open" | "ended" | "broken";
  #pending: PendingRead | undefined;

  constructor(request: Incoming) {
    this.#request = request;
    this.#state = request.destroyed || request.aborted ? "broken" : "open";
    request.on("data", this.#onData).on("end", this.#onEnd).on("close", this.#onClose);
    request.resume();
  }

  read(): Awaitable<Uint8Array | undefined> {
    if (this.#chunks.length > 0 || this.#state === "ended") return this.#chunks.shift();
    if (this.#state === "broken") throw clientLeft();
    this.#request.resume();
    return new Promise((resolve, reject) => {
      this.#pending = { resolve, reject };
    });
  }

  close(): void {
    if (this.#state !== "open") return;
    this.#request.off("data", this.#onData).pause();
    this.#onClose();
  }

  readonly #onData = (chunk: Uint8Array): void => {
    const pending = this.#takePending();
    if (pending !== undefined) {
      pending.resolve(chunk);
    } else {
      this.#chunks.push(chunk);
      this.#request.pause();
    }
  };

  readonly #onEnd = (): void => {
    // An HTTP/2 request that is reset still ends, and what came of it is not the whole.
    if (this.#request.aborted) this.#onClose();
    if (this.#state === "open") this.#state = "ended";
    this.#takePending()?.resolve(undefined);
  };

  readonly #onClose = (): void => {
    if (this.#state !== "open") return;
    this.#state = "broken";
    this.#takePending()?.reject(clientLeft());
  };

  #takePending(): PendingRead | undefined {
    const pending = this.#pending;
    this.#pending = undefined;
    return pending;
  }
}
