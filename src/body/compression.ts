import type { Transform } from "node:stream";
import zlib from "node:zlib";
import { HttpError } from "../http/http-error.js";
import { type Awaitable, ignore } from "../runtime/awaitable.js";
import { withSmallWindow } from "./brotli-window.js";
import { type ByteSource, ofBytes, readAll } from "./byte-source.js";
import { coalescingChunks, yieldingToEventLoop } from "./pacing.js";
import { isBuffered, type Payload, Seekable, toBytes } from "./payload.js";
import { type Reader, readerOf } from "./streams.js";

type Engine = Transform & { readonly bytesWritten: number };

interface Coding {
  compressNow(bytes: Uint8Array): Uint8Array;
  /** With `live`, each chunk is flushed, so that an event is never held back. */
  compressor(live: boolean): Engine;
  decompressor(firstByte: number): Engine;
}

/** Node has zstd from 22.15. */
interface Zstd {
  zstdCompressSync(bytes: Uint8Array): Uint8Array;
  createZstdCompress(options: { flush: number }): Engine;
  createZstdDecompress(): Engine;
}

const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH, BROTLI_PARAM_QUALITY, BROTLI_PARAM_LGWIN } = zlib.constants;
const ZSTD_FLUSH = 1;
// Brotli's default quality, 11, is for files compressed ahead of time. 4 is about as quick as gzip.
const BROTLI = { params: { [BROTLI_PARAM_QUALITY]: 4, [BROTLI_PARAM_LGWIN]: 20 } };
/** Up to this size, one call is quicker than a stream on the thread pool, and holds the event loop for about 2 ms at most. */
const SMALL = 64 * 1024;

const CODINGS = new Map<string, Coding>([
  [
    "gzip",
    {
      compressNow: (bytes) => zlib.gzipSync(bytes),
      compressor: (live) => zlib.createGzip(live ? { flush: Z_SYNC_FLUSH } : {}),
      decompressor: () => zlib.createGunzip(),
    },
  ],
  [
    "deflate",
    {
      compressNow: (bytes) => zlib.deflateSync(bytes),
      compressor: (live) => zlib.createDeflate(live ? { flush: Z_SYNC_FLUSH } : {}),
      // RFC 9110 §8.4.1.2: some clients leave out the zlib wrapper, whose first byte ends in 8.
      decompressor: (firstByte) =>
        (firstByte & 0x0f) === 8 ? zlib.createInflate() : zlib.createInflateRaw(),
    },
  ],
  [
    "br",
    {
      compressNow: (bytes) => zlib.brotliCompressSync(bytes, BROTLI),
      compressor: (live) =>
        zlib.createBrotliCompress(live ? { ...BROTLI, flush: BROTLI_OPERATION_FLUSH } : BROTLI),
      decompressor: () => zlib.createBrotliDecompress(),
    },
  ],
]);

if ("createZstdCompress" in zlib) {
  const zstd = zlib as unknown as Zstd;
  CODINGS.set("zstd", {
    compressNow: (bytes) => zstd.zstdCompressSync(bytes),
    compressor: (live) => zstd.createZstdCompress({ flush: live ? ZSTD_FLUSH : 0 }),
    decompressor: () => zstd.createZstdDecompress(),
  });
}

/** The content codings that this runtime can apply. */
export const AVAILABLE_CODINGS: readonly string[] = [...CODINGS.keys()];

/** The payload in the named coding. Identity, and content that has the coding already, stay as they are. */
export function compress(payload: Payload, name: string): Awaitable<Payload> {
  const coding = CODINGS.get(name);
  if (coding === undefined) return payload;
  if (isBuffered(payload)) {
    const bytes = toBytes(payload);
    if (bytes.length <= SMALL) return coding.compressNow(bytes);
    return readAll(through(ofBytes(bytes), () => coding.compressor(false)));
  }
  if (!(payload instanceof Seekable))
    return through(coalescingChunks(yieldingToEventLoop(payload)), () => coding.compressor(true));
  return payload.coding === name
    ? payload
    : through(payload.slice(0, payload.size), () => coding.compressor(false));
}

/** The caller must stop reading once it has more than `limit` bytes. */
export function decompress(source: ByteSource, name: string, limit: number): ByteSource {
  const coding = CODINGS.get(name);
  if (coding === undefined) return source;
  const damaged = (cause: unknown): HttpError =>
    new HttpError(400, `The content is not valid ${name} data: it is damaged or cut short.`, { cause });
  const input = name === "br" ? withSmallWindow(source, limit) : source;
  return through(input, (firstByte) => coding.decompressor(firstByte), damaged);
}

/** Pulls `source` through a zlib engine, which is made at the first read and runs on the thread pool. */
function through(
  source: ByteSource,
  start: (firstByte: number) => Engine,
  describe: (engineError: unknown) => unknown = (error) => error,
): ByteSource {
  let output: Reader<Uint8Array> | undefined;
  let fed: Promise<void> | undefined;
  let failure: { error: unknown } | undefined;
  let closed = false;

  async function feed(engine: Engine, first: Uint8Array | undefined): Promise<void> {
    let written: () => void = ignore;
    let length = 0;
    const stopped = new Promise<void>((resolve) => engine.once("close", resolve)).then(() => written());
    try {
      for (let chunk = first; chunk !== undefined && !closed; chunk = await source.read()) {
        length += chunk.length;
        if (engine.destroyed) break;
        await new Promise<void>((resolve) => {
          written = resolve;
          engine.write(chunk, () => resolve());
        });
      }
      if (!engine.destroyed) engine.end();
      await stopped;
      // A decompressor stops at the end of its data, and would pass over what follows in silence.
      if (engine.bytesWritten < length) failure = { error: describe(new Error("Data follows the end.")) };
    } catch (error) {
      failure = { error };
      engine.destroy();
    }
  }

  async function read(): Promise<Uint8Array | undefined> {
    if (output === undefined) {
      const first = await source.read();
      if (closed) return undefined;
      const engine = start(first?.[0] ?? 0);
      output = readerOf<Uint8Array>(engine);
      fed = feed(engine, first);
    }
    const { done, value } = await output.next().catch((error: unknown) => {
      throw failure === undefined ? describe(error) : failure.error;
    });
    if (!done) return value;
    await fed;
    if (failure !== undefined) throw failure.error;
    return undefined;
  }

  function close(): void {
    source.close();
    closed = true;
    output?.close();
  }

  return { read, close, end: source.end };
}
