import { Buffer } from "node:buffer";
import { ignore } from "../awaitable.js";
import { isBytes } from "../kinds.js";
import type { MediaType } from "../media-type.js";
import { type ByteSource, ofBytes } from "./byte-source.js";
import { MULTIPART, URLENCODED } from "./form.js";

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

function serialize(parsed: unknown, type: MediaType | undefined): string {
  if (type?.type !== URLENCODED || !isStructured(parsed)) return JSON.stringify(parsed);
  const pairs = Object.entries(parsed).flatMap(([name, values]) =>
    [values]
      .flat()
      .map((value): [string, string] => [name, typeof value === "string" ? value : JSON.stringify(value)]),
  );
  return new URLSearchParams(pairs).toString();
}
