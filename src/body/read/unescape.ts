import { Buffer } from "node:buffer";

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
