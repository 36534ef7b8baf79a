import { type Awaitable, andThen, attempt, ignore } from "../../http/awaitable.js";
import { compress } from "../../http/content/coding.js";
import { encode, formatFor } from "../../http/content/encode.js";
import { formatOf } from "../../http/content/format.js";
import { discard, isBuffered, isByteSource, type Payload } from "../../http/content/payload.js";
import { parseHttpDate } from "../../http/date.js";
import { hashTag } from "../../http/entity-tag.js";
import type { Reason } from "../../http/http-error.js";
import { isJsonLines } from "../../http/media-type.js";
import { isPutOrPatch } from "../../http/methods.js";
import { contentRange, cut, multipartRanges, type Parts, part, requestedRanges } from "../../http/range.js";
import { CALLBACKS } from "../../resource/callbacks.js";
import { ANYTHING } from "../../resource/contracts.js";
import { discardResult, type Outcome } from "../../resource/outcome.js";
import { handlerName } from "../../resource/shorthands.js";
import type { Callbacks } from "../callbacks.js";
import type { Environment } from "../environment.js";
import type { Rows } from "../node.js";
import { unless } from "../supposition.js";
import type { Negotiation } from "./negotiation.js";
import type { Preconditions } from "./preconditions.js";

interface Reach {
  readonly callbacks: Callbacks;
  readonly content: Content;
}

export const PROVIDED = ["contentTypesProvided", "toJson", "toHtml", "toText"] as const;

/** The request has succeeded. What goes back: nothing, a part, or the whole? */
export const responseRows: Rows<Reach> = {
  O20a: {
    question: "Redirect?",
    spec: "§15.4.4",
    test: ({ content }) => content.outcome?.kind === "seeOther",
    foreseen: ({ outcome }) => outcome === "seeOther",
    yes: 303,
    no: "O20",
    because: "The handler returned seeOther().",
    place: { column: 15, row: 21 },
    exits: ["down"],
  },
  O20: {
    question: "Response has content?",
    spec: "§15.3.5",
    test: ({ content: { outcome } }) => outcome?.kind === "representation" || outcome?.body !== undefined,
    // A client can ask for the representation with Prefer.
    foreseen: ({ method, hasReport, provided }) =>
      hasReport || (isPutOrPatch(method) && provided.length > 0 && undefined),
    yes: "O18",
    no: 204,
    because: "The write succeeded, and its handler gave nothing to send.",
  },
  O18a: {
    question: "Range applies?",
    spec: "§14.2",
    asks: ["generateEtag", "lastModified", "expires", "cacheControl", "rangesProvided"],
    reads: ["Range"],
    test: ({ content }) => content.rangeApplies(),
    foreseen: unless(false, "rangesProvided"),
    yes: "O18b",
    no: "O18",
    place: { column: 15, row: 16.5 },
  },
  O18b: {
    question: "If-Range absent or current?",
    spec: "§13.1.5",
    asks: ["generateEtag", "lastModified"],
    reads: ["If-Range"],
    test: ({ content }) => content.ifRangeHolds(),
    yes: "O18c",
    no: "O18",
    place: { column: 16, row: 17 },
  },
  O18c: {
    question: "Render. Length known?",
    spec: "§14.2",
    asks: PROVIDED,
    test: ({ content }) => content.cutRanges(),
    yes: "O18d",
    no: "O18",
    place: { column: 16, row: 17.5 },
  },
  O18d: {
    question: "Range satisfiable?",
    spec: "§14.1.1",
    reads: ["Range"],
    test: ({ content }) => content.isSatisfiable,
    sample: "Range: bytes=0-0 for a 206, or one past the end for a 416",
    onYes: ({ content }) => content.sendRanges(),
    reason: ({ content }) => content.explainUnsatisfiable(),
    yes: 206,
    no: 416,
    because: "The request asks for a part of the representation.",
    place: { column: 17, row: 17.5 },
    exits: ["down", "up"],
  },
  O18: {
    question: "Render. Multiple representations?",
    spec: "§15.3.1",
    asks: [...PROVIDED, "multipleChoices"],
    test: ({ content, callbacks }) => andThen(content.send(), () => callbacks.ask(CALLBACKS.multipleChoices)),
    foreseen: unless(false, "multipleChoices"),
    yes: 300,
    no: 200,
    because: "Nothing stood in the way, and there is content to send.",
    exits: ["right", "left"],
  },
};

/** The response's content: the selected representation, parts of it, or what a write has to report. */
export class Content {
  /** What came of the write, if there was one. */
  outcome: Outcome | undefined;
  readonly #environment: Environment;
  readonly #callbacks: Callbacks;
  readonly #negotiation: Readonly<Negotiation>;
  readonly #preconditions: Preconditions;
  #rendered: Awaitable<Payload> | undefined;
  #uncoded: Payload | undefined;
  #sent: Payload | undefined;
  #offersRanges = false;
  #parts: Parts | undefined;

  constructor(
    environment: Environment,
    callbacks: Callbacks,
    negotiation: Readonly<Negotiation>,
    preconditions: Preconditions,
  ) {
    this.#environment = environment;
    this.#callbacks = callbacks;
    this.#negotiation = negotiation;
    this.#preconditions = preconditions;
  }

  /** For `bodyEtag`. */
  hash(): Awaitable<string> {
    return andThen(this.#render(), (payload) => {
      if (isBuffered(payload)) return hashTag(payload);
      throw this.#callbacks.mistake(
        "uses bodyEtag() on a stream, a Blob or a file: return a version from generateEtag instead.",
      );
    });
  }

  /** Drops what was rendered, since it is out of date or will not be sent. It may be an open stream. */
  discard(): void {
    attempt(() => andThen(this.#rendered, discard), ignore);
    this.#rendered = undefined;
    discardResult(this.outcome);
  }

  /** Sends the representation, or what the write handler gave in its place, if anything. */
  send(): Awaitable<void> {
    const { outcome } = this;
    if (outcome !== undefined && outcome.kind !== "representation") return this.#sendReport(outcome);
    return andThen(this.#render(), (payload) => {
      this.#describe(payload);
      return this.sendCoded(payload);
    });
  }

  // Range requests (RFC 9110 §14).

  /** Validators are asked before the content, so they are never newer than what they describe. */
  rangeApplies(): Awaitable<boolean> {
    const offered = andThen(this.#preconditions.learnCaching(), () => this.#negotiation.offersRanges());
    return andThen(offered, (offersRanges) => {
      this.#offersRanges = offersRanges;
      return (
        offersRanges &&
        requestedRanges(this.#environment.request) !== undefined &&
        this.#coding === "identity"
      );
    });
  }

  /** RFC 9110 §13.1.5: parts may be joined only if they are of the very same bytes. */
  ifRangeHolds(): boolean {
    const field = this.#environment.request.fields["if-range"];
    if (field === undefined) return true;
    if (field.startsWith('"')) return field === this.#preconditions.tag;
    return this.#preconditions.modified === (parseHttpDate(field, this.#environment.now()) ?? Number.NaN);
  }

  /** Renders, and tells whether the result can be cut. */
  cutRanges(): Awaitable<boolean> {
    return andThen(this.#render(), (payload) => {
      this.#parts = cut(payload, requestedRanges(this.#environment.request) ?? []);
      return this.#parts !== undefined;
    });
  }

  get isSatisfiable(): boolean {
    return this.#parts?.ranges.length !== 0;
  }

  explainUnsatisfiable(): Reason {
    const size = this.#parts?.whole.size;
    return {
      detail: `No requested range lies within the ${size} bytes of the representation.`,
      headers: { "content-range": `bytes */${size}` },
    };
  }

  sendRanges(): Awaitable<void> {
    const { headers } = this.#environment.response;
    const { whole, ranges } = this.#parts as Parts;
    const [only, ...others] = ranges;
    this.#describe(whole);
    if (only !== undefined && others.length === 0) {
      headers.write("content-range", contentRange(only, whole.size));
      return this.#set(part(whole, only));
    }
    const { type, payload } = multipartRanges(whole, ranges, headers.read("content-type") ?? "");
    headers.write("content-type", type);
    return this.#set(payload);
  }

  get #coding(): string {
    return this.#negotiation.coding?.value ?? "identity";
  }

  /** The selected representation, before any content coding. Its handler runs only once. */
  #render(): Awaitable<Payload> {
    if (this.#rendered !== undefined) return this.#rendered;
    const { request, checks } = this.#environment;
    const { method, policy } = request;
    const { type, handlers } = this.#negotiation;
    const handler = type && handlers[type.key];
    if (type === undefined || handler === undefined) {
      throw this.#callbacks.mistake(
        `must answer ${method} with a representation but provides no media type: define toJson, toHtml, toText or contentTypesProvided.`,
      );
    }
    const name = handlerName(handler, "contentTypesProvided", type.key);
    const given = this.#callbacks.call(name, handler, ANYTHING);
    const shown =
      checks === undefined || !(policy.codecs.encoderFor(type.format.type) || isJsonLines(type.format.type))
        ? given
        : andThen(given, (value) => checks.represent(this.#callbacks, value));
    this.#rendered = andThen(shown, (value) => {
      try {
        return encode(value, type.format, policy.codecs, () => this.#callbacks.describe(name));
      } catch (error) {
        discardResult(value);
        throw error;
      }
    });
    return this.#rendered;
  }

  /** Sets the headers that describe the selected representation. */
  #describe(payload: Payload): void {
    const { headers } = this.#environment.response;
    const { type, language } = this.#negotiation;
    // A handler may have refined the type, with a parameter for instance.
    if (type && headers.read("content-type") === undefined) headers.write("content-type", type.format.label);
    if (language) headers.write("content-language", language.value);
    this.#preconditions.writeHeaders();
    if (this.#offersRanges && !isByteSource(payload)) headers.write("accept-ranges", "bytes");
  }

  #sendReport({ kind, body }: Outcome): Awaitable<void> {
    if (body === undefined) return;
    const { request, response } = this.#environment;
    const { codecs } = request.policy;
    const label = response.headers.read("content-type");
    const format =
      label === undefined ? formatFor(body, this.#negotiation.type?.format, codecs) : formatOf(label);
    response.headers.write("content-type", format.label);
    this.#rendered = encode(body, format, codecs, () => this.#callbacks.describe(`the handler's ${kind}()`));
    return andThen(this.#rendered, (payload) => this.sendCoded(payload));
  }

  /** What `body` was before its coding, if it is what this has sent. */
  uncoded(body: unknown): Payload | undefined {
    return body === this.#sent ? this.#uncoded : undefined;
  }

  sendCoded(payload: Payload): Awaitable<void> {
    const { headers } = this.#environment.response;
    const coding = this.#coding;
    // A handler that names a coding has applied it already.
    if ((headers.read("content-encoding") ?? "identity") !== "identity") return this.#set(payload);
    this.#uncoded = payload;
    if (coding === "identity") return this.#set(payload);
    headers.write("content-encoding", coding);
    headers.delete("content-length");
    return andThen(compress(payload, coding), (coded) => this.#set(coded));
  }

  #set(payload: Payload): Awaitable<void> {
    const { request, response } = this.#environment;
    this.#callbacks.throwIfStopped();
    this.#sent = payload;
    return response.setContent(payload, request);
  }
}
