import { Buffer, isUtf8 } from "node:buffer";
import { randomUUID } from "node:crypto";
import { causesOf, type Evidence } from "../analysis/cause.js";
import { Explanation, type Wording } from "../analysis/explain.js";
import { recordedFacts } from "../analysis/recorded-facts.js";
import { isBuffered, isByteSource } from "../body/payload.js";
import type { Exchange } from "../dispatch/exchange.js";
import { excerpt } from "../http/http-error.js";
import type { RecordedFacts } from "../machine/replay.js";
import { type Call, Trace } from "../machine/trace.js";
import { isDeliberate } from "../resource/halt.js";
import { isError } from "../runtime/kinds.js";
import { type BodyRecord, type CallRecord, FORMAT, type TraceRecord, VERSION } from "./record.js";
import { Redactor } from "./redactor.js";
import type { SecretNames } from "./secret-names.js";
import { snapshot } from "./snapshot.js";

const MAX_BODY_LENGTH = 4096;
const MAX_LINE_LENGTH = 2048;
const MAX_HEADERS = 100;

const since = (start: number): number => Math.round((performance.now() - start) * 1000) / 1000;

/** A trace that also times each call, and keeps each result as it was at that moment. */
export class Recording extends Trace {
  readonly #exchange: Exchange;
  readonly #redactor: Redactor;
  readonly #time = new Date();
  readonly #start = performance.now();
  readonly #notes = new Map<Call, { start: number; duration?: number; result?: string }>();

  constructor(exchange: Exchange, names: SecretNames) {
    super();
    this.#exchange = exchange;
    this.#redactor = new Redactor(exchange.request, names);
  }

  override begin(name: string, isDefault: boolean): Call {
    const call = super.begin(name, isDefault);
    this.#notes.set(call, { start: performance.now() });
    return call;
  }

  override settle(call: Call, result: unknown, threw: boolean): void {
    super.settle(call, result, threw);
    const { start = 0 } = this.#notes.get(call) ?? {};
    this.#notes.set(call, { start, duration: since(start), result: snapshot(result, this.#redactor) });
  }

  /** The finished exchange as plain, redacted data. */
  toRecord(): TraceRecord {
    const exchange = this.#exchange;
    const { request, response } = exchange;
    const status = response.status ?? 500;
    for (const [name, value] of response.headers) {
      if (name === "set-cookie") this.#redactor.addCookie(/=([^;]*)/.exec(value)?.[1]);
    }
    const url = this.#line(request.path + request.target.search);
    const decisions = this.decisions.map(({ id, question, answer, calls }) => ({
      id,
      question,
      answer: answer ?? null,
      calls: calls.map(this.#call),
    }));
    const causes = causesOf(exchange, this);
    const explanation = new Explanation(exchange, this, causes, this.#wording).text
      .split("\n")
      .map((line) => this.#line(line));
    const [cause] = causes;
    const facts = recordedFacts(exchange, this);
    // A copy, since a slice of a string keeps the whole string in memory.
    return structuredClone({
      format: FORMAT,
      version: VERSION,
      id: randomUUID(),
      time: this.#time.toISOString(),
      duration: since(this.#start),
      route: exchange.route ?? null,
      request: {
        method: request.method,
        origin: this.#line(
          `${request.source.secure ? "https" : "http"}://${request.authority ?? "localhost"}`,
        ),
        url,
        headers: this.#headers(request.headers),
        body: this.#requestBody(),
      },
      response: { status, headers: this.#headers(response.headers), body: this.#responseBody() },
      decisions,
      afterwards: this.afterwards.map(this.#call),
      thrown: this.#thrown(),
      explanation: explanation.join("\n"),
      ...(cause && {
        cause: { node: cause.node ?? null, name: this.#line(cause.name), value: this.#valueOf(cause) },
      }),
      ...(facts && { facts: { ...facts, values: this.#factValues(facts.values) } }),
    });
  }

  readonly #wording: Wording = {
    show: (value) => snapshot(value, this.#redactor),
    showResult: (call) => excerpt(this.#call(call).result, 200),
    showSent: (name, text) => this.#redactor.header(name.toLowerCase(), text),
  };

  #valueOf(cause: Evidence): string {
    if (cause.kind === "call") return this.#call(cause.call).result;
    const { name, value } = cause;
    const isSent = cause.kind === "header" && typeof value === "string";
    return this.#line(isSent ? this.#wording.showSent(name, value) : this.#wording.show(value));
  }

  /** The names are our own, such as `lockKey`, so only the text in the values can be a secret. */
  #factValues(values: RecordedFacts["values"]): RecordedFacts["values"] {
    const clean = (value: unknown): unknown => {
      if (Array.isArray(value)) return value.slice(0, MAX_HEADERS).map(clean);
      return typeof value === "string" ? this.#line(value) : value;
    };
    return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, clean(value)]));
  }

  readonly #call = (call: Call): CallRecord => {
    const { duration = null, result = "nothing yet" } = this.#notes.get(call) ?? {};
    return {
      name: call.name,
      result: this.#redactor.text(result),
      isDefault: call.isDefault,
      threw: call.threw === true,
      duration,
    };
  };

  #line(text: string): string {
    return excerpt(this.#redactor.text(text), MAX_LINE_LENGTH);
  }

  #headers(lines: Iterable<[string, string]>): [string, string][] {
    return [...lines]
      .slice(0, MAX_HEADERS)
      .map(([name, value]) => [name, excerpt(this.#redactor.header(name, value), MAX_LINE_LENGTH)]);
  }

  #thrown(): string | null {
    const { interruption } = this.#exchange;
    if (interruption === undefined) return null;
    const { thrown } = interruption;
    const stack = isError(thrown) && !isDeliberate(thrown) ? thrown.stack : undefined;
    return stack === undefined ? snapshot(thrown, this.#redactor) : this.#line(stack);
  }

  #requestBody(): BodyRecord | null {
    const { source, body, contentType } = this.#exchange.request;
    if (!source.hasContent) return null;
    // After a success, a streamed response may still be about to read the content.
    const isRefused = (this.#exchange.response.status ?? 500) >= 300;
    const bytes = body.seen ?? (isRefused ? body.unread(4 * MAX_BODY_LENGTH) : undefined);
    if (bytes === undefined) return { text: "", omitted: "not read, or read as a stream" };
    if (contentType?.type.startsWith("multipart/"))
      return { text: "", omitted: `multipart, ${bytes.length} bytes` };
    return this.#body(bytes);
  }

  #responseBody(): BodyRecord | null {
    const { body, headers } = this.#exchange.response;
    if (body === undefined) return null;
    if (isByteSource(body)) return { text: "", omitted: "streamed" };
    if (!headers.has("content-encoding")) return this.#body(body);
    // Only content that a handler has compressed itself is not at hand as it was before.
    const uncoded = this.#exchange.walk?.body.uncoded?.payload;
    if (uncoded !== undefined && isBuffered(uncoded)) return this.#body(uncoded);
    return { text: "", omitted: `compressed, ${body.length} bytes` };
  }

  #body(content: string | Uint8Array): BodyRecord {
    const size = Buffer.byteLength(content);
    if (typeof content !== "string" && (!isUtf8(content) || content.includes(0)))
      return { text: "", omitted: `not UTF-8 text, ${size} bytes` };
    const start =
      typeof content === "string"
        ? content.slice(0, 4 * MAX_BODY_LENGTH)
        : Buffer.from(content.subarray(0, 4 * MAX_BODY_LENGTH)).toString();
    const text = this.#redactor.content(start);
    const isWhole = text.length <= MAX_BODY_LENGTH && content.length <= 4 * MAX_BODY_LENGTH;
    return {
      text: text.slice(0, MAX_BODY_LENGTH),
      omitted: isWhole ? null : `cut short, ${size} bytes in all`,
    };
  }
}
