import { Buffer } from "node:buffer";
import { HttpError } from "../../http/http-error.js";
import { type Awaitable, andThen, attempt } from "../../runtime/awaitable.js";
import { type ByteSource, drain, skip } from "../byte-source.js";

export const MAX_FIELDS = 1000;
const MAX_HEAD_LENGTH = 16 * 1024;
const CR = 0x0d;
const DASH = 0x2d;
const BLANK_LINE = Buffer.from("\r\n\r\n");

export function malformed(fault: string): HttpError {
  return new HttpError(400, `The multipart form is malformed: ${fault}.`);
}

export function tooManyFields(): HttpError {
  return new HttpError(413, `The form has more than ${MAX_FIELDS} fields.`);
}

/** What a step gives when it cannot tell without more bytes. */
const MORE = Symbol("more");

/**
 * Splits multipart content (RFC 2046 §5.1.1) as it arrives. It holds one chunk, and reads the next only when
 * that is used up. It makes no promise while the bytes are at hand.
 */
export class MultipartReader implements ByteSource {
  /** Of the current part, from 1. The preamble is 0. */
  number = 0;
  readonly #source: ByteSource;
  readonly #delimiter: Buffer;
  /** The first delimiter needs no line break before it, so the content gets one in front. */
  #buffer: Buffer = Buffer.from("\r\n");
  #at = 0;
  /** Bytes from `#at` that may start a delimiter, but are not content: the line break after the headers. */
  #lead = 2;
  #isInContent = true;
  #failure: { readonly error: unknown } | undefined;

  constructor(source: ByteSource, boundary: string | undefined) {
    if (!boundary || boundary.length > 70)
      throw malformed("Content-Type needs a boundary of 1 to 70 characters");
    this.#source = source;
    this.#delimiter = Buffer.from(`\r\n--${boundary}`, "latin1");
  }

  /** Skips the rest of this part, and gives the header lines of the next, a character for each byte. */
  nextHead(): Awaitable<string | undefined> {
    // What follows the last part is read too, since a digest is verified at the very end.
    return andThen(this.#run(this.#head), (lines) => lines ?? skip(this.#source));
  }

  /** The next chunk of this part, or `undefined` at its end. */
  read(): Awaitable<Buffer | undefined> {
    return this.#run(this.#content);
  }

  /** The rest of the part is skipped when the next is asked for. */
  close(): void {}

  #run<Result>(step: (this: MultipartReader) => Result | typeof MORE): Awaitable<Result> {
    if (this.#failure !== undefined) throw this.#failure.error;
    const run = (): Awaitable<Result> => {
      let result = step.call(this);
      if (result !== MORE) return result;
      const ended = drain(this.#source, (chunk) => {
        this.#append(chunk);
        result = step.call(this);
        return result === MORE;
      });
      return andThen(ended, (hasEnded) => (hasEnded ? this.#endTooSoon() : (result as Result)));
    };
    return attempt(run, (error) => this.#fail(error));
  }

  #fail(error: unknown): never {
    this.#failure = { error };
    this.#source.close();
    throw error;
  }

  #endTooSoon(): never {
    if (this.number === 0 && this.#isInContent) throw malformed("the boundary does not occur in it");
    const part = this.number + Number(!this.#isInContent);
    throw malformed(`it ends in part ${part}, before the closing boundary`);
  }

  #append(chunk: Uint8Array): void {
    const rest = this.#buffer.subarray(this.#at);
    this.#buffer =
      rest.length > 0
        ? Buffer.concat([rest, chunk])
        : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    this.#at = 0;
  }

  #content(): Buffer | undefined | typeof MORE {
    if (!this.#isInContent) return undefined;
    const buffer = this.#buffer;
    const start = this.#at + this.#lead;
    const found = buffer.indexOf(this.#delimiter, this.#at);
    const after = found + this.#delimiter.length;
    const end = found === -1 ? this.#startOfPossibleDelimiter() : found;
    if (found !== -1 && after + 2 <= buffer.length) {
      // Checked before the part ends, so that content which has the boundary in it does not pass for whole.
      if (!this.#closesAt(after) && (buffer[after] ?? 0) > 0x20)
        throw malformed(`the boundary before part ${this.number + 1} has text after it`);
      this.#isInContent = false;
      this.#at = after;
      return end > start ? buffer.subarray(start, end) : undefined;
    }
    if (end <= start) return MORE;
    this.#at = end;
    this.#lead = 0;
    return buffer.subarray(start, end);
  }

  #startOfPossibleDelimiter(): number {
    const buffer = this.#buffer;
    const from = Math.max(this.#at, buffer.length - this.#delimiter.length + 1);
    for (let at = buffer.indexOf(CR, from); at !== -1; at = buffer.indexOf(CR, at + 1))
      if (this.#delimiter.compare(buffer, at, buffer.length, 0, buffer.length - at) === 0) return at;
    return buffer.length;
  }

  #closesAt(at: number): boolean {
    return this.#buffer[at] === DASH && this.#buffer[at + 1] === DASH;
  }

  #head(): string | undefined | typeof MORE {
    while (this.#isInContent) if (this.#content() === MORE) return MORE;
    const [buffer, start] = [this.#buffer, this.#at];
    if (this.#closesAt(start)) return undefined;
    const end = buffer.indexOf(BLANK_LINE, start);
    if (end === -1 && buffer.length - start < MAX_HEAD_LENGTH) return MORE;
    const lines =
      end === -1 || end + 4 - start > MAX_HEAD_LENGTH ? undefined : buffer.toString("latin1", start, end);
    if (lines === undefined || lines.includes("\r\n--"))
      throw malformed(`the headers of part ${this.number + 1} do not end`);
    if (++this.number > MAX_FIELDS) throw tooManyFields();
    this.#isInContent = true;
    this.#at = end + 2;
    this.#lead = 2;
    return lines;
  }
}
