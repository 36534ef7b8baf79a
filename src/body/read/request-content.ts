import { DEFAULT_BODY_LIMIT, tooLarge } from "../../http/body-limit.js";
import { parseCodings, unsupportedCoding } from "../../http/fields/content-encoding.js";
import { isForm, isJson, type MediaType, MULTIPART, URLENCODED } from "../../http/fields/media-type.js";
import type { RequestFields } from "../../http/fields/syntax.js";
import { excerpt, HttpError } from "../../http/http-error.js";
import { type Awaitable, adopt, andThen, attempt, ignore, isPromise } from "../../runtime/awaitable.js";
import { isBytes, isError } from "../../runtime/kinds.js";
import {
  atMost,
  ByteBuffer,
  type ByteSource,
  concatenate,
  drain,
  ofBytes,
  readAll,
  skip,
  watch,
} from "../byte-source.js";
import type { Codecs } from "../codecs.js";
import { decompress } from "../compression.js";
import { hasLargeInteger } from "../json/large-integers.js";
import { parseJson } from "../json/parse.js";
import { toBytes } from "../payload.js";
import { toWebStream } from "../streams.js";
import { decodeText } from "../text.js";
import type { ContentSource, ParsedContent } from "./content-source.js";
import { claimsDigest, verifyDigests } from "./digest.js";
import { type Form, parseForm } from "./form.js";
import { isStructured, originalOf, restore, restoreForm } from "./parsed.js";
import { type FormPart, Parts, partsOf } from "./parts.js";

/** For whom the content is read. */
export interface ContentReader {
  contentLimit(): Awaitable<number>;
  /** Called before a client that holds its content back is asked for it. */
  beforeContinue(): void;
}

/** What the readers need to know of their request. */
interface Message {
  readonly source: ContentSource;
  readonly fields: RequestFields;
  readonly contentType: MediaType | undefined;
  readonly policy: { readonly bodyLimit: number; readonly codecs: Codecs };
  readonly reader: ContentReader | undefined;
}

/** A result, or a failure, that every later reader gets too. */
type Kept<T> = { readonly value: Awaitable<T> } | undefined;

function keep<T>(read: () => Awaitable<T>): { readonly value: Awaitable<T> } {
  try {
    return { value: read() };
  } catch (error) {
    return { value: Promise.reject(error) };
  }
}

/** The one place that reads request content: digests, then codings, then the limit, the charset and the syntax. */
export class RequestContent {
  readonly #request: Message;
  #wire: ByteSource | undefined;
  /** What `receive` has taken from the wire. */
  #early: ByteBuffer | undefined;
  /** The content as sent, if `receive` has it all. */
  #received: Uint8Array | undefined;
  #byHost: ParsedContent | undefined;
  /** Whether the host has undone the content codings. */
  #isDecoded = false;
  #streamed = false;
  #fallback: string | undefined;
  #bytes: Kept<Uint8Array>;
  #json: Kept<unknown>;
  #form: Kept<Form>;
  #decoded: Kept<unknown>;

  constructor(request: Message) {
    this.#request = request;
  }

  /** The bytes, if they have been read whole. It reads nothing itself. */
  seen: Uint8Array | undefined;

  /** Whether a reader is waiting for content that the client has yet to send. */
  isWaitingForClient = false;

  /** Sees each chunk, decompressed, as a reader gets it, and then `undefined`. */
  watcher: ((chunk: Uint8Array | undefined) => void) | undefined;

  /** Whether `bytes` would wait for no client. */
  get isAtHand(): boolean {
    return (this.#received ?? this.#bytes ?? this.#byHost) !== undefined;
  }

  /** Whether the readers get the bytes as they were sent: no coding is undone, and no host has parsed them. */
  get isUnchanged(): boolean {
    // A host cannot have read content that is still held back.
    if (!this.#request.source.awaitsContinue) this.#openWire();
    return !this.#isDecoded && this.#request.fields["content-encoding"] === undefined;
  }

  /** Reads the content to its end, and keeps none of it. */
  async skip(): Promise<void> {
    await skip(this.#open(await this.#limit()));
  }

  /** How much of the content is held in memory. */
  get bytesInMemory(): number {
    return Math.max(this.#early?.length ?? 0, this.seen?.length ?? 0);
  }

  /** Asks a client that holds its content back to send it. */
  sendContinue(): void {
    this.#openWire();
  }

  /** Waits until the content, or the first MiB of it, has arrived, and keeps it for the readers. */
  receive(onChunk?: () => void, givenLimit = this.#limit()): Awaitable<void> {
    return andThen(givenLimit, (limit) => {
      if (this.#bytes !== undefined) return andThen(this.#bytes.value, ignore);
      if (this.#streamed || this.#received !== undefined) return;
      const wire = this.#openWire();
      if (this.#byHost !== undefined) return;
      const early = new ByteBuffer();
      this.#early = early;
      const arrival = drain(wire, (chunk) => {
        early.add(chunk);
        onChunk?.();
        return early.length <= Math.min(limit, DEFAULT_BODY_LIMIT);
      });
      return andThen(arrival, (ended) => {
        if (ended) this.#received = early.bytes;
        else this.#wire = concatenate([() => ofBytes(early.bytes), () => wire]);
      });
    });
  }

  /** The same, unless there is no content, or its declared length is over a MiB. */
  receiveIfSmall(onChunk?: () => void): Awaitable<void> {
    const { source, fields } = this.#request;
    if (source.hasContent && !(Number(fields["content-length"]) > DEFAULT_BODY_LIMIT))
      return this.receive(onChunk);
  }

  /** For the trace of a request that was refused unread: its content, if that is small and has arrived whole. */
  unread(maxLength: number): Uint8Array | undefined {
    const { source, fields } = this.#request;
    if (!isPlain(fields) || source.awaitsContinue) return undefined;
    if (this.#wire === undefined && Number(fields["content-length"]) <= maxLength)
      attempt(() => this.receive(undefined, maxLength), ignore);
    return this.#received;
  }

  bytes(): Awaitable<Uint8Array> {
    this.#bytes ??= keep(() => this.#readBytes());
    return this.#bytes.value;
  }

  #readBytes(): Awaitable<Uint8Array> {
    if (this.#streamed)
      throw new Error(
        "request.stream() or request.parts() has taken the content: use one reader or the other.",
      );
    // Content that was received whole is within the limit, and most has nothing to undo or to verify.
    if (this.#received !== undefined && isPlain(this.#request.fields)) {
      this.seen = this.#received;
      return this.seen;
    }
    return andThen(this.#limit(), (limit) => {
      const source = this.#open(limit);
      const failed = (error: unknown): never => {
        source.close();
        throw error;
      };
      const read = attempt(() => readAll(source), failed);
      return andThen(read, (bytes) => (this.seen = bytes));
    });
  }

  /** `bytes` for users' code, which gets what the client sent even if a host has parsed that. */
  originalBytes(): Awaitable<Uint8Array> {
    return andThen(this.bytes(), (bytes) => toBytes(this.#original() ?? bytes));
  }

  /** The same for `text`. */
  originalText(): Awaitable<string> {
    return andThen(this.bytes(), (bytes) => {
      const original = this.#original() ?? this.#decode(bytes);
      if (typeof original === "string") return original;
      return decodeText(original, this.#request.contentType?.parameters.charset, this.#fallback);
    });
  }

  #original(): Uint8Array | string | undefined {
    return this.#byHost && originalOf(this.#byHost);
  }

  stream(): ReadableStream<Uint8Array> {
    const open = this.#takeStream();
    let source: ByteSource | undefined;
    const read = async (): Promise<Uint8Array | undefined> => {
      source ??= await this.#withOriginal(await open());
      return source.read();
    };
    return toWebStream({ read, close: () => source?.close() });
  }

  /** The restored content is read all the same, so that the limit and a watcher apply to it. */
  #withOriginal(source: ByteSource): Awaitable<ByteSource> {
    const original = this.#original();
    return original === undefined ? source : andThen(readAll(source), () => ofBytes(toBytes(original)));
  }

  parts(): AsyncIterable<FormPart> {
    const type = this.#formType();
    if (type.type === MULTIPART && !this.#request.source.awaitsContinue) this.#openWire();
    const isParsed = type.type !== MULTIPART || isStructured(this.#byHost?.parsed);
    return isParsed ? partsOf(() => this.form()) : new Parts(this.#takeStream(), type);
  }

  #takeStream(): () => Promise<ByteSource> {
    if (this.#streamed)
      throw new Error("The content can be streamed once: keep what stream() or parts() gave.");
    const whole = this.#bytes?.value;
    this.#streamed = true;
    return async () => (whole === undefined ? this.#open(await this.#limit()) : ofBytes(await whole));
  }

  /** What was read by another charset is read again. */
  useFallback(charset: string | undefined): void {
    if (charset === undefined || charset === this.#fallback) return;
    this.#fallback = charset;
    this.#json = this.#form = this.#decoded = undefined;
  }

  text(): Awaitable<string> {
    return andThen(this.bytes(), (bytes) => this.#decode(bytes));
  }

  #decode(bytes: Uint8Array): string {
    const charset = this.#isAsSent ? this.#request.contentType?.parameters.charset : "utf-8";
    return decodeText(bytes, charset, this.#fallback);
  }

  get #isAsSent(): boolean {
    return this.#byHost === undefined || isBytes(this.#byHost.parsed);
  }

  json(): Awaitable<unknown> {
    this.#json ??= keep(() => andThen(this.bytes(), (bytes) => this.#parseJson(this.#decode(bytes))));
    return this.#json.value;
  }

  #parseJson(text: string): unknown {
    const { largeIntegers } = this.#request.policy.codecs;
    if (largeIntegers !== "round" && !this.#isAsSent && hasLargeInteger(text))
      throw new Error("The host's parser has rounded a large integer: mount the dispatcher before it.");
    return parseJson(text, largeIntegers);
  }

  #formType(): MediaType {
    const type = this.#request.contentType;
    if (type !== undefined && isForm(type.type)) return type;
    throw new HttpError(415, `The content must be ${URLENCODED} or ${MULTIPART}.`);
  }

  form(): Awaitable<Form> {
    this.#form ??= keep(() => {
      const type = this.#formType();
      return andThen(this.#limit(), (limit) => {
        if (Number(this.#request.fields["content-length"]) > limit) throw new HttpError(413, tooLarge(limit));
        this.#openWire();
        const parsed = this.#byHost?.parsed;
        if (isStructured(parsed)) return restoreForm(parsed, this.#fallback);
        return andThen(this.bytes(), (bytes) => parseForm(bytes, type, this.#fallback));
      });
    });
    return this.#form.value;
  }

  decoded(): Awaitable<unknown> {
    this.#decoded ??= keep(() => {
      const type = this.#request.contentType;
      if (type === undefined) throw new HttpError(415, "The request needs a Content-Type.");
      const codec = this.#request.policy.codecs.find(type.type);
      if (codec?.decodeBytes)
        return andThen(this.bytes(), (bytes) =>
          decodeWith(type.type, () => codec.decodeBytes?.(bytes, type)),
        );
      if (codec?.decode)
        return andThen(this.text(), (text) => decodeWith(type.type, () => codec.decode?.(text, type)));
      if (isJson(type.type)) return this.json();
      if (isForm(type.type)) return this.form();
      if (type.type.startsWith("text/")) return this.text();
      throw new HttpError(415, `Content of type ${excerpt(type.type)} cannot be read here.`);
    });
    return this.#decoded.value;
  }

  #limit(): Awaitable<number> {
    return this.#request.reader?.contentLimit() ?? this.#request.policy.bodyLimit;
  }

  #openWire(): ByteSource {
    if (this.#received !== undefined) return ofBytes(this.#received);
    if (this.#wire !== undefined) return this.#wire;
    const { source, contentType } = this.#request;
    if (source.awaitsContinue) this.#request.reader?.beforeContinue();
    const content = source.hasContent ? source.openContent() : ofBytes(new Uint8Array(0));
    this.#isDecoded = !("read" in content);
    if ("parsed" in content) this.#byHost = content;
    const wire = "parsed" in content ? restore(content.parsed, contentType) : content;
    this.#wire = this.#notingWaits("decoded" in wire ? wire.decoded : wire);
    return this.#wire;
  }

  #notingWaits(wire: ByteSource): ByteSource {
    const stopWaiting = (): void => {
      this.isWaitingForClient = false;
    };
    const read = (): Awaitable<Uint8Array | undefined> => {
      const chunk = wire.read();
      this.isWaitingForClient = isPromise(chunk);
      if (isPromise(chunk)) chunk.then(stopWaiting, stopWaiting);
      return chunk;
    };
    return { read, close: () => wire.close() };
  }

  #open(limit: number): ByteSource {
    const { fields } = this.#request;
    if (Number(fields["content-length"]) > limit) throw new HttpError(413, tooLarge(limit));
    const codings = parseCodings(fields["content-encoding"]);
    if (codings === undefined) {
      const reason = unsupportedCoding(fields["content-encoding"]);
      throw new HttpError(415, reason.detail, reason);
    }
    let source = atMost(this.#openWire(), limit, tooLarge);
    if (!this.#isDecoded) {
      // RFC 9530 §2: a digest is of the content as sent, so still compressed.
      source = verifyDigests(source, fields);
      for (const coding of codings) source = atMost(decompress(source, coding, limit), limit, tooLarge);
    }
    return this.watcher === undefined ? source : watch(source, this.watcher);
  }
}

function isPlain(fields: RequestFields): boolean {
  return fields["content-encoding"] === undefined && !claimsDigest(fields);
}

/** Runs a codec's decoder. What that throws is a 400. */
export function decodeWith(type: string, decode: () => unknown): Awaitable<unknown> {
  return attempt(
    () => adopt(decode()),
    (cause) => {
      if (cause instanceof HttpError) throw cause;
      const reason = isError(cause) ? `: ${excerpt(cause.message, 1000)}` : ".";
      throw new HttpError(400, `The content is not valid ${type}${reason}`, { cause });
    },
  );
}
