import { Buffer } from "node:buffer";
import { isBuffered, type Payload, toBytes } from "../body/payload.js";
import type { ResponseBody } from "../driver/response-body.js";
import { withSuffix } from "../http/fields/entity-tag.js";
import type { Choice } from "../http/negotiation/offer.js";
import type { HttpResponse } from "../message/response.js";
import type { Awaitable } from "../runtime/awaitable.js";
import type { IdempotencyRecord } from "./record.js";

/** Turns a response into the JSON of a record, and back. */

export type StoredResponse = NonNullable<IdempotencyRecord["response"]>;

/** A response's content before its content coding. */
export interface Uncoded {
  readonly payload: Payload;
  /** What the coding has added to the entity tag. */
  readonly suffix: string;
}

const MAX_STORED_BODY = 1024 * 1024;
const NOT_STORED = new Set(["set-cookie", "content-length"]);

/** It is `null` for a response that cannot be stored. `linesBefore` are left out, since a retry sets them afresh. */
export function storeResponse(
  response: HttpResponse,
  uncoded: Uncoded | undefined,
  linesBefore: readonly string[],
): StoredResponse | null {
  const { status = 500, headers } = response;
  const body = uncoded?.payload ?? response.body;
  if (body !== undefined && !isBuffered(body)) return null;
  if (status === 499 || Buffer.byteLength(body ?? "") > MAX_STORED_BODY) return null;
  const isStored = ([name, value]: [string, string]): boolean =>
    !NOT_STORED.has(name) &&
    !(name === "content-encoding" && uncoded !== undefined) &&
    !linesBefore.some((line, index) => index % 2 === 0 && line === name && linesBefore[index + 1] === value);
  const withoutSuffix = (tag: string): string => tag.replace(`${uncoded?.suffix ?? ""}"`, '"');
  return {
    status,
    headers: [...headers]
      .filter(isStored)
      .map(([name, value]) => [name, name === "etag" ? withoutSuffix(value) : value]),
    body: body === undefined ? null : Buffer.from(toBytes(body)).toString("base64"),
    isCodable: uncoded !== undefined,
  };
}

/** Gives the response the stored headers and content. The content is coded as this request asks. */
export function restoreResponse(
  { headers, body, isCodable }: StoredResponse,
  response: HttpResponse,
  coded: ResponseBody,
  coding: Choice | undefined,
): Awaitable<void> {
  response.headers.assign(Object.fromEntries(headers));
  response.headers.write("idempotent-replayed", "true");
  const tag = response.headers.read("etag");
  if (tag !== undefined && isCodable) response.headers.write("etag", withSuffix(tag, coding?.suffix ?? ""));
  if (body === null) return;
  const bytes = Buffer.from(body, "base64");
  return isCodable ? coded.sendCoded(bytes, coding) : response.setContent(bytes);
}
