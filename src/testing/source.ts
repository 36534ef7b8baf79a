import { Buffer } from "node:buffer";
import { type ByteSource, ofBytes } from "../body/byte-source.js";
import { stringifyExactly } from "../body/json/large-integers.js";
import { isStream, sourceOf } from "../body/streams.js";
import { chunkEncoder } from "../body/write/encode.js";
import { toFields } from "../http/fields/syntax.js";
import { toRequestTarget } from "../http/target.js";
import { blankSource, type RequestSource } from "../message/request-source.js";
import { isBytes } from "../runtime/kinds.js";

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
  const url = toRequestTarget(request.url ?? "/");
  const fields = toFields(headers);
  const content = await contentOf(request);
  if (content?.type) fields["content-type"] ??= content.type;
  if (content?.length !== undefined) fields["content-length"] ??= String(content.length);

  return {
    ...blankSource(method.toUpperCase()),
    target: url,
    fields,
    secure: /^https:/i.test(url),
    remoteAddress: "127.0.0.1",
    hasContent: content !== undefined && content.length !== 0,
    ...(content && { openContent: () => content.source }),
    onDisconnect: (listener) =>
      signal?.aborted ? listener() : signal?.addEventListener("abort", listener, { once: true }),
  };
}
