import { Buffer } from "node:buffer";
import { HttpError } from "../http/http-error.js";
import { captureContext } from "../runtime/async-context.js";
import { type Awaitable, andThen, attempt, ignore, isPromise } from "../runtime/awaitable.js";

/**
 * Bytes that come only as fast as they are read. Unlike an async iterator, it can answer without a promise,
 * and can be closed while a read is pending.
 */
export interface ByteSource {
  /** The next chunk, or `undefined` at the end. One read at a time. */
  read(): Awaitable<Uint8Array | undefined>;
  /** Gives up on the rest. It never throws, and may be called again. */
  close(): void;
  /** Only a source with no end of its own has this. A server that shuts down calls it, and then reads to the end. */
  readonly end?: (() => void) | undefined;
}

export function ofBytes(bytes: Uint8Array): ByteSource {
  const chunks = [bytes];
  return { read: () => chunks.pop(), close: ignore };
}

/** One source after another, each opened when its turn comes. */
export function concatenate(openers: readonly (() => ByteSource)[]): ByteSource {
  const waiting = [...openers];
  let current: ByteSource | undefined;
  const read = (): Awaitable<Uint8Array | undefined> => {
    current ??= waiting.shift()?.();
    if (current === undefined) return undefined;
    return andThen(current.read(), (chunk) => {
      if (chunk !== undefined) return chunk;
      current = undefined;
      return read();
    });
  };
  const close = (): void => {
    waiting.length = 0;
    current?.close();
  };
  return { read, close };
}

/** Shows each chunk, and then `undefined` for the end, to `watcher`, which may throw to fail the read. */
export function watch(source: ByteSource, watcher: (chunk: Uint8Array | undefined) => void): ByteSource {
  return {
    read: () =>
      andThen(source.read(), (chunk) => {
        watcher(chunk);
        return chunk;
      }),
    close: () => source.close(),
    end: source.end,
  };
}

/** Fails with a 413, in the words of `describe`, once more than `limit` bytes have come. */
export function atMost(source: ByteSource, limit: number, describe: (limit: number) => string): ByteSource {
  let length = 0;
  return watch(source, (chunk) => {
    length += chunk?.length ?? 0;
    if (length > limit) throw new HttpError(413, describe(limit));
  });
}

/** Fails unless the source has just `length` bytes: any other number would corrupt the connection. */
export function ofLength(source: ByteSource, length: number): ByteSource {
  let left = length;
  return watch(source, (chunk) => {
    left -= chunk?.length ?? 0;
    if (chunk === undefined ? left === 0 : left >= 0) return;
    throw new Error(`The body is ${left > 0 ? "shorter" : "longer"} than its Content-Length of ${length}.`);
  });
}

/** Keeps what middleware has put in an `AsyncLocalStorage` for every read, though the adapter reads from outside. */
export function inThisContext(source: ByteSource): ByteSource {
  const { end } = source;
  const within = captureContext();
  return {
    read: () => within(() => source.read()),
    close: () => within(() => source.close()),
    end: end && (() => within(end)),
  };
}

/**
 * Starts the first read now, and keeps its chunk for the first reader. Closing the result ends a pending
 * read at once, even if the source itself is stuck.
 */
export function prime(source: ByteSource): { source: ByteSource; started: Awaitable<void> } {
  let closed = false;
  let endRead: (chunk: undefined) => void = ignore;
  const next = (): Awaitable<Uint8Array | undefined> => {
    const chunk = closed ? undefined : source.read();
    if (!isPromise(chunk)) return chunk;
    return new Promise((resolve, reject) => {
      endRead = resolve;
      chunk.then(resolve, reject);
      if (closed) resolve(undefined);
    });
  };
  const first = attempt(next, (error) => Promise.reject(error));
  const early = [first];
  const close = (): void => {
    if (closed) return;
    closed = true;
    endRead(undefined);
    source.close();
  };
  return {
    source: { read: () => (early.length > 0 ? early.pop() : next()), close, end: source.end },
    started: andThen(first, ignore),
  };
}

/** Gives each chunk to `take` until the source ends or `take` returns false. Tells whether it ended. */
export function drain(source: ByteSource, take: (chunk: Uint8Array) => boolean): Awaitable<boolean> {
  for (;;) {
    const chunk = source.read();
    if (isPromise(chunk)) return drainLater(source, take, chunk);
    if (chunk === undefined) return true;
    if (!take(chunk)) return false;
  }
}

async function drainLater(
  source: ByteSource,
  take: (chunk: Uint8Array) => boolean,
  pending: Promise<Uint8Array | undefined>,
): Promise<boolean> {
  for (let chunk = await pending; chunk !== undefined; ) {
    if (!take(chunk)) return false;
    const next = source.read();
    chunk = isPromise(next) ? await next : next;
  }
  return true;
}

/** Reads the source to its end, and keeps none of it. */
export function skip(source: ByteSource): Awaitable<undefined> {
  const drained = drain(source, () => true);
  return andThen(drained, () => undefined);
}

/** Gathers chunks into one buffer, so that a million one-byte chunks cost no more memory than one. */
export class ByteBuffer {
  #bytes: Uint8Array | undefined;
  length = 0;

  /** Gives the new length. */
  add(chunk: Uint8Array): number {
    const length = this.length + chunk.length;
    if (this.#bytes === undefined) {
      this.#bytes = chunk;
    } else {
      if (length > this.#bytes.length) this.#bytes = Buffer.concat([this.bytes], 2 * length);
      this.#bytes.set(chunk, this.length);
    }
    this.length = length;
    return length;
  }

  get bytes(): Uint8Array {
    const bytes = this.#bytes ?? new Uint8Array(0);
    return bytes.length === this.length ? bytes : bytes.subarray(0, this.length);
  }
}

/** A caller that gives the buffer still has what had come if the source fails. */
export function readAll(source: ByteSource, buffer = new ByteBuffer()): Awaitable<Uint8Array> {
  const drained = drain(source, (chunk) => buffer.add(chunk) >= 0);
  return andThen(drained, () => buffer.bytes);
}
