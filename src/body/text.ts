import { Buffer, isAscii, isUtf8 } from "node:buffer";
import { canDecode, canonicalCharset, unsupportedCharset } from "../http/charset.js";
import { HttpError } from "../http/http-error.js";

/** Encodes the pieces of one text; `undefined` is its end. A character that does not fit is an error. */
export function textEncoder(charset: string): (piece: string | undefined) => Uint8Array {
  // RFC 2781 §3.3: plain "UTF-16" tells its byte order by a mark.
  let mark = charset === "utf-16" ? "\ufeff" : "";
  let held = "";
  return (piece) => {
    if (piece === undefined && held === "") return new Uint8Array(0);
    const text = mark + held + (piece ?? "");
    mark = "";
    // A piece may end in the middle of a surrogate pair.
    held = piece !== undefined && /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
    return encodeText(text.slice(0, text.length - held.length), charset);
  };
}

function encodeText(text: string, charset: string): Uint8Array {
  if (charset === "utf-8") return Buffer.from(text);
  if (charset === "utf-16le") return Buffer.from(text, "utf16le");
  if (charset === "utf-16" || charset === "utf-16be") return Buffer.from(text, "utf16le").swap16();
  if (charset !== "iso-8859-1" && charset !== "us-ascii") {
    throw new TypeError(`Text cannot be written as ${charset}: return bytes, or offer UTF-8.`);
  }
  const misfit = (charset === "us-ascii" ? /[\x80-\u{10ffff}]/u : /[\u0100-\u{10ffff}]/u).exec(text)?.[0];
  if (misfit === undefined) return Buffer.from(text, "latin1");
  const code = misfit.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0");
  throw new RangeError(`U+${code} does not fit in ${charset}: leave ${charset} out of charsetsProvided.`);
}

/** How a reader reads text. */
export interface TextOptions {
  /** The charset of text that has no byte-order mark, declares none, and is not UTF-8. Without it, that is a 400. */
  fallbackCharset?: string;
}

export function fallbackOf(options: TextOptions | undefined): string | undefined {
  const charset = options?.fallbackCharset;
  try {
    return charset === undefined ? undefined : new TextDecoder(charset) && charset.toLowerCase();
  } catch (cause) {
    throw new TypeError('fallbackCharset must be one that TextDecoder knows, such as "windows-1252".', {
      cause,
    });
  }
}

/** The charset of undeclared text. Bytes beyond ASCII are all but never valid UTF-8 by chance. */
export function likelyCharset(pieces: readonly Uint8Array[], fallback: string): string {
  return pieces.every(isUtf8) && !pieces.every(isAscii) ? "utf-8" : fallback;
}

/** For a name, which is better read as a guess than refused: old clients write one in their own code page. */
export function looseText(bytes: Uint8Array, charset: string): string {
  return decoderOf(charset === "utf-8" && !isUtf8(bytes) ? "windows-1252" : charset)(bytes);
}

/** Reads a whole text. A byte-order mark outranks the declared charset, as it does in browsers. */
export function decodeText(bytes: Uint8Array, declared: string | undefined, fallback?: string): string {
  const { 0: first, 1: second, 2: third, 3: fourth } = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return decoderOf("utf-8")(bytes.subarray(3));
  const littleEndian = first === 0xff && second === 0xfe;
  if (littleEndian ? third === 0 && fourth === 0 : first === 0 && second === 0 && third === 0xfe) {
    throw new HttpError(415, "The content is UTF-32, which is not supported. Send UTF-8.");
  }
  if (littleEndian) return decoderOf("utf-16le")(bytes.subarray(2));
  if (first === 0xfe && second === 0xff) return decoderOf("utf-16be")(bytes.subarray(2));
  const charset =
    declared?.toLowerCase() ?? (fallback === undefined ? "utf-8" : likelyCharset([bytes], fallback));
  // Unmarked "UTF-16" is big-endian by RFC 2781 and little-endian by habit. A leading zero byte settles it.
  return decoderOf(charset === "utf-16" && first === 0 ? "utf-16be" : charset)(bytes);
}

/** Reads bytes in one charset. Invalid ones are a 400, never replacement characters. */
export function decoderOf(charset: string): (bytes: Uint8Array) => string {
  return charset === "utf-8" ? decodeUtf8 : otherDecoder(charset);
}

function decodeUtf8(bytes: Uint8Array): string {
  const buffer = Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = buffer.toString();
  // Invalid bytes come out as U+FFFD, but so does a U+FFFD that was sent.
  if (text.includes("\ufffd") && !isUtf8(bytes)) throw invalidIn("utf-8");
  return text;
}

function otherDecoder(charset: string): (bytes: Uint8Array) => string {
  if (!canDecode(charset)) throw new HttpError(415, unsupportedCharset(charset).detail);
  const decoder = new TextDecoder(charset, { fatal: true, ignoreBOM: true });
  // TextDecoder takes "us-ascii" to mean windows-1252, and would guess at bytes that ASCII does not have.
  const ascii = canonicalCharset(charset) === "us-ascii";
  return (bytes) => {
    if (ascii && bytes.some((byte) => byte > 0x7f)) throw invalidIn(charset);
    try {
      // Without `stream`, Node 20 reads windows-1252 as if it were ISO-8859-1.
      return decoder.decode(bytes, { stream: true }) + decoder.decode();
    } catch {
      throw invalidIn(charset);
    }
  };
}

function invalidIn(charset: string): HttpError {
  return new HttpError(
    400,
    `The content is not valid ${charset.toUpperCase()}. Send UTF-8, or name its real charset in Content-Type.`,
  );
}
