import { ofBytes } from "../body/byte-source.js";
import { sourceOf } from "../body/streams.js";
import { chunkEncoder } from "../body/write/encode.js";
import { hopByHopFields } from "../http/fields/connection.js";
import { toHeaderFields } from "../http/http-error.js";
import type { HttpResponse } from "../message/response.js";
import { kindOf } from "../resource/contracts.js";
import { attempt, ignore } from "../runtime/awaitable.js";

const ZSTD_MAGIC = [0x28, 0xb5, 0x2f, 0xfd];

/**
 * `fetch` decodes the content that it gets, and leaves the headers as they were. Only some runtimes decode zstd, and
 * none says so. But content that is still in zstd starts with its magic number (RFC 8878 §3.1.1).
 */
export async function isDecodedByFetch(given: Response): Promise<boolean> {
  const coding = (given?.url && given.headers.get("content-encoding")) || "";
  if (!/zstd\s*$/i.test(coding) || given.body === null) return /\b(?:gzip|deflate|br)\b/i.test(coding);
  const reader = given.clone().body?.getReader();
  const start = (await reader?.read())?.value?.subarray(0, ZSTD_MAGIC.length) ?? [];
  reader?.cancel().catch(ignore);
  return start.length === 0 || [...start].some((byte, index) => byte !== ZSTD_MAGIC[index]);
}

/** Copies a Fetch `Response` into ours. Its headers replace those that middleware has set, but for cookies and Vary. */
export function relayResponse(given: Response, response: HttpResponse, isDecoded: boolean): void {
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
  if (isDecoded)
    dropped.push("content-encoding", "content-length", "content-digest", "repr-digest", "accept-ranges");
  const fields = Object.entries(toHeaderFields(headers) ?? {}).filter(([name]) => !dropped.includes(name));
  response.headers.assign(Object.fromEntries(fields));
  // RFC 9110 §8.8.3.3: a strong tag names the coded bytes, and these are other bytes.
  const tag = headers.get("etag");
  if (isDecoded && tag?.startsWith('"')) response.headers.set("etag", `W/${tag}`);
  response.code = status;

  // With no body, a Content-Length is that of a response to HEAD.
  if (body === null && !headers.has("content-length")) return;
  const content = body === null ? ofBytes(new Uint8Array(0)) : sourceOf(body, chunkEncoder("utf-8"));
  // The handler has chosen the status, so the response does not wait for the first chunk. A failure reaches the reader.
  attempt(() => response.setStream(content), ignore);
}
