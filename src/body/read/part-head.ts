import { Buffer } from "node:buffer";
import { type MediaType, parseMediaType } from "../../http/fields/media-type.js";
import { excerpt } from "../../http/http-error.js";
import { decoderOf, looseText } from "../text.js";
import { malformed } from "./multipart.js";
import { unescapeBytes } from "./unescape.js";

/** What the headers of a form's part say (RFC 7578 §4). Names have a character for each byte. */
export interface PartHead {
  readonly name: string;
  readonly filename?: string | undefined;
  /** RFC 8187's `filename*`, which .NET sends. */
  readonly extendedFilename?: string | undefined;
  readonly type?: MediaType | undefined;
  readonly transferEncoding?: string | undefined;
}

/** All that a browser says of a field with a plain name. */
const PLAIN_FIELD = /^\r\nContent-Disposition: form-data; name="([\w.[\]-]*)"$/;
/** Some clients leave a quote in a name unescaped, so a value ends only where a parameter or the line does. */
const PARAMETER =
  /;[ \t]*([\w*-]+)[ \t]*=[ \t]*(?:"(.*?)(?:"(?=\s*(?:;\s*(?:[\w*-]+\s*(?:[=;]|$)|$)|$))|$)|([^;]*))/gs;
const ENCODED_WORD = /=\?([\w-]+)\?([bq])\?([^?\s]*)\?=(?:\s+(?==\?))?/gi;

export function parsePartHead(head: string, number: number): PartHead {
  const plain = PLAIN_FIELD.exec(head)?.[1];
  if (plain !== undefined) return { name: plain };
  const [padding = "", ...lines] = head.replace(/(?!^)\r\n(?=[ \t])/g, "").split("\r\n");
  if (padding.trim() !== "") throw malformed(`the boundary before part ${number} has text after it`);
  const field = (name: string): string | undefined =>
    lines.find((line) => line.slice(0, name.length + 1).toLowerCase() === `${name}:`)?.slice(name.length + 1);

  const parameters = new Map<string, string>();
  for (const [, name = "", quoted, token = ""] of (field("content-disposition") ?? "").matchAll(PARAMETER)) {
    // Browsers escape a quote and line breaks with %, other clients a quote with \. Other backslashes are text.
    const value = quoted?.replaceAll('\\"', '"').replace(/%(?:22|0D|0A)/g, decodeURIComponent);
    parameters.set(name.toLowerCase(), value ?? token.replace(/(?<![ \t])[ \t]+$/, ""));
  }
  const name = parameters.get("name");
  if (name === undefined) throw malformed(`part ${number} has no Content-Disposition with a name`);
  return {
    name,
    filename: parameters.get("filename"),
    extendedFilename: parameters.get("filename*"),
    type: parseMediaType(field("content-type")?.trim() ?? ""),
    transferEncoding: field("content-transfer-encoding")?.trim().toLowerCase(),
  };
}

export function nameOf({ name }: PartHead, charset: string): string {
  return /^[\x20-\x3c\x3e-\x7e]*$/.test(name)
    ? name
    : decodeWords(decoderOf(charset)(Buffer.from(name, "latin1")));
}

/** `undefined` if the part names no file, and empty if it names none that can be used. */
export function filenameOf({ filename, extendedFilename }: PartHead, charset: string): string | undefined {
  const [, label, escaped] = /^([\w-]+)'[^']*'(.*)$/.exec(extendedFilename ?? "") ?? [];
  if (escaped === undefined && filename === undefined) return undefined;
  const name =
    escaped === undefined
      ? decodeWords(looseText(Buffer.from(filename ?? "", "latin1"), charset))
      : decodeLabelled(unescapeBytes(escaped), label);
  // RFC 7578 §4.2: any folders in the name are the sender's, and must not be used.
  return (name.split(/[/\\]/).at(-1) ?? "").replace(/^\.\.?$/, "");
}

/** RFC 2047, as in `=?utf-8?B?w6k=?=`. */
function decodeWords(text: string): string {
  return text.replace(ENCODED_WORD, (_, charset: string, kind: string, data: string) =>
    decodeLabelled(
      /b/i.test(kind) ? Buffer.from(data, "base64") : unescapeBytes(data.replaceAll("_", " "), "="),
      charset,
    ),
  );
}

function decodeLabelled(bytes: Uint8Array, charset = "utf-8"): string {
  try {
    return decoderOf(charset.toLowerCase())(bytes);
  } catch {
    throw malformed(`a name in it is not valid ${excerpt(charset.toUpperCase())}`);
  }
}
