import { Buffer } from "node:buffer";
import { type ByteSource, ofBytes } from "../http/content/byte-source.js";
import { chunkEncoder } from "../http/content/encode.js";
import { stringifyExactly } from "../http/content/large-integers.js";
import { isStream, sourceOf } from "../http/content/streams.js";
import { isBytes } from "../http/kinds.js";
import { escapeMatches } from "../http/percent-encoding.js";
import type { RequestSource } from "../http/request-source.js";

/** The request that {@link inspect} makes. */
export interface InspectedRequest {
  /** The default is `GET`. */
  method?: string;
  /** A path with its query, or an absolute URL. The default is `/`. */
  url?: string | URL;
  /** The request's headers. Content-Type and Content-Length follow from the body unless they are here. */
  headers?: Readonly<Record<string, string | undefined>> | Iterable<readonly [string, string]>;
  /** The content. A string is `text/plain`; `URLSearchParams` and `FormData` are forms. */
  body?: string | Uint8Array | URLSearchParams | FormData | Blob | AsyncIterable<Uint8Array | string>;
  /** A value to send as `application/json`, in place of `body`. */
  json?: unknown;
  /** Aborting it plays a client that leaves. The result then has the content that had arrived. */
  signal?: AbortSignal;
}

interface Content {
  readonly source: ByteSource;
  readonly type?: string | null;
  readonly length?: number;
}

async function contentOf({ body, json }: InspectedRequest): Promise<Content | undefined> {
  if (json !== undefined && body !== undefined)
    throw new TypeError("inspect() takes a body or json, not both.");
  const whole = (bytes: Uint8Array, type?: string | null): Content => ({
    source: ofBytes(bytes),
    type,
    length: bytes.length,
  });
  if (json !== undefined) return whole(Buffer.from(stringifyExactly(json)), "application/json");
  if (body === undefined) return undefined;
  if (typeof body === "string") return whole(Buffer.from(body), "text/plain; charset=utf-8");
  if (isBytes(body)) return whole(body);
  if (isStream(body)) return { source: sourceOf(body, chunkEncoder("utf-8")) };
  if (!(body instanceof URLSearchParams || body instanceof FormData || body instanceof Blob)) {
    throw new TypeError("inspect() cannot send this body. For a value to send as JSON, use the json option.");
  }
  const encoded = new Response(body);
  return whole(new Uint8Array(await encoded.arrayBuffer()), encoded.headers.get("content-type"));
}

export async function sourceFor(request: InspectedRequest): Promise<RequestSource> {
  const { method = "GET", headers = {}, signal } = request;
  const url = escapeMatches(String(request.url ?? "/").replace(/#.*/s, ""), /[^\x21-\x7e]+/g);
  const fields: Record<string, string> = Object.create(null);
  for (const [name, value] of Symbol.iterator in headers ? headers : Object.entries(headers)) {
    if (value === undefined) continue;
    const key = name.toLowerCase();
    fields[key] = key in fields ? `${fields[key]}, ${value.trim()}` : value.trim();
  }
  const content = await contentOf(request);
  if (content?.type) fields["content-type"] ??= content.type;
  if (content?.length !== undefined) fields["content-length"] ??= String(content.length);

  return {
    method: method.toUpperCase(),
    target: url,
    basePath: "",
    verbatim: false,
    mindsSlash: false,
    fault: undefined,
    fields,
    secure: /^https:/i.test(url),
    remoteAddress: "127.0.0.1",
    raw: undefined,
    hasContent: content !== undefined && content.length !== 0,
    awaitsContinue: false,
    openContent: () => content?.source ?? ofBytes(new Uint8Array(0)),
    onDisconnect: (listener) =>
      signal?.aborted ? listener() : signal?.addEventListener("abort", listener, { once: true }),
  };
}
