import { sourceOf, toWebStream } from "../body/streams.js";
import { chunkEncoder } from "../body/write/encode.js";
import { tooLarge } from "../http/body-limit.js";
import { hopByHopFields } from "../http/fields/connection.js";
import { HttpError } from "../http/http-error.js";
import type { HttpRequest } from "../message/request.js";
import { attempt } from "../runtime/awaitable.js";

/** These describe the content as it was sent, and are false of content that has been decoded. */
const OF_THE_BYTES_SENT = [
  "content-length",
  "content-encoding",
  "content-digest",
  "repr-digest",
  "content-md5",
];

/** On Node, a `Request` follows its signal only until it is collected. So each is kept for as long as its signal is. */
const requests = new WeakMap<AbortSignal, Request>();

/** Our request as a Fetch `Request`, whose content is read only as fast as the handler reads it. */
export class WebRequest {
  readonly request: Request;
  /** What has kept the content from being read, if anything has. */
  failure: unknown;

  constructor(original: HttpRequest) {
    const { method, fields, source, policy, url, signal } = original;
    // A Fetch request cannot have these methods.
    if (/^(?:CONNECT|TRACE|TRACK)$/.test(method)) throw new HttpError(501, "The method is not known here.");
    if (Number(fields["content-length"]) > policy.bodyLimit)
      throw new HttpError(413, tooLarge(policy.bodyLimit));

    const canHaveBody = method !== "GET" && method !== "HEAD";
    const isAsSent = canHaveBody && original.body.isUnchanged;
    // A client's Connection may name any field, and so must not hide one that a proxy has added.
    const dropped = [...hopByHopFields(undefined), "expect", ...(isAsSent ? [] : OF_THE_BYTES_SENT)];
    const headers = new Headers();
    for (const [name, value] of Object.entries(fields))
      if (value !== undefined && !name.startsWith(":") && !dropped.includes(name))
        headers.set(name, `${value}`);
    headers.set("host", url.host);

    const body = canHaveBody && source.hasContent ? this.#bodyOf(original) : null;
    // The types of the DOM lack `duplex`, which a streamed body needs.
    const init = { method, headers, body, signal, duplex: "half" } as const;
    this.request = new Request(url, init);
    requests.set(signal, this.request);
  }

  #bodyOf(original: HttpRequest): ReadableStream<Uint8Array> {
    const content = sourceOf(original.stream(), chunkEncoder("utf-8"));
    const noteFailure = (error: unknown): never => {
      this.failure = error;
      throw error;
    };
    return toWebStream({
      read: () => attempt(() => content.read(), noteFailure),
      close: () => content.close(),
    });
  }
}
