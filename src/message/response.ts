import { Buffer } from "node:buffer";
import { stringifySetCookie } from "cookie";
import { type ByteSource, inThisContext, ofLength, prime } from "../body/byte-source.js";
import { yieldingToEventLoop } from "../body/pacing.js";
import { discard, isBuffered, type Payload, Seekable } from "../body/payload.js";
import { warnIfDropped } from "../http/fields/cookie-rules.js";
import { dispositionField } from "../http/fields/disposition.js";
import { linkField } from "../http/fields/link.js";
import { escapeMatches } from "../http/percent-encoding.js";
import { withQuery } from "../http/query.js";
import { asReference, withBasePath } from "../http/target.js";
import type { Awaitable } from "../runtime/awaitable.js";
import type { HttpRequest } from "./request.js";
import { ResponseHeaders } from "./response-headers.js";

/** The attributes of a cookie (RFC 6265 §4.1.2). */
export interface CookieOptions {
  /** Seconds until it expires, rounded down; 0 removes it. */
  maxAge?: number;
  /** When it expires. */
  expires?: Date;
  /** The host, with its subdomains, that it is sent to. */
  domain?: string;
  /** The paths that it is sent to. The default is `/`. */
  path?: string;
  /** Hides it from scripts. */
  httpOnly?: boolean;
  /** Sends it over HTTPS only. */
  secure?: boolean;
  /** Keeps it apart for each top-level site. */
  partitioned?: boolean;
  /** Whether requests from other sites carry it. */
  sameSite?: "lax" | "strict" | "none";
}

const NOT_IN_A_COOKIE = /[^\w\-.~!*'()]+/g;

/** The response in the making. The machine decides its status and content; you may add to its headers. */
export class HttpResponse {
  /** The header fields. */
  readonly headers: ResponseHeaders = new ResponseHeaders();
  /** @internal */
  code: number | undefined;
  /** @internal What the adapter sends. A response to HEAD has nothing here. */
  body: string | Uint8Array | ByteSource | undefined;
  /** @internal The content's length in bytes; -1 for a stream, `undefined` for no content. */
  length: number | undefined;
  readonly #request: HttpRequest;

  /** @internal */
  constructor(request: HttpRequest) {
    this.#request = request;
  }

  /** The status code, once it is decided. */
  get status(): number | undefined {
    return this.code;
  }

  /**
   * Adds a Set-Cookie line, with `Path=/` unless told otherwise. The value may be any text, since it is
   * percent-encoded.
   *
   * @example
   * override processPost() {
   *   this.response.setCookie("theme", "dark", { maxAge: 86_400, sameSite: "lax" });
   * }
   */
  setCookie(name: string, value: string, options: CookieOptions = {}): void {
    const encode = (text: string): string => escapeMatches(text, NOT_IN_A_COOKIE);
    const maxAge = typeof options.maxAge === "number" ? Math.floor(options.maxAge) : options.maxAge;
    const attributes = { ...options, path: options.path ?? "/", maxAge };
    this.headers.append("set-cookie", stringifySetCookie(name, value, { ...attributes, encode }));
    warnIfDropped(name, encode(String(value)), attributes);
  }

  /** Has a browser save the content under this name, or with `inline` show it. Any folders are left out. */
  setAttachment(name: string, { inline = false }: { inline?: boolean } = {}): void {
    this.headers.write("content-disposition", dispositionField(inline ? "inline" : "attachment", name ?? ""));
  }

  /**
   * Adds a link to the Link header. The target is a URL, or `{ query }`: this request's own URL with those members
   * replaced, or removed where they are `undefined`.
   *
   * @example
   * override toJson() {
   *   this.response.addLink("next", { query: { after: 20 } });
   *   return [];
   * }
   */
  addLink(rel: string, target: string | URL | { readonly query: object }): void {
    const { path, basePath, target: sent } = this.#request;
    // A reference with no host is right under whatever name the client has reached us.
    const reference =
      typeof target === "string" || target instanceof URL
        ? withBasePath(target.toString(), basePath)
        : asReference(path) + withQuery(sent.search, target?.query);
    this.headers.append("link", linkField(rel, reference));
  }

  /** @internal Makes `payload` the content. A stream is started, so that it can fail before we commit. */
  setContent(payload: Payload): Awaitable<void> {
    if (!isBuffered(payload)) {
      if (this.#isEndless(payload)) this.#forbidBuffering();
      return this.setStream(payload);
    }
    this.length = typeof payload === "string" ? Buffer.byteLength(payload) : payload.length;
    this.headers.write("content-length", `${this.length}`);
    this.body = this.#request.method === "HEAD" ? undefined : payload;
  }

  /** @internal */
  dropContent(): void {
    discard(this.body);
    this.body = undefined;
    this.length = undefined;
  }

  #isEndless(payload: Seekable | ByteSource): boolean {
    if (payload instanceof Seekable) return false;
    return (
      payload.end !== undefined || this.headers.read("content-type")?.startsWith("text/event-stream") === true
    );
  }

  /** No cache, compressing middleware or nginx may wait for the end of an event stream. */
  #forbidBuffering(): void {
    const directives = this.headers.read("cache-control") ?? "no-cache";
    if (!/\bno-transform\b/i.test(directives))
      this.headers.write("cache-control", `${directives}, no-transform`);
    this.headers.write("x-accel-buffering", "no");
  }

  /** @internal `setContent` for a stream, with nothing said about buffering. */
  setStream(payload: Seekable | ByteSource): Awaitable<void> {
    const request = this.#request;
    this.length = -1;
    if (payload instanceof Seekable) this.headers.write("content-length", `${payload.size}`);
    if (request.method === "HEAD") return discard(payload);

    const source =
      payload instanceof Seekable ? payload.slice(0, payload.size) : yieldingToEventLoop(payload);
    const declared = this.headers.read("content-length");
    const primed = prime(inThisContext(declared === undefined ? source : ofLength(source, Number(declared))));
    // An event stream from elsewhere, as from a mounted handler, must end at a shutdown as ours do.
    const isEndless = declared === undefined && this.#isEndless(payload);
    const { end = isEndless ? primed.source.close : undefined } = primed.source;
    this.body = { ...primed.source, end };
    request.source.onDisconnect(() => primed.source.close());
    return primed.started;
  }
}
