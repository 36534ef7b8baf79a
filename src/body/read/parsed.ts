import { Buffer } from "node:buffer";
import type { MediaType } from "../../http/fields/media-type.js";
import { MULTIPART, URLENCODED } from "../../http/fields/media-type.js";
import { ignore } from "../../runtime/awaitable.js";
import { isBytes } from "../../runtime/kinds.js";
import { warnOnce } from "../../runtime/warn.js";
import { type ByteSource, ofBytes } from "../byte-source.js";
import type { ParsedContent } from "./content-source.js";
import { type Form, withStrictText } from "./form.js";

export function isStructured(parsed: unknown): parsed is object {
  return typeof parsed === "object" && parsed !== null && !isBytes(parsed);
}

/** Bytes that mean what a host's parser made of the content. */
export function restore(parsed: unknown, type: MediaType | undefined): ByteSource {
  if (isBytes(parsed)) return ofBytes(parsed);
  if (type?.type === MULTIPART && isStructured(parsed)) {
    const read = (): never => {
      throw new Error(
        "The host has parsed this multipart form, so only request.form() has it: mount the dispatcher before the host's parser.",
      );
    };
    return { read, close: ignore };
  }
  return ofBytes(Buffer.from(typeof parsed === "string" ? parsed : serialize(parsed, type)));
}

/**
 * What a reader of bytes or text gets in place of the restored content: the original, if the host has kept it. A
 * signature holds only for the bytes as they were sent.
 */
export function originalOf({
  parsed,
  original,
  isRewritten,
}: ParsedContent): Uint8Array | string | undefined {
  if (!isRewritten && !isStructured(parsed)) return undefined;
  if (original === undefined) warnOnce(REWRITTEN);
  return original;
}

const REWRITTEN =
  "The host has parsed a request's content, so request.bytes(), text() and stream() give it written anew, and no signature over it will match. Mount the dispatcher before the host's parser, or keep the bytes in req.rawBody.";

/** A form that a host has parsed. Its files read as ours do. */
export function restoreForm(parsed: object, fallback: string | undefined): Form {
  for (const [name, values] of Object.entries(parsed))
    for (const value of [values].flat()) if (value instanceof File) withStrictText(value, name, fallback);
  return Object.assign(Object.create(null), parsed);
}

function serialize(parsed: unknown, type: MediaType | undefined): string {
  if (type?.type !== URLENCODED || !isStructured(parsed)) return JSON.stringify(parsed);
  const pairs = Object.entries(parsed).flatMap(([name, values]) =>
    [values]
      .flat()
      .map((value): [string, string] => [name, typeof value === "string" ? value : JSON.stringify(value)]),
  );
  return new URLSearchParams(pairs).toString();
}
