import { Buffer } from "node:buffer";
import type { Readable } from "node:stream";
import type { ByteSource } from "../../body/byte-source.js";
import { clientLeft, HttpError } from "../../http/http-error.js";
import { type Awaitable, ignore } from "../../runtime/awaitable.js";

interface Incoming extends Readable {
  readonly aborted?: boolean;
}

/** A Node request's content. Its async iterator would do, but is slow, and destroys the socket when left. */
export class Upload implements ByteSource {
  readonly #request: Incoming;
  readonly #chunks: Uint8Array[] = [];
  /** Bytes still to come; infinite unless the request has declared its length. */
  #missing: number;
  #state: "open" | "ended" | "broken";
  /** Settles the pending read. */
  #wake: ((chunk: Awaitable<Uint8Array | undefined>) => void) | undefined;

  constructor(request: Incoming, length: number) {
    this.#request = request;
    this.#missing = length;
    this.#state = request.destroyed || request.aborted ? "broken" : "open";
    request.on("data", this.#receive.bind(this)).on("close", this.#break.bind(this));
    if (request.aborted === undefined) request.on("error", ignore);
    if (!Number.isFinite(length)) request.on("end", this.#end.bind(this));
  }

  get isComplete(): boolean {
    return this.#state === "ended";
  }

  read(): Awaitable<Uint8Array | undefined> {
    if (this.#chunks.length > 0 || this.#state === "ended") return this.#chunks.shift();
    if (this.#state === "broken") throw this.#failure();
    this.#request.resume();
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  close(): void {
    if (this.#state === "open") this.#request.pause();
    this.#break();
  }

  /** A stream of the host's, such as one that decompresses, fails on bad content too. */
  #failure(): HttpError {
    const { aborted, errored } = this.#request;
    if (aborted !== undefined || !errored || Reflect.get(errored, "code") === "ECONNRESET")
      return clientLeft();
    return new HttpError(400, "The content could not be decoded: it is damaged or cut short.", {
      cause: errored,
    });
  }

  #receive(data: Uint8Array | string): void {
    if (this.#state !== "open") return;
    // Another listener may have called `setEncoding`.
    const chunk =
      typeof data === "string" ? Buffer.from(data, this.#request.readableEncoding ?? "utf8") : data;
    this.#missing -= chunk.length;
    if (this.#missing <= 0) this.#state = "ended";
    if (this.#wake === undefined) {
      this.#chunks.push(chunk);
      if (this.#state === "open") this.#request.pause();
    } else {
      this.#settle(chunk);
    }
  }

  #end(): void {
    // An HTTP/2 request that is reset still ends, and what came of it is not the whole.
    if (this.#request.aborted) this.#break();
    if (this.#state === "open") this.#state = "ended";
    this.#settle(undefined);
  }

  #break(): void {
    if (this.#state !== "open") return;
    this.#state = "broken";
    if (this.#wake !== undefined) this.#settle(Promise.reject(this.#failure()));
  }

  #settle(chunk: Awaitable<Uint8Array | undefined>): void {
    const wake = this.#wake;
    this.#wake = undefined;
    wake?.(chunk);
  }
}
