import { andThen } from "../runtime/awaitable.js";
import type { ByteSource } from "./byte-source.js";

/**
 * A Brotli decoder fills its whole window before it gives any output, and the sender chooses that window: 26 bytes
 * can ask for 16 MiB. Content that fits in a smaller window decodes the same in that one, because no distance can
 * reach back past the content's start (RFC 7932 §4). So we lower the window in the stream's header to the smallest
 * that holds the limit.
 */

/** The four lowest bits of the first byte name windows from 2^18 to 2^24 bytes (RFC 7932 §9.1). */
const MIN_WINDOW_BITS = 18;

/** A window holds this many bytes less than its power of two. */
const WINDOW_GAP = 16;

export function withSmallWindow(source: ByteSource, limit: number): ByteSource {
  const enough = Math.max(MIN_WINDOW_BITS, Math.ceil(Math.log2(limit + WINDOW_GAP + 1)));
  let isFirst = true;
  const lower = (chunk: Uint8Array | undefined): Uint8Array | undefined => {
    const header = chunk?.[0];
    if (!isFirst || chunk === undefined || header === undefined) return chunk;
    isFirst = false;
    const bits = header & 1 ? 17 + ((header >> 1) & 7) : 16;
    if (bits <= enough) return chunk;
    const lowered = new Uint8Array(chunk);
    lowered[0] = (header & 0xf1) | ((enough - 17) << 1);
    return lowered;
  };
  return { read: () => andThen(source.read(), lower), close: () => source.close() };
}
