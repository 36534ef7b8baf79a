import { Buffer } from "node:buffer";
import { ByteBuffer, drain, ofBytes } from "../body/byte-source.js";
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
    await drain(decompress(ofBytes(bytes), coding ?? "identity", Number.POSITIVE_INFINITY), (chunk) => {
      plain.add(chunk);
      return true;
    });
    return charset === "iso-8859-1"
      ? Buffer.from(plain.bytes).toString("latin1")
      : decodeText(plain.bytes, charset);
  } catch {
    return Buffer.from(plain.bytes).toString();
  }
}
