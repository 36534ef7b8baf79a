import { Buffer } from "node:buffer";

/** Each read of a file is a trip to the thread pool, and each slow client holds one chunk. */
export const CHUNK = 128 * 1024;
const MAX_SPARE = 64;

const lent = new WeakSet<ArrayBufferLike>();
const spare: ArrayBufferLike[] = [];

/** A buffer of at most `CHUNK` bytes, holding anything. Fresh ones for every read would keep V8 collecting. */
export function borrowChunk(length: number): Buffer {
  if (length < CHUNK / 8) return Buffer.allocUnsafeSlow(length);
  const memory = spare.pop() ?? Buffer.allocUnsafeSlow(CHUNK).buffer;
  lent.add(memory);
  return Buffer.from(memory, 0, length);
}

/** For a chunk that nothing will look at again. One that is never returned is collected like any other. */
export function returnChunk({ buffer }: Uint8Array): void {
  if (lent.delete(buffer) && spare.length < MAX_SPARE) spare.push(buffer);
}
