import { compress } from "../body/compression.js";
import {
  discard,
  isBuffered,
  isByteSource,
  type Payload,
  type Seekable,
  toSeekable,
} from "../body/payload.js";
import { multipartRanges, part } from "../body/write/byte-ranges.js";
import { encode, formatFor } from "../body/write/encode.js";
import { hashTag } from "../body/write/hash-tag.js";
import type { DeclaredRequest } from "../declared/declared-request.js";
import type { Exchange } from "../dispatch/exchange.js";
import { formatHttpDate } from "../http/fields/date.js";
import { isJson, isJsonLines } from "../http/fields/media-type.js";
import { type ByteRange, contentRange } from "../http/fields/range.js";
import { type Format, formatOf } from "../http/negotiation/format.js";
import type { Choice } from "../http/negotiation/offer.js";
import type { Variant } from "../http/negotiation/variant.js";
import { withBasePath } from "../http/target.js";
import type { Uncoded } from "../idempotency/stored-response.js";
import type { CacheHeaders, Description, Renderer } from "../machine/action.js";
import { ANYTHING } from "../resource/contracts.js";
import { discardResult, SeeOther } from "../resource/halt.js";
import { Outcome } from "../resource/outcome.js";
import { handlerName } from "../resource/shorthands.js";
import { type Awaitable, andThen, attempt, ignore } from "../runtime/awaitable.js";
import type { Callbacks } from "./callbacks.js";
import type { ResourceWalk } from "./resource-walk.js";

const JSON_FORMAT = formatOf("application/json");

/** The response's content: the selected representation, parts of it, or what a write has to report. */
export class ResponseBody {
  /** The last content that this has sent. The response to a HEAD does not hold it. */
  content: Payload | undefined;
  readonly #exchange: Exchange;
  readonly #callbacks: Callbacks;
  readonly #checks: DeclaredRequest | undefined;
  /** The content before any content coding. */
  #rendered: Awaitable<Payload> | undefined;
  #outcome: Outcome | undefined;
  /** The content that this has put in the response, beside what it was before its coding. */
  #sent: (Uncoded & { readonly coded: Payload }) | undefined;
  /** While streams are held back, this has room for one. */
  #held: { stream?: Payload } | undefined;

  constructor({ exchange, callbacks, checks }: ResourceWalk) {
    this.#exchange = exchange;
    this.#callbacks = callbacks;
    this.#checks = checks;
  }

  get hasRendered(): boolean {
    return this.#rendered !== undefined;
  }

  /** Calls the handler and encodes its value. The handler runs only once. */
  render({ type, handler }: Renderer): Awaitable<Payload> {
    if (this.#rendered !== undefined) return this.#rendered;
    const checks = this.#checks;
    const { codecs } = this.#exchange.request.policy;
    const name = handlerName(handler, "contentTypesProvided", type.key);
    const given = andThen(this.#callbacks.call(name, handler, ANYTHING), (value) =>
      this.#unlessRedirect(value),
    );
    const hasCodec = (): boolean =>
      Boolean(codecs.encoderFor(type.format.type)) || isJsonLines(type.format.type);
    const shown =
      checks === undefined
        ? given
        : andThen(given, (value) => checks.represent(this.#callbacks, value, hasCodec()));
    this.#rendered = andThen(shown, (value) => {
      try {
        return encode(value, type.format, codecs, () => this.#callbacks.describe(name));
      } catch (error) {
        discardResult(value);
        throw this.#callbacks.blame(name, error);
      }
    });
    return this.#rendered;
  }

  /** For `bodyEtag`. */
  hash(renderer: Renderer): Awaitable<string> {
    return andThen(this.render(renderer), (payload) => {
      if (isBuffered(payload)) return hashTag(payload);
      throw this.#callbacks.mistake(
        "uses bodyEtag() on a stream, a Blob or a file: return a version from generateEtag instead.",
      );
    });
  }

  /** The size in bytes of what has been rendered, unless that is a stream. */
  length(): Awaitable<number | undefined> {
    return this.#withRendered((payload) => toSeekable(payload)?.size);
  }

  setLocation(location: string | URL): void {
    const { request, response } = this.#exchange;
    response.headers.set("location", withBasePath(location.toString(), request.basePath));
  }

  setCacheHeaders({ tag, modified, expires, cacheControl }: CacheHeaders): void {
    const { headers } = this.#exchange.response;
    if (tag !== undefined) headers.write("etag", tag);
    if (modified !== undefined) headers.write("last-modified", formatHttpDate(modified));
    if (expires) headers.write("expires", formatHttpDate(expires));
    if (cacheControl) headers.set("cache-control", cacheControl);
  }

  sendRepresentation(renderer: Renderer, description: Description): Awaitable<void> {
    return andThen(this.render(renderer), (payload) => {
      this.#callbacks.throwIfStopped();
      this.#describe(description, payload);
      return this.sendCoded(payload, description.coding);
    });
  }

  /** Sends what `sendRepresentation` has made for an earlier request, with its coding applied. */
  sendKept(coded: Uint8Array, description: Description): Awaitable<void> {
    this.#describe(description, coded);
    this.#announce(description.coding);
    return this.#set(coded);
  }

  /** RFC 9110 §15.3.7: one range is sent as it is, and several as a multipart body. */
  sendRanges(description: Description, ranges: readonly ByteRange[]): Awaitable<void> {
    const { headers } = this.#exchange.response;
    return this.#withRendered((rendered) => {
      const whole = toSeekable(rendered) as Seekable;
      const [only, ...others] = ranges;
      this.#describe(description, whole);
      if (only !== undefined && others.length === 0) {
        headers.write("content-range", contentRange(only, whole.size));
        return this.#set(part(whole, only));
      }
      const { type, payload } = multipartRanges(whole, ranges, headers.read("content-type") ?? "");
      headers.write("content-type", type);
      return this.#set(payload);
    });
  }

  sendReport(outcome: Outcome, { type, coding }: Variant): Awaitable<void> {
    const { kind, body } = outcome;
    const { request, response } = this.#exchange;
    const { codecs } = request.policy;
    const label = response.headers.read("content-type");
    const encodeAs = (format: Format): Awaitable<Payload> => {
      response.headers.write("content-type", format.label);
      return encode(body, format, codecs, () => this.#callbacks.describe(`the handler's ${kind}()`));
    };
    const format = label === undefined ? formatFor(body, type?.format, codecs) : formatOf(label);
    // The OpenAPI document says that a declared string is JSON, unless it can go in the negotiated type.
    const isJsonString = typeof body === "string" && this.#checks?.hasMethod && format !== type?.format;
    try {
      this.#rendered = encodeAs(isJsonString && label === undefined ? JSON_FORMAT : format);
    } catch (error) {
      // The write is done. A codec that is made for the representation, such as a list's CSV, must not fail it.
      if (format !== type?.format || isJson(format.type)) throw error;
      this.#rendered = encodeAs(JSON_FORMAT);
    }
    return this.#withRendered((payload) => this.sendCoded(payload, coding));
  }

  sendCoded(payload: Payload, coding: Choice | undefined): Awaitable<void> {
    const name = this.#announce(coding);
    if (name === undefined) return this.#set(payload);
    const send = (coded: Payload): Awaitable<void> => {
      this.#sent = { payload, coded, suffix: coding?.suffix ?? "" };
      return this.#set(coded);
    };
    return name === "identity" ? send(payload) : andThen(compress(payload, name), send);
  }

  /** Names the coding in the headers, and gives it. A handler that has named one has applied it already. */
  #announce(coding: Choice | undefined): string | undefined {
    const { headers } = this.#exchange.response;
    if ((headers.read("content-encoding") ?? "identity") !== "identity") return undefined;
    if (coding === undefined || coding.value === "identity") return "identity";
    headers.write("content-encoding", coding.value);
    headers.delete("content-length");
    return coding.value;
  }

  /** What the response's content was before its coding, if it is still the content that this has sent. */
  get uncoded(): Uncoded | undefined {
    return this.#sent?.coded === this.#exchange.response.body ? this.#sent : undefined;
  }

  /** A stream is started as soon as it is sent. From here to `startStream`, it is not. */
  holdStreams(): void {
    this.#held = {};
  }

  startStream(): Awaitable<void> {
    const stream = this.#held?.stream;
    this.#held = undefined;
    return stream === undefined ? undefined : this.#set(stream);
  }

  /** The outcome's body may be an open stream, which `discard` must then close. */
  closeIfUnsent(outcome: Outcome): void {
    this.#outcome = outcome;
  }

  /** Drops what was rendered, since it is out of date or will not be sent. */
  discard(): void {
    if (this.#rendered !== undefined) attempt(() => this.#withRendered(discard), ignore);
    this.#rendered = undefined;
    discardResult(this.#outcome);
  }

  #unlessRedirect(value: unknown): unknown {
    const { request } = this.#exchange;
    if (!(value instanceof Outcome) || value.kind !== "seeOther" || !request.isSafe) return value;
    throw new SeeOther(value, withBasePath(value.location ?? "", request.basePath));
  }

  #withRendered<Result>(use: (payload: Payload) => Awaitable<Result>): Awaitable<Result> {
    if (this.#rendered === undefined)
      throw new Error("A node uses the representation before it is rendered.");
    return andThen(this.#rendered, use);
  }

  #describe({ type, language, caching, offersRanges }: Description, payload: Payload): void {
    const { headers } = this.#exchange.response;
    // A handler may have refined the type, with a parameter for instance.
    if (type && headers.read("content-type") === undefined) headers.write("content-type", type.format.label);
    if (language) headers.write("content-language", language.value);
    this.setCacheHeaders(caching);
    if (offersRanges && !isByteSource(payload)) headers.write("accept-ranges", "bytes");
  }

  #set(payload: Payload): Awaitable<void> {
    const { response } = this.#exchange;
    this.#callbacks.throwIfStopped();
    this.content = payload;
    if (this.#held === undefined || isBuffered(payload)) return response.setContent(payload);
    this.#held.stream = payload;
  }
}
