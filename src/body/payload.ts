import { Buffer } from "node:buffer";
import { type Awaitable, ignore } from "../runtime/awaitable.js";
import { type ByteSource, ofBytes } from "./byte-source.js";
import type { Stringify } from "./json/stringify.js";

/** Content of a known size, any part of which can be read. */
export class Seekable {
  readonly size: number;
  /** The bytes from `start` up to, but without, `end`. */
  readonly slice: (start: number, end: number) => ByteSource;
  /** The content coding that the bytes already have, as a precompressed file does. */
  readonly coding: string | undefined;

  constructor(size: number, slice: (start: number, end: number) => ByteSource, coding?: string) {
    this.size = size;
    this.slice = slice;
    this.coding = coding;
  }
}

/** Content that is ready to send. A string goes out as UTF-8. */
export type Payload = string | Uint8Array | Seekable | ByteSource;

/** What `file()` and `eventStream()` give: a body that opens nothing until it is sent. */
export class LazyBody {
  /** @internal */
  readonly open: (stringify: Stringify) => Awaitable<Payload>;
  /** @internal For one that is never opened. */
  readonly close: () => void;
  /** The media type that it has when nothing was negotiated. */
  readonly type: string;

  /** @internal */
  constructor(type: string, open: LazyBody["open"], close: () => void = ignore) {
    this.type = type;
    this.open = open;
    this.close = close;
  }
}

export function isBuffered(payload: Payload): payload is string | Uint8Array {
  return typeof payload === "string" || ArrayBuffer.isView(payload);
}

export function isByteSource(payload: Payload | undefined): payload is ByteSource {
  return payload !== undefined && !isBuffered(payload) && !(payload instanceof Seekable);
}

export function toBytes(content: string | Uint8Array): Uint8Array {
  return typeof content === "string" ? Buffer.from(content) : content;
}

/** `undefined` for a stream, which can be read only from its start. */
export function toSeekable(payload: Payload): Seekable | undefined {
  if (!isBuffered(payload)) return payload instanceof Seekable ? payload : undefined;
  const bytes = toBytes(payload);
  return new Seekable(bytes.length, (start, end) => ofBytes(bytes.subarray(start, end)));
}

/** Closes content that will not be sent. */
export function discard(payload: Payload | undefined): void {
  if (isByteSource(payload)) payload.close();
}
