import { parseCookie } from "cookie";
import type { Codecs } from "../body/codecs.js";
import type { Form } from "../body/read/form.js";
import type { FormPart } from "../body/read/parts.js";
import { type ContentReader, RequestContent } from "../body/read/request-content.js";
import { fallbackOf, type TextOptions } from "../body/text.js";
import { type Credentials, parseCredentials } from "../http/fields/credentials.js";
import { type Forwarded, parseForwarded } from "../http/fields/forwarded.js";
import { isForm, type MediaType, parseContentType } from "../http/fields/media-type.js";
import type { RequestFields } from "../http/fields/syntax.js";
import { HttpError } from "../http/http-error.js";
import { isSafe } from "../http/methods.js";
import { authorityOf, isAuthority, parseTarget, type Target } from "../http/target.js";
import { isRecord } from "../runtime/kinds.js";
import type { Schema, StandardSchema } from "../schema/standard.js";
import { contentOf, validateContent, validateForm } from "../schema/validate.js";
import { asUtf8, CLIENT_ADDRESS, EVERY_HEADER, RequestHeaders } from "./request-headers.js";
import { type RequestSource, sourceAsGet } from "./request-source.js";

/** The dispatcher's settings that bear on reading a request. */
export interface RequestPolicy {
  readonly bodyLimit: number;
  readonly codecs: Codecs;
  readonly trustedProxies: number;
}

/** One request, the same on every host. Nothing is parsed or read until it is asked for. */
export class HttpRequest {
  /** The method as sent, such as `GET`. */
  readonly method: string;
  /** The whole path, percent-encoded, without the query. */
  readonly path: string;
  /** @internal */
  readonly source: RequestSource;
  /** @internal */
  readonly fields: RequestFields;
  /** @internal */
  readonly target: Target;
  /** @internal */
  policy: RequestPolicy;
  /** @internal The resource, once there is one: its limit replaces the dispatcher's. */
  reader: ContentReader | undefined;
  /** @internal Is told the name of each header that users' code reads. */
  onRead: ((name: string) => void) | undefined;

  #contentType: MediaType | undefined;
  #url: URL | undefined;
  #query: URLSearchParams | undefined;
  #cookies: Record<string, string | undefined> | undefined;
  #content: RequestContent | undefined;
  #abort: AbortController | undefined;

  /** @internal */
  constructor(source: RequestSource, policy: RequestPolicy) {
    this.method = source.method;
    this.source = source;
    this.fields = source.fields;
    this.target = parseTarget(source.target, source.hostMatchesRawPath);
    this.path = this.target.path;
    this.policy = policy;
    this.onRead = source.onRead;
  }

  /** Whether the method only reads (RFC 9110 §9.2.1), as GET, HEAD, OPTIONS and QUERY do. */
  get isSafe(): boolean {
    return isSafe(this.method);
  }

  /** Whether this is a GET that updates a live stream, and no request of the client's. A guard must not skip it. */
  get isRefresh(): boolean {
    return this.source.isRefresh === true;
  }

  /** The start of `path` at which a host server has mounted the dispatcher, such as `/api`; else empty. */
  get basePath(): string {
    const { basePath, hostMatchesRawPath } = this.source;
    return basePath === "" ? "" : parseTarget(basePath, hostMatchesRawPath).path;
  }

  /** The absolute URL. Forwarding headers count only with `trustProxy`. */
  get url(): URL {
    if (this.#url !== undefined) return this.#url;
    const host = this.clientAuthority;
    const path = this.path.startsWith("/") ? this.path : "/";
    const url = `${this.isSecure ? "https" : "http"}://${host}${path}${this.target.search}`;
    if (!isAuthority(host) || !URL.canParse(url))
      throw new HttpError(400, "The request's host is not valid.");
    this.#url = new URL(url);
    return this.#url;
  }

  /** @internal Whether the client has used HTTPS, which a trusted proxy may tell. */
  get isSecure(): boolean {
    const protocol = this.#forwarded()?.protocol;
    return protocol === undefined ? this.source.secure : protocol === "https";
  }

  /** @internal The host, with any port, that this request names itself. */
  get authority(): string | undefined {
    return authorityOf(this.target, this.fields);
  }

  /** @internal The host that the client has asked for, which a trusted proxy may tell. */
  get clientAuthority(): string {
    return this.#forwarded()?.host || this.authority || "localhost";
  }

  /** The query's parameters, decoded. */
  get query(): URLSearchParams {
    this.#query ??= new URLSearchParams(this.target.search);
    return this.#query;
  }

  /** The header fields. */
  get headers(): RequestHeaders {
    return new RequestHeaders(this.fields, this);
  }

  /** The cookies by name, decoded. */
  get cookies(): Readonly<Record<string, string | undefined>> {
    this.onRead?.("cookie");
    this.#cookies ??= parseCookie((this.fields.cookie ?? "").replace(/[^;]+/g, asUtf8));
    return this.#cookies;
  }

  /** The parsed Content-Type, or `undefined` if it is absent or malformed. */
  get contentType(): MediaType | undefined {
    const field = this.fields["content-type"];
    if (field !== undefined) this.#contentType ??= parseContentType(field);
    return this.#contentType;
  }

  /** Basic or Bearer credentials, or `undefined` if they are absent, malformed or of another scheme. */
  get credentials(): Credentials | undefined {
    this.onRead?.("authorization");
    return parseCredentials(this.fields.authorization);
  }

  /** The Authorization field of any scheme, which is in lower case; `undefined` if it is absent or malformed. */
  get authorization(): { readonly scheme: string; readonly value: string } | undefined {
    this.onRead?.("authorization");
    const [, scheme, value = ""] =
      /^([\w!#$%&'*+.^`|~-]+)(?: +(.*))?$/.exec(this.fields.authorization ?? "") ?? [];
    return scheme === undefined ? undefined : { scheme: scheme.toLowerCase(), value };
  }

  /** The client's IP address, where the host tells it. Forwarding headers count only with `trustProxy`. */
  get remoteAddress(): string | undefined {
    this.onRead?.(CLIENT_ADDRESS);
    return this.#forwarded()?.address ?? this.source.remoteAddress;
  }

  /** Aborts when the client leaves before the response is complete, or when `timeout` passes. */
  get signal(): AbortSignal {
    return this.abortController.signal;
  }

  /** @internal */
  get abortController(): AbortController {
    if (this.#abort === undefined) {
      const controller = new AbortController();
      this.#abort = controller;
      this.source.onDisconnect(() => controller.abort());
    }
    return this.#abort;
  }

  /** The host's own request: a Node `IncomingMessage`, a Koa or Hono context, or a Fastify or Fetch request. */
  get raw(): unknown {
    this.onRead?.(EVERY_HEADER);
    return this.source.raw;
  }

  /** The content parsed as JSON. Broken syntax is a 400. */
  json(options?: TextOptions): Promise<unknown>;
  /**
   * Reads the content as JSON, and validates it with a Standard Schema. Broken syntax is a 400, and a value
   * that does not fit is a 422 that lists each field.
   *
   * @example
   * override async fromJson() {
   *   const { title } = await this.request.json(z.object({ title: z.string() }));
   * }
   */
  json<Output>(schema: StandardSchema<Output>, options?: TextOptions): Promise<Output>;
  async json(first?: Schema | TextOptions, options?: TextOptions): Promise<unknown> {
    const schema = this.#prepare(first, options);
    return validateContent(this.body.json(), schema);
  }

  /** The fields of a URL-encoded or multipart form. A repeated name gives an array, an upload a `File`. */
  form(options?: TextOptions): Promise<Form>;
  /**
   * The fields of a form, checked by a Standard Schema. A failure is a 422 that lists each field.
   *
   * @example
   * override async fromForm() {
   *   const { email } = await this.request.form(z.object({ email: z.email() }));
   * }
   */
  form<Output>(schema: StandardSchema<Output>, options?: TextOptions): Promise<Output>;
  async form(first?: Schema | TextOptions, options?: TextOptions): Promise<unknown> {
    const schema = this.#prepare(first, options);
    const form = await this.body.form();
    return schema === undefined ? form : contentOf(await validateForm(schema, form));
  }

  /**
   * The parts of a form as they arrive, so that no file is held in memory. One that is not read is skipped. A
   * digest is verified at the end, so keep nothing until the loop has ended.
   *
   * @example
   * override async fromForm() {
   *   for await (const part of this.request.parts())
   *     if (part.filename !== undefined) await this.db.insert(await part.bytes());
   * }
   */
  parts(): AsyncIterable<FormPart> {
    return this.body.parts();
  }

  /** The content decoded by the codec for its type. A type with no codec is a 415. */
  content(options?: TextOptions): Promise<unknown>;
  /** The content decoded by the codec for its type, and checked by a Standard Schema. */
  content<Output>(schema: StandardSchema<Output>, options?: TextOptions): Promise<Output>;
  async content(first?: Schema | TextOptions, options?: TextOptions): Promise<unknown> {
    const schema = this.#prepare(first, options);
    const type = this.contentType?.type ?? "";
    const isPlainForm = isForm(type) && this.policy.codecs.find(type) === undefined;
    return schema !== undefined && isPlainForm
      ? this.form(schema)
      : validateContent(this.body.decoded(), schema);
  }

  /** The content as text, by its byte-order mark, its declared charset, or else UTF-8. */
  async text(options?: TextOptions): Promise<string> {
    this.#prepare(undefined, options);
    return this.body.originalText();
  }

  /** The content, decompressed. */
  async bytes(): Promise<Uint8Array> {
    return this.body.originalBytes();
  }

  /**
   * The content, decompressed, as it arrives. It can be read once. A passed limit, a wrong digest or a lost
   * connection makes the stream fail, so keep nothing until it has ended.
   */
  stream(): ReadableStream<Uint8Array> {
    return this.body.stream();
  }

  /** @internal */
  get body(): RequestContent {
    this.#content ??= new RequestContent(this);
    return this.#content;
  }

  /** @internal The same request as a GET with no content. It keeps the members that middleware has added. */
  asGet(fields = this.fields): HttpRequest {
    const source = sourceAsGet(this.source, fields);
    const copy = new HttpRequest(source, this.policy);
    copy.#abort = this.abortController;
    return Object.assign(copy, this, { method: "GET", source, fields: source.fields, reader: undefined });
  }

  /** @internal Tells `listener` of each header that users' code reads, until the returned function is called. */
  watchReads(listener: (name: string) => void): () => void {
    const before = this.onRead;
    this.onRead = tellingBoth(before, listener);
    return () => {
      this.onRead = before;
    };
  }

  /** Takes a reader's options, which may stand first, and gives its schema. */
  #prepare(first: Schema | TextOptions | undefined, options: TextOptions | undefined): Schema | undefined {
    const isOptions = isRecord(first) && "fallbackCharset" in first;
    this.body.useFallback(fallbackOf(isOptions ? first : options));
    return isOptions ? undefined : (first as Schema | undefined);
  }

  #forwarded(): Forwarded | undefined {
    const proxies = this.policy.trustedProxies;
    return proxies > 0 ? parseForwarded(this.fields, proxies) : undefined;
  }
}

function tellingBoth(first: HttpRequest["onRead"], second: (name: string) => void): HttpRequest["onRead"] {
  return (name) => {
    first?.(name);
    second(name);
  };
}
