import { Buffer } from "node:buffer";
import { isJsonLines } from "../../http/fields/media-type.js";
import { Html } from "../../http/html.js";
import { type Format, formatOf } from "../../http/negotiation/format.js";
import { type Awaitable, attempt, ignore } from "../../runtime/awaitable.js";
import { isArrayBuffer, isBytes, isError, isRecord, tagOf } from "../../runtime/kinds.js";
import type { Codecs } from "../codecs.js";
import { LazyBody, type Payload, Seekable } from "../payload.js";
import { isStream, readerOf, sourceOf } from "../streams.js";
import { textEncoder } from "../text.js";

/** Turns what a handler returned into content. `who` names the handler, for errors. */
export function encode(
  value: unknown,
  format: Format,
  codecs: Codecs,
  who: () => string,
): Awaitable<Payload> {
  if (typeof value === "object" && value !== null && !isPlainData(value)) {
    const payload = passThrough(value, format, codecs, who);
    if (payload !== undefined) return payload;
    if (isError(value)) {
      throw new TypeError(`${who()} returned an error: throw it instead.`, { cause: value });
    }
  }
  const encoder = codecs.encoderFor(format.type);
  if (encoder === undefined && Array.isArray(value) && isJsonLines(format.type))
    return value.map((item) => lineOf(item, codecs, who)).join("");
  const encoded =
    encoder === undefined ? (value instanceof Html ? value.toString() : value) : encoder(value, who);
  if (typeof encoded === "string") {
    if (format.charset === "utf-8") return encoded;
    const encodeText = textEncoder(format.charset);
    return Buffer.concat([encodeText(encoded), encodeText(undefined)]);
  }
  if (isBytes(encoded)) return encoded;
  throw new TypeError(
    encoder === undefined
      ? `${who()} must return a string, bytes or a stream for ${format.type}, or the dispatcher needs a codec for it.`
      : `${who()} returned ${value === undefined ? "nothing" : "a value"}, which the codec for ${format.type} cannot encode: return the value to send.`,
  );
}

/** The usual case, told apart before the many kinds of raw content are tried. */
function isPlainData(value: object): boolean {
  return Array.isArray(value) || (isRecord(value) && !(Symbol.asyncIterator in value));
}

/** Whether the value is content already, and no codec's to encode. */
export function isRaw(value: object): boolean {
  return (
    ArrayBuffer.isView(value) ||
    isArrayBuffer(value) ||
    value instanceof LazyBody ||
    value instanceof Blob ||
    (!isPlainData(value) && isStream(value))
  );
}

function passThrough(
  value: object,
  format: Format,
  codecs: Codecs,
  who: () => string,
): Awaitable<Payload> | undefined {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  if (isArrayBuffer(value)) return new Uint8Array(value);
  if (value instanceof LazyBody) return value.open(codecs.stringify);
  if (value instanceof Blob) {
    return new Seekable(value.size, (start, end) =>
      sourceOf(value.slice(start, end).stream(), chunkEncoder("utf-8")),
    );
  }
  if (!isStream(value)) return undefined;
  const line = isJsonLines(format.type) ? (item: unknown) => lineOf(item, codecs, who) : undefined;
  return sourceOf(value, chunkEncoder(format.charset, line));
}

function lineOf(item: unknown, codecs: Codecs, who: () => string): string {
  return `${codecs.stringify(item, who) ?? "null"}\n`;
}

/** Encodes the chunks of one stream that are not bytes yet; `undefined` is its end. */
export function chunkEncoder(
  charset: string,
  toText?: (item: unknown) => string,
): (chunk: unknown) => Uint8Array {
  const encodeText = textEncoder(charset);
  return (chunk) => {
    if (chunk === undefined || typeof chunk === "string") return encodeText(chunk);
    if (chunk instanceof Html) return encodeText(chunk.toString());
    if (toText !== undefined) return encodeText(toText(chunk));
    throw new TypeError("A streamed body must yield strings or bytes, unless it is application/x-ndjson.");
  };
}

/** Closes the stream, if there is one, in a value that will not be sent. It never throws. */
export function discardValue(value: unknown): void {
  if (value instanceof LazyBody) value.close();
  else if (tagOf(value) === "Response") discardValue((value as Response).body);
  else if (typeof value === "object" && value !== null && isStream(value))
    attempt(() => readerOf(value).close(), ignore);
}

/**
 * The format for a body that no provided handler made, such as that of `ok` or `halt`: the negotiated one
 * if the value can take it, else the one that is natural for the value.
 */
export function formatFor(value: unknown, negotiated: Format | undefined, codecs: Codecs): Format {
  if (value instanceof Html) return negotiated?.type === "text/html" ? negotiated : formatOf("text/html");
  if (value instanceof LazyBody) return formatOf(value.type);
  if (value instanceof Blob && value.type !== "") return formatOf(value.type);
  if (typeof value === "object" && value !== null && isRaw(value)) {
    return negotiated ?? formatOf("application/octet-stream");
  }
  if (negotiated !== undefined && codecs.encoderFor(negotiated.type) !== undefined) return negotiated;
  if (typeof value !== "string") return formatOf("application/json");
  // A plain string may hold a client's words, and must not become a page because a browser asked for one.
  return negotiated === undefined || /html|xml/.test(negotiated.type) ? formatOf("text/plain") : negotiated;
}
