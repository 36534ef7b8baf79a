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
