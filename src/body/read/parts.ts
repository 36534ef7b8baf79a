import { Buffer } from "node:buffer";
import type { MediaType } from "../../http/fields/media-type.js";
import { type Awaitable, andThen, ignore, isPromise } from "../../runtime/awaitable.js";
import { atMost, type ByteSource, concatenate, ofBytes, readAll } from "../byte-source.js";
import { toWebStream } from "../streams.js";
import { fallbackOf, type TextOptions } from "../text.js";
import { charsetOfNames, type Form, isUnnamedFile, partText } from "./form.js";
import { MultipartReader } from "./multipart.js";
import { filenameOf, nameOf, type PartHead, parsePartHead } from "./part-head.js";
import { undoTransferEncoding } from "./transfer-encoding.js";

/** A field or a file of a form, as it arrives. Read it once, before the loop goes on. */
export interface FormPart {
  /** The field's name. */
  readonly name: string;
  /** A file's name, without folders; `undefined` if there is none. The client chose it, so check it. */
  readonly filename: string | undefined;
  /** Its media type, without parameters. */
  readonly type: string;
  /** The content as it arrives. It fails if the request is cut short. */
  stream(): ReadableStream<Uint8Array>;
  /** The content as text, as `request.text()` would read it. More than `limit` bytes are a 413. */
  text(options?: TextOptions & { limit?: number }): Promise<string>;
  /** The content, in memory. More than `limit` bytes are a 413. */
  bytes(options?: { limit?: number }): Promise<Uint8Array>;
}

const partTooLarge = (limit: number): string =>
  `A part of the form is larger than its limit of ${limit} bytes.`;

class ReceivedPart implements FormPart {
  readonly name: string;
  readonly filename: string | undefined;
  readonly type: string;
  readonly #charset: string | undefined;
  readonly #content: ByteSource;
  #state: "unread" | "streamed" | "whole" | "passed" = "unread";
  #whole: Awaitable<Uint8Array> | undefined;
  #reading: Awaitable<unknown>;

  constructor(
    name: string,
    filename: string | undefined,
    type: string | undefined,
    charset: string | undefined,
    content: ByteSource,
  ) {
    this.name = name;
    this.filename = filename || undefined;
    this.type = type || (filename === undefined ? "text/plain" : "application/octet-stream");
    this.#charset = charset;
    this.#content = content;
  }

  stream(): ReadableStream<Uint8Array> {
    this.#take("streamed");
    const read = (): Awaitable<Uint8Array | undefined> => {
      if (this.#state === "whole") return undefined;
      if (this.#state === "passed") throw this.#misuse();
      const next = andThen(this.#content.read(), (chunk) => {
        if (chunk === undefined) this.#state = "whole";
        return chunk;
      });
      this.#reading = next;
      return next;
    };
    return toWebStream({ read, close: ignore });
  }

  async text(options?: TextOptions & { limit?: number }): Promise<string> {
    const bytes = this.#readWhole(options?.limit);
    return partText(this.name, isPromise(bytes) ? await bytes : bytes, this.#charset, fallbackOf(options));
  }

  async bytes(options?: { limit?: number }): Promise<Uint8Array> {
    return this.#readWhole(options?.limit);
  }

  /** Lets a read that has begun end. A stream that is not at its end then fails, rather than ends short. */
  static pass(part: ReceivedPart): Awaitable<void> {
    if (part.#state !== "whole") part.#state = "passed";
    return isPromise(part.#reading) ? part.#reading.then(ignore, ignore) : undefined;
  }

  #readWhole(limit: number | undefined): Awaitable<Uint8Array> {
    if (this.#whole !== undefined) return this.#whole;
    this.#take("whole");
    this.#whole = readAll(limit === undefined ? this.#content : atMost(this.#content, limit, partTooLarge));
    this.#reading = this.#whole;
    return this.#whole;
  }

  #take(state: "streamed" | "whole"): void {
    if (this.#state !== "unread") throw this.#misuse();
    this.#state = state;
  }

  #misuse(): Error {
    return new Error(
      "A part of a form can be read once, and only until the loop goes on: await its reading inside the loop.",
    );
  }
}

/** An iterator by hand, since a generator makes three promises for each part. */
export class Parts implements AsyncIterableIterator<FormPart> {
  readonly #open: () => Awaitable<ByteSource>;
  readonly #type: MediaType;
  #reader: MultipartReader | undefined;
  #current: ReceivedPart | undefined;
  #isBusy = false;

  constructor(open: () => Awaitable<ByteSource>, type: MediaType) {
    this.#open = open;
    this.#type = type;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<FormPart>> {
    if (this.#isBusy) throw new Error("request.parts() gives one part at a time: use for await.");
    this.#isBusy = true;
    try {
      this.#reader ??= new MultipartReader(await this.#open(), this.#type.parameters.boundary);
      const reader = this.#reader;
      const passed = this.#current && ReceivedPart.pass(this.#current);
      if (passed !== undefined) await passed;
      for (;;) {
        const next = reader.nextHead();
        const lines = isPromise(next) ? await next : next;
        if (lines === undefined) return { done: true, value: undefined };
        const head = parsePartHead(lines, reader.number);
        const whole = undoTransferEncoding(reader, head.transferEncoding, reader.number);
        const content = isUnnamedFile(head) ? await unlessEmpty(whole) : whole;
        if (content === undefined) continue;
        this.#current = this.#partOf(head, content);
        return { done: false, value: this.#current };
      }
    } finally {
      this.#isBusy = false;
    }
  }

  #partOf(head: PartHead, content: ByteSource): ReceivedPart {
    const ofForm = this.#type.parameters.charset && charsetOfNames(this.#type.parameters.charset);
    const filename = filenameOf(head, ofForm || "utf-8");
    const charset = head.type?.parameters.charset ?? (filename === undefined ? ofForm : undefined);
    return new ReceivedPart(nameOf(head, ofForm || "utf-8"), filename, head.type?.type, charset, content);
  }
}

async function unlessEmpty(content: ByteSource): Promise<ByteSource | undefined> {
  const first = await content.read();
  return first && concatenate([() => ofBytes(first), () => content]);
}

/** The parts of a form that is read already: one that is URL-encoded, or that a host has parsed. */
export async function* partsOf(read: () => Awaitable<Form>): AsyncIterable<FormPart> {
  for (const [name, values] of Object.entries(await read())) {
    for (const value of [values ?? []].flat()) {
      if (value instanceof File) {
        const content = ofBytes(new Uint8Array(await value.arrayBuffer()));
        yield new ReceivedPart(name, value.name, value.type.split(";")[0], undefined, content);
      } else {
        const text = typeof value === "string" ? value : JSON.stringify(value);
        yield new ReceivedPart(name, undefined, undefined, "utf-8", ofBytes(Buffer.from(text)));
      }
    }
  }
}
