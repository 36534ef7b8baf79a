import { ofBytes } from "../body/byte-source.js";
import { sourceOf } from "../body/streams.js";
import { chunkEncoder } from "../body/write/encode.js";
import { hopByHopFields } from "../http/fields/connection.js";
import { toHeaderFields } from "../http/http-error.js";
import type { HttpResponse } from "../message/response.js";
import { kindOf } from "../resource/contracts.js";
import { attempt, ignore } from "../runtime/awaitable.js";

/** Copies a Fetch `Response` into ours. Its headers replace those that middleware has set, but for cookies and Vary. */
export function relayResponse(given: Response, response: HttpResponse): void {
  // Some hosts replace the global Response, so it is known by its members.
  if (!(given?.status >= 200) || typeof given.headers?.get !== "function")
    throw new TypeError(
      `The handler of mountFetch() must return a Response with a final status, not ${kindOf(given)}.`,
    );
  const { status, headers, body, bodyUsed } = given;
  if (bodyUsed || body?.locked)
    throw new TypeError(
      "The handler of mountFetch() returned a Response whose body has been read: read a clone() of it.",
    );

  const dropped = hopByHopFields(headers.get("connection") ?? undefined);
  // `fetch` decodes the content that it gets, and leaves the headers as they were.
  if (given.url && /\b(?:gzip|deflate|br)\b/i.test(headers.get("content-encoding") ?? ""))
    dropped.push("content-encoding", "content-length", "content-digest", "repr-digest");
  const fields = Object.entries(toHeaderFields(headers) ?? {}).filter(([name]) => !dropped.includes(name));
  response.headers.assign(Object.fromEntries(fields));
  response.code = status;

  // With no body, a Content-Length is that of a response to HEAD.
  if (body === null && !headers.has("content-length")) return;
  const content = body === null ? ofBytes(new Uint8Array(0)) : sourceOf(body, chunkEncoder("utf-8"));
  // The handler has chosen the status, so the response does not wait for the first chunk. A failure reaches the reader.
  attempt(() => response.setStream(content), ignore);
}
