import { Buffer } from "node:buffer";
import { randomUUID } from "node:crypto";
import parseRange from "range-parser";
import { concatenate, ofBytes } from "./content/byte-source.js";
import { type Payload, Seekable, toSeekable } from "./content/payload.js";
import type { HttpRequest } from "./request.js";

/** Both ends are inclusive, as in HTTP. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/** Content, and the ranges of it that a request asks for and that it can satisfy. */
export interface Parts {
  readonly whole: Seekable;
  readonly ranges: readonly ByteRange[];
}

const MOST_RANGES = 16;

/** RFC 9110 §14.2: only GET has ranges, and by RFC 10008 §2.8 QUERY. */
export function requestedRanges({ method, isRead, fields: { range } }: HttpRequest): string[] | undefined {
  return range === undefined || !isRead || method === "HEAD" ? undefined : parseRangeSpecs(range);
}

/** `undefined` if the content cannot be cut. A stream cannot, and no suffix can be cut from no bytes. */
export function cut(payload: Payload, specs: readonly string[]): Parts | undefined {
  const whole = toSeekable(payload);
  if (whole === undefined || (whole.size === 0 && specs.some((spec) => /^-0*[1-9]/.test(spec))))
    return undefined;
  return { whole, ranges: satisfiableRanges(specs, whole.size) };
}

/** The members of a Range field, or `undefined` for one to ignore: another unit, malformed, or too many. */
export function parseRangeSpecs(field: string): string[] | undefined {
  if (!/^bytes=/i.test(field)) return undefined;
  const specs = field
    .slice("bytes=".length)
    .split(",")
    .map((spec) => spec.trim())
    .filter((spec) => spec !== "");
  return specs.length > 0 && specs.length <= MOST_RANGES && specs.every(isRangeSpec) ? specs : undefined;
}

function isRangeSpec(spec: string): boolean {
  const [whole, first, last] = /^(?:(\d+)-(\d*)|-\d+)$/.exec(spec) ?? [];
  return whole !== undefined && (!last || Number(first) <= Number(last));
}

/** The ranges that content of `size` bytes can satisfy. Overlaps are merged, so no byte is sent twice. */
export function satisfiableRanges(specs: readonly string[], size: number): ByteRange[] {
  // RFC 9110 §14.1.2: a suffix longer than the content means all of it. range-parser would refuse it.
  const clamped = specs.map((spec) => (spec.startsWith("-") && -Number(spec) > size ? "0-" : spec));
  const ranges = parseRange(size, `bytes=${clamped.join(",")}`, { combine: true });
  return typeof ranges === "number" ? [] : ranges;
}

export function contentRange({ start, end }: ByteRange, size: number): string {
  return `bytes ${start}-${end}/${size}`;
}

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
