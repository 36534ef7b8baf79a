import { Buffer } from "node:buffer";
import etag from "etag";

/** A strong tag that is a hash of the content. */
export function hashTag(content: string | Uint8Array): string {
  return etag(
    typeof content === "string" ? content : Buffer.from(content.buffer, content.byteOffset, content.length),
  );
}
