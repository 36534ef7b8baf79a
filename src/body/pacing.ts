import { type Awaitable, ignore } from "../runtime/awaitable.js";
import { nextTurn, TIME_BUDGET } from "../runtime/next-turn.js";
import { ByteBuffer, type ByteSource } from "./byte-source.js";

/** A generator that waits for no I/O has its next chunk ready at once, again and again. */

/** The most bytes that are gathered into one chunk. */
const MAX_GATHERED = 64 * 1024;

/** Gives way to the event loop every few milliseconds, so that a long export does not hold up other requests. */
export function yieldingToEventLoop(source: ByteSource): ByteSource {
  let since = performance.now();
  let isClosed = false;
  const read = (): Awaitable<Uint8Array | undefined> => {
    if (performance.now() - since < TIME_BUDGET) return source.read();
    return nextTurn().then(() => {
      since = performance.now();
      return isClosed ? undefined : source.read();
    });
  };
  const close = (): void => {
    isClosed = true;
    source.close();
  };
  return { read, close, end: source.end };
}

/** Joins the chunks that are ready into one, so that a compressor is flushed only when the source has to wait. */
export function coalescingChunks(source: ByteSource): ByteSource {
  /** A read that has begun and has not been handed on. It keeps a failure until the chunks before that are out. */
  let next: Promise<Uint8Array | undefined> | undefined;
  const begin = async (): Promise<Uint8Array | undefined> => source.read();

  async function read(): Promise<Uint8Array | undefined> {
    const first = await (next ?? begin());
    next = undefined;
    if (first === undefined || first.length >= MAX_GATHERED) return first;
    const gathered = new ByteBuffer();
    // A copy, because the source may reuse its buffer for the next chunk.
    gathered.add(new Uint8Array(first));
    const sourceWaits = nextTurn();
    while (gathered.length < MAX_GATHERED) {
      next = begin();
      const chunk = await Promise.race([next, sourceWaits]).catch(ignore);
      if (!chunk) break;
      gathered.add(chunk);
      next = undefined;
    }
    return gathered.bytes;
  }

  return { read, close: () => source.close(), end: source.end };
}
