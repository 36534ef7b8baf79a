import { Buffer } from "node:buffer";
import {
  isJson,
  isText,
  type MediaType,
  MULTIPART,
  parseMediaType,
  URLENCODED,
} from "../../http/fields/media-type.js";
import { excerpt, HttpError } from "../../http/http-error.js";
import { ofBytes, readAll } from "../byte-source.js";
import { decoderOf, decodeText, likelyCharset } from "../text.js";
import { MAX_FIELDS, MultipartReader, tooManyFields } from "./multipart.js";
import { filenameOf, nameOf, type PartHead, parsePartHead } from "./part-head.js";
import { undoTransferEncoding } from "./transfer-encoding.js";
import { unescapeBytes } from "./unescape.js";

/** A form's fields by name. A name that was sent more than once has an array. */
export type Form = Record<string, string | File | (string | File)[] | undefined>;

/** One field of a form, before the form's charset is known. */
interface Field extends PartHead {
  readonly content: Uint8Array;
}

/** As in browsers, the names and escapes of a form that claims UTF-16 are UTF-8. */
export function charsetOfNames(charset: string): string {
  return /^utf-16/i.test(charset) ? "utf-8" : charset.toLowerCase();
}

export function parseForm(bytes: Uint8Array, { type, parameters }: MediaType, fallback?: string): Form {
  const fields =
    type === MULTIPART
      ? parseMultipart(bytes, parameters.boundary)
      : parseUrlencoded(bytes, parameters.charset);
  // RFC 7578 §4.6: a browser names the form's charset in a field called _charset_.
  const named = fields.find(({ name }) => name === "_charset_")?.content;
  const declared = parameters.charset ?? (named && Buffer.from(named).toString());
  const charset = charsetOfNames(
    declared || (fallback === undefined ? "utf-8" : likelyCharset(textsOf(fields), fallback)),
  );
  if (type !== MULTIPART) {
    const decode = decoderOf(charset);
    return toForm(fields.map(({ name, content }) => [decode(Buffer.from(name, "latin1")), decode(content)]));
  }
  const filled = fields.filter((field) => field.content.length > 0 || !isUnnamedFile(field));
  return toForm(filled.map((field) => entryOf(field, charset, fallback)));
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

/** As `decodeText`, with an error that names the part. */
export function partText(
  name: string,
  bytes: Uint8Array,
  charset: string | undefined,
  fallback?: string,
): string {
  try {
    return decodeText(bytes, charset, fallback);
  } catch (cause) {
    if (!(cause instanceof HttpError)) throw cause;
    throw new HttpError(cause.status, `In the form's part "${excerpt(name)}": ${cause.detail}`);
  }
}

/** The platform's `text()` takes every file for UTF-8, and garbles any other in silence. */
export function withStrictText(
  file: File,
  name: string,
  fallback?: string,
  type = parseMediaType(file.type),
): File {
  const text = async (): Promise<string> =>
    partText(name, new Uint8Array(await file.arrayBuffer()), type?.parameters.charset, fallback);
  return Object.defineProperty(file, "text", { value: text, writable: true, configurable: true });
}

function isFile({ filename, extendedFilename, type }: PartHead): boolean {
  if ((filename ?? extendedFilename) !== undefined) return true;
  if (type === undefined || type.parameters.charset !== undefined) return false;
  return !(isText(type.type) || isJson(type.type) || type.type === URLENCODED);
}

/** A file input that was left empty is sent as a file with no content, and with an empty name or none at all. */
export function isUnnamedFile(head: PartHead): boolean {
  return isFile(head) && !head.filename && !head.extendedFilename;
}

function textsOf(fields: readonly Field[]): Uint8Array[] {
  return fields.flatMap((field) => [
    Buffer.from(field.name + (field.filename ?? ""), "latin1"),
    ...(isFile(field) ? [] : [field.content]),
  ]);
}

function entryOf(field: Field, charset: string, fallback: string | undefined): [string, string | File] {
  const { content, type } = field;
  const name = nameOf(field, charset);
  if (!isFile(field)) return [name, partText(name, content, type?.parameters.charset ?? charset)];
  const options = { type: type?.type ?? "application/octet-stream" };
  const file = new File([content as Uint8Array<ArrayBuffer>], filenameOf(field, charset) ?? "", options);
  return [name, withStrictText(file, name, fallback, type)];
}

/** With all the bytes at hand, the reader never waits. */
function parseMultipart(bytes: Uint8Array, boundary: string | undefined): Field[] {
  const reader = new MultipartReader(ofBytes(bytes), boundary);
  const fields: Field[] = [];
  for (let lines = reader.nextHead(); lines !== undefined; lines = reader.nextHead()) {
    const head = parsePartHead(lines as string, reader.number);
    const content = readAll(undoTransferEncoding(reader, head.transferEncoding, reader.number));
    fields.push({ ...head, content: content as Uint8Array });
  }
  return fields;
}

function parseUrlencoded(bytes: Uint8Array, charset: string | undefined): Field[] {
  const content = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  // A form that was saved as a file may have a byte-order mark, or be UTF-16 as a whole.
  const start = content.toString("latin1", 0, 3);
  const wide =
    /^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)/.test(start) ||
    (/^utf-16/i.test(charset ?? "") && start.includes("\0"));
  const text = (wide ? Buffer.from(decodeText(content, charset)) : content).toString("latin1");
  const fields: Field[] = [];
  for (const [, name = "", value = ""] of text.replaceAll("+", " ").matchAll(/(?=[^&])([^&=]*)=?([^&]*)/g)) {
    if (
      fields.push({ name: unescapeBytes(name).toString("latin1"), content: unescapeBytes(value) }) >
      MAX_FIELDS
    )
      throw tooManyFields();
  }
  return fields;
}
