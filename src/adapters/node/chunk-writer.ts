import { ServerResponse } from "node:http";
import { ignore } from "../../runtime/awaitable.js";
import { onNextTurn } from "../../runtime/next-turn.js";
import { CHUNK, returnChunk } from "./chunk-pool.js";
import type { NodeSource } from "./source.js";

const { write: nodeWrite } = ServerResponse.prototype;

/** Whether what we write goes straight to a socket. A host or a wrapper may look at it, or keep it. */
function writesDirectly({ isHosted, response }: NodeSource): boolean {
  return !isHosted && response.write === nodeWrite;
}

/** Writes each chunk in slices. Of one large write, nobody could tell whether a slow client is still taking it. */
export class ChunkWriter {
  readonly #out: ServerResponse & { flush?(): void };
  readonly #returnsChunks: boolean;
  readonly #isLive: boolean;
  #rest: Uint8Array | undefined;
  #isFlushDue = false;
  #onDrain: () => void = ignore;

  constructor(source: NodeSource, isLive: boolean) {
    this.#out = source.response as ServerResponse;
    this.#returnsChunks = writesDirectly(source);
    this.#isLive = isLive;
    this.#out.on("drain", () => this.#onDrain());
    source.onDisconnect(() => this.#onDrain());
  }

  get hasRest(): boolean {
    return this.#rest !== undefined;
  }

  start(chunk: Uint8Array): void {
    this.#rest = chunk;
  }

  /** Tells whether there is room for more. */
  writeSlice(): boolean {
    const rest = this.#rest as Uint8Array;
    const slice = rest.length > CHUNK ? rest.subarray(0, CHUNK) : rest;
    this.#rest = slice === rest ? undefined : rest.subarray(CHUNK);
    if (this.#isLive && this.#out.flush !== undefined) this.#flushSoon();
    return this.#returnsChunks ? this.#out.write(slice, () => returnChunk(slice)) : this.#out.write(slice);
  }

  writeRest(): void {
    while (this.hasRest) this.writeSlice();
    this.#onDrain();
  }

  drained(): Promise<void> {
    return new Promise((resolve) => {
      this.#onDrain = resolve;
    });
  }

  /** Express's `compression` holds chunks back until its `flush` is called. A flush for each row would spoil it. */
  #flushSoon(): void {
    if (this.#isFlushDue) return;
    this.#isFlushDue = true;
    onNextTurn(() => {
      this.#isFlushDue = false;
      if (!this.#out.writableEnded && !this.#out.destroyed) this.#out.flush?.();
    });
  }
}
