import { Buffer } from "node:buffer";
import { ByteBuffer, ofBytes, readAll } from "../body/byte-source.js";
import { decompress } from "../body/compression.js";
import { decodeText } from "../body/text.js";

/** As much text as a client could make of the content, which may be cut short, or not text at all. */
export async function textOf(
  bytes: Uint8Array,
  coding: string | undefined,
  charset: string | undefined,
): Promise<string> {
  const plain = new ByteBuffer();
  try {
    await readAll(decompress(ofBytes(bytes), coding ?? "identity", Number.POSITIVE_INFINITY), plain);
    return charset === "iso-8859-1"
      ? Buffer.from(plain.bytes).toString("latin1")
      : decodeText(plain.bytes, charset);
  } catch {
    return Buffer.from(plain.bytes).toString();
  }
}
