const NOT_IN_A_URI = /[^\w\-.~:/?#[\]@!$&'()*+,;=%]+|%(?![\da-f]{2})/gi;
const UTF8 = new TextEncoder();
const ESCAPES = Array.from(
  { length: 256 },
  (_, byte) => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`,
);

/** Escapes every byte of `text`. Unlike `encodeURIComponent`, it does not throw on a lone surrogate. */
export function escapeBytes(text: string, encoding: "utf8" | "latin1" = "utf8"): string {
  const bytes =
    encoding === "utf8" ? UTF8.encode(text) : text.split("").map((each) => each.charCodeAt(0) & 0xff);
  let escaped = "";
  for (const byte of bytes) escaped += ESCAPES[byte];
  return escaped;
}

/** Escapes what the global pattern `unsafe` matches. */
export function escapeMatches(text: string, unsafe: RegExp): string {
  return text.replace(unsafe, (match) => escapeBytes(match));
}

/** Makes a URI reference of `text`, leaving its structure and its valid escapes alone. */
export function escapeUri(text: string): string {
  return escapeMatches(text, NOT_IN_A_URI);
}
