import { ignore } from "../runtime/awaitable.js";
import { hasMethod, isBytes, isRecord } from "../runtime/kinds.js";
import type { ByteSource } from "./byte-source.js";

/** A Node stream, a web stream or any other async iterable. */
export type AnyStream<T = unknown> = AsyncIterable<T> | ReadableStream<T>;

interface NodeStream {
  destroy(): void;
  on(event: "error", listener: () => void): void;
}

/** Reading and closing, the same for every kind of stream. */
export interface Reader<T> {
  next(): Promise<{ done?: boolean; value?: T }>;
  close(): void;
}

export function isStream(value: object): value is AnyStream {
  return Symbol.asyncIterator in value || (isWebStream(value) && !isRecord(value));
}

function isNodeStream(stream: object): stream is NodeStream {
  return hasMethod(stream, "destroy") && hasMethod(stream, "on");
}

function isWebStream<T>(stream: AnyStream<T> | object): stream is ReadableStream<T> {
  return hasMethod(stream, "getReader");
}

/** A Node stream's error with no listener would end the process. The first read reports it. */
export function holdErrors(value: unknown): void {
  if (typeof value === "object" && value !== null && isNodeStream(value)) value.on("error", ignore);
}

/** Starts nothing until the first `next`. */
export function readerOf<T>(stream: AnyStream<T>): Reader<T> {
  if (isWebStream<T>(stream)) {
    const reader = stream.getReader();
    return { next: () => reader.read(), close: () => void reader.cancel().catch(ignore) };
  }
  holdErrors(stream);
  const iterator = stream[Symbol.asyncIterator]();
  const close = async (): Promise<void> => {
    // `return` waits in line behind a pending `next`; `destroy` does not.
    if (isNodeStream(stream)) stream.destroy();
    await iterator.return?.();
  };
  return { next: async () => iterator.next(), close: () => void close().catch(ignore) };
}

/** Unlike a generator, the result closes its source at once, even before its first value or during a wait. */
export function mapStream(stream: AnyStream, change: (item: unknown) => unknown): AsyncIterable<unknown> {
  const reader = readerOf(stream);
  const iterator: AsyncIterator<unknown> = {
    async next() {
      const { done, value } = await reader.next();
      return done ? { done, value } : { value: await change(value) };
    },
    return: async () => ({ done: true, value: reader.close() }),
  };
  return { [Symbol.asyncIterator]: () => iterator };
}

/** The bytes of a stream, whose text chunks go through `encode`. */
export function sourceOf(stream: AnyStream, encode: (chunk: unknown) => Uint8Array): ByteSource {
  const reader = readerOf(stream);
  const read = async (): Promise<Uint8Array | undefined> => {
    for (;;) {
      const { done, value } = await reader.next();
      const chunk = done ? encode(undefined) : isBytes(value) ? value : encode(value ?? null);
      if (chunk.length > 0) return chunk;
      if (done) return undefined;
    }
  };
  return { read, close: reader.close };
}

export function toWebStream(source: ByteSource): ReadableStream<Uint8Array> {
  let cancelled = false;
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        try {
          const chunk = await source.read();
          if (cancelled) return;
          if (chunk === undefined) controller.close();
          else controller.enqueue(chunk);
        } catch (error) {
          source.close();
          throw error;
        }
      },
      cancel() {
        cancelled = true;
        source.close();
      },
    },
    { highWaterMark: 0 },
  );
}
