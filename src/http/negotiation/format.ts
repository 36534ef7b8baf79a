import { canonicalCharset } from "../charset.js";
import { isJson, isText, parseMediaType } from "../fields/media-type.js";
import { escapeMatches } from "../percent-encoding.js";

/** How a value becomes content: a media type and a charset. */
export interface Format {
  /** Type and subtype in lower case. */
  readonly type: string;
  readonly charset: string;
  /** The Content-Type field. */
  readonly label: string;
}

/** The format for a media type as a user wrote it. A `charset` parameter in it outranks `preferred`. */
export function formatOf(mediaType: string, preferred = "utf-8"): Format {
  const parsed = parseMediaType(mediaType);
  if (parsed === undefined || parsed.type.includes("*")) {
    throw new TypeError(`${JSON.stringify(mediaType)} is not a media type: write one such as "text/csv".`);
  }
  const { type, parameters } = parsed;
  const label = escapeMatches(mediaType.trim(), /[^\x20-\x7e]+/g);
  if (parameters.charset !== undefined) {
    return { type, charset: canonicalCharset(parameters.charset) ?? parameters.charset, label };
  }
  // JSON (RFC 8259 §8.1) and event streams are always UTF-8, and define no charset parameter.
  if (isJson(type) || type === "text/event-stream" || !isText(type)) return { type, charset: "utf-8", label };
  const charset = canonicalCharset(preferred) ?? preferred;
  return { type, charset, label: `${label}; charset=${charset}` };
}
