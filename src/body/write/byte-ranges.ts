import { Buffer } from "node:buffer";
import { randomUUID } from "node:crypto";
import { type ByteRange, contentRange } from "../../http/fields/range.js";
import { concatenate, ofBytes } from "../byte-source.js";
import { Seekable } from "../payload.js";

export function part(whole: Seekable, { start, end }: ByteRange): Seekable {
  return new Seekable(end - start + 1, (from, to) => whole.slice(start + from, start + to));
}

/** RFC 9110 §14.6: several ranges as one multipart/byteranges body. It is only ever read whole. */
export function multipartRanges(
  whole: Seekable,
  ranges: readonly ByteRange[],
  type: string,
): { type: string; payload: Seekable } {
  const boundary = randomUUID();
  const text = (lines: string): Seekable => {
    const bytes = Buffer.from(lines, "latin1");
    return new Seekable(bytes.length, () => ofBytes(bytes));
  };
  const pieces = ranges.flatMap((range) => [
    text(
      `--${boundary}\r\nContent-Type: ${type}\r\nContent-Range: ${contentRange(range, whole.size)}\r\n\r\n`,
    ),
    part(whole, range),
    text("\r\n"),
  ]);
  pieces.push(text(`--${boundary}--\r\n`));
  const size = pieces.reduce((sum, piece) => sum + piece.size, 0);
  return {
    type: `multipart/byteranges; boundary=${boundary}`,
    payload: new Seekable(size, () => concatenate(pieces.map((piece) => () => piece.slice(0, piece.size)))),
  };
}
