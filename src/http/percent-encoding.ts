import { Buffer } from "node:buffer";

const NOT_IN_A_URI = /[^\w\-.~:/?#[\]@!$&'()*+,;=%]+|%(?![\da-f]{2})/gi;

/** Escapes every byte of `text`. Unlike `encodeURIComponent`, it does not throw on a lone surrogate. */
export function escapeBytes(text: string, encoding: "utf8" | "latin1" = "utf8"): string {
  return Buffer.from(text, encoding).toString("hex").toUpperCase().replace(/../g, "%$&");
}

/** Escapes what the global pattern `unsafe` matches. */
export function escapeMatches(text: string, unsafe: RegExp): string {
  return text.replace(unsafe, (match) => escapeBytes(match));
}

/** Makes a URI reference of `text`, leaving its structure and its valid escapes alone. */
export function escapeUri(text: string): string {
  return escapeMatches(text, NOT_IN_A_URI);
}

/** The bytes of a text that has a character for each. A `mark` that starts no escape stays, as the URL Standard has it. */
export function unescapeBytes(text: string, mark = "%"): Buffer {
  const bytes = Buffer.from(text, "latin1");
  let length = 0;
  for (let index = 0; index < bytes.length; index++) {
    const hex = text[index] === mark ? text.slice(index + 1, index + 3) : "";
    const escaped = hex.length === 2 && /^[\da-f]+$/i.test(hex);
    bytes[length++] = escaped ? Number.parseInt(hex, 16) : (bytes[index] ?? 0);
    if (escaped) index += 2;
  }
  return bytes.subarray(0, length);
}
