import { type ByteSource, readAll } from "../body/byte-source.js";
import { isByteSource } from "../body/payload.js";
import type { ServerEvent } from "../body/write/event-stream.js";
import { hashTag } from "../body/write/hash-tag.js";
import { isJson, parseMediaType } from "../http/fields/media-type.js";
import { statusTitle } from "../http/status.js";
import type { HttpResponse } from "../message/response.js";
import { settlesWithin } from "../runtime/awaitable.js";

/** What the response to one GET means for a stream. */

export interface Version {
  readonly kind: "version";
  readonly tag: string | undefined;
  readonly event: ServerEvent & { readonly id: string };
}

export type Update =
  | Version
  | { readonly kind: "refusal"; readonly event: ServerEvent }
  | { readonly kind: "unchanged" }
  /** A version that must not be sent, so the stream has to read again. */
  | { readonly kind: "dropped" }
  /** The stream closes, and the client finds out more when it reconnects. */
  | { readonly kind: "failure" };

export function hasJson({ headers }: HttpResponse): boolean {
  const isCoded = (headers.read("content-encoding") ?? "identity") !== "identity";
  return !isCoded && isJson(parseMediaType(headers.read("content-type") ?? "")?.type ?? "");
}

/** It takes all that it needs of the response at once. It rejects if streamed content fails, or takes too long. */
export async function updateFrom(response: HttpResponse, timeout: number): Promise<Update> {
  const { status = 500, headers } = response;
  const tag = headers.read("etag");
  if (status === 200 && hasJson(response)) {
    const data = await takeText(response, timeout);
    return { kind: "version", tag, event: { id: tag ?? hashTag(data), data } };
  }
  if (status >= 400 && status < 500 && status !== 429) {
    const isProblem =
      headers.read("content-type")?.startsWith("application/problem+json") && hasJson(response);
    const text = await takeText(response, timeout);
    const data = isProblem ? text : { type: "about:blank", title: statusTitle(status), status };
    return { kind: "refusal", event: { event: "end", data } };
  }
  response.dropContent();
  return { kind: status === 304 ? "unchanged" : "failure" };
}

async function takeText(response: HttpResponse, timeout: number): Promise<string> {
  const { body = "" } = response;
  response.body = undefined;
  if (typeof body === "string") return body;
  return new TextDecoder().decode(isByteSource(body) ? await readWithin(timeout, body) : body);
}

async function readWithin(timeout: number, body: ByteSource): Promise<Uint8Array> {
  try {
    const bytes = readAll(body);
    if (await settlesWithin(timeout, bytes)) return await bytes;
    throw new Error(`The JSON for a live stream did not end within ${timeout} ms.`);
  } finally {
    body.close();
  }
}
