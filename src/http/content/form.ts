import { Buffer } from "node:buffer";
import { HttpError } from "../http-error.js";
import type { MediaType } from "../media-type.js";
import { decoderOf, decodeText } from "./charset.js";
import { type FormPart, parseMultipart } from "./multipart.js";

/** A form's fields by name. A name that was sent more than once has an array. */
export type Form = Record<string, string | File | (string | File)[] | undefined>;

export const URLENCODED = "application/x-www-form-urlencoded";
export const MULTIPART = "multipart/form-data";
const MOST_FIELDS = 1000;

export function isForm(type: string): boolean {
  return type === URLENCODED || type === MULTIPART;
}

export function parseForm(bytes: Uint8Array, { type, parameters }: MediaType): Form {
  const content = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const parts: FormPart[] = [];
  const found =
    type === MULTIPART
      ? parseMultipart(content, parameters.boundary)
      : parseUrlencoded(content, parameters.charset);
  for (const part of found) {
    if (parts.push(part) > MOST_FIELDS)
      throw new HttpError(413, `The form has more than ${MOST_FIELDS} fields.`);
  }

  // RFC 7578 §4.6: a browser names the form's charset in a field called _charset_.
  const named = parts.find(({ name }) => name.toString() === "_charset_")?.content.toString();
  const charset = (parameters.charset ?? named)?.toLowerCase() || "utf-8";
  // As in browsers, the names and escapes of a form that claims UTF-16 are UTF-8.
  const decode = decoderOf(charset.startsWith("utf-16") ? "utf-8" : charset);

  // A file input that was left empty is sent as a file with no name and no content.
  const filled = parts.filter(({ filename, content }) => filename?.length !== 0 || content.length > 0);
  return toForm(filled.map((part) => [decode(part.name), fieldValue(part, decode)]));
}

export function toForm(fields: Iterable<readonly [string, string | File]>): Form {
  const form: Form = Object.create(null);
  for (const [name, value] of fields) {
    const before = form[name];
    if (Array.isArray(before)) before.push(value);
    else form[name] = before === undefined ? value : [before, value];
  }
  return form;
}

function fieldValue(
  { content, filename, type }: FormPart,
  decode: (bytes: Uint8Array) => string,
): string | File {
  if (filename !== undefined) {
    // RFC 7578 §4.2: any folders in the name are the sender's, and must not be used.
    const name = (typeof filename === "string" ? filename : decode(filename)).split(/[/\\]/).at(-1) ?? "";
    return new File([content as Uint8Array<ArrayBuffer>], name, {
      type: type?.type ?? "application/octet-stream",
    });
  }
  return type?.parameters.charset === undefined
    ? decode(content)
    : decodeText(content, type.parameters.charset);
}

function* parseUrlencoded(content: Buffer, charset: string | undefined): Iterable<FormPart> {
  // A form that was saved as a file may have a byte-order mark, or be UTF-16 as a whole.
  const start = content.toString("latin1", 0, 3);
  const wide =
    /^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)/.test(start) ||
    (/^utf-16/i.test(charset ?? "") && start.includes("\0"));
  const text = (wide ? Buffer.from(decodeText(content, charset)) : content).toString("latin1");
  for (const [, name = "", value = ""] of text.matchAll(/(?=[^&])([^&=]*)=?([^&]*)/g)) {
    yield { name: unescapeBytes(name), content: unescapeBytes(value) };
  }
}

/** A `%` that starts no escape stays a `%`, as the URL Standard has it. */
function unescapeBytes(text: string): Buffer {
  const bytes = Buffer.from(text.replaceAll("+", " "), "latin1");
  let length = 0;
  for (let index = 0; index < bytes.length; index++) {
    const hex = text[index] === "%" ? text.slice(index + 1, index + 3) : "";
    const escaped = hex.length === 2 && /^[\da-f]+$/i.test(hex);
    bytes[length++] = escaped ? Number.parseInt(hex, 16) : (bytes[index] ?? 0);
    if (escaped) index += 2;
  }
  return bytes.subarray(0, length);
}
