import { Buffer } from "node:buffer";
import { HttpError } from "../http-error.js";
import { type MediaType, parseMediaType } from "../media-type.js";

/** One field of a form, before its charset is known. */
export interface FormPart {
  readonly name: Buffer;
  readonly content: Buffer;
  /** A string if the part told the name's charset itself. */
  readonly filename?: Buffer | string | undefined;
  readonly type?: MediaType | undefined;
}

const LONGEST_HEAD = 16 * 1024;
const PARAMETER = /;[ \t]*([\w*-]+)[ \t]*=[ \t]*(?:"((?:\\"(?!\s*(?:;|$))|[^"])*)"|([^;\s]*))/g;

function malformed(fault: string): HttpError {
  return new HttpError(400, `The multipart form is malformed: ${fault}.`);
}

/** The parts of multipart/form-data (RFC 7578, on RFC 2046 §5.1.1). */
export function* parseMultipart(content: Buffer, boundary: string | undefined): Iterable<FormPart> {
  if (!boundary || boundary.length > 70)
    throw malformed("Content-Type needs a boundary of 1 to 70 characters");
  const delimiter = Buffer.from(`\r\n--${boundary}`, "latin1");
  // The first delimiter needs no line break before it.
  const opens = content.subarray(0, delimiter.length - 2).equals(delimiter.subarray(2));
  let at = opens ? -2 : content.indexOf(delimiter);
  if (at === -1) throw malformed("the boundary does not occur in it");

  for (let number = 1; ; number++) {
    const start = at + delimiter.length;
    if (content.toString("latin1", start, start + 2) === "--") return;
    at = content.indexOf(delimiter, start);
    if (at === -1) throw malformed(`it ends in part ${number}, before the closing boundary`);
    const gap = content.subarray(start, Math.min(at + 2, start + LONGEST_HEAD)).indexOf("\r\n\r\n");
    if (gap === -1) throw malformed(`the headers of part ${number} do not end`);
    const head = content.toString("latin1", start, start + gap);
    yield parsePart(head, content.subarray(start + gap + 4, at), number);
  }
}

function parsePart(head: string, content: Buffer, number: number): FormPart {
  const [padding = "", ...lines] = head.split("\r\n");
  if (padding.trim() !== "") throw malformed(`the boundary before part ${number} has text after it`);
  const field = (name: string): string | undefined =>
    lines
      .find((line) => line.toLowerCase().startsWith(`${name}:`))
      ?.slice(name.length + 1)
      .trim();

  const parameters = new Map<string, string>();
  for (const [, name = "", quoted, token = ""] of (field("content-disposition") ?? "").matchAll(PARAMETER)) {
    // Browsers escape a quote and line breaks with %, other clients a quote with \. Other backslashes are text.
    parameters.set(
      name.toLowerCase(),
      quoted?.replaceAll('\\"', '"').replace(/%(?:22|0D|0A)/g, decodeURIComponent) ?? token,
    );
  }
  const name = parameters.get("name");
  if (name === undefined) throw malformed(`part ${number} has no Content-Disposition with a name`);
  if (!/^(?:7bit|8bit|binary)$/i.test(field("content-transfer-encoding") ?? "binary")) {
    throw new HttpError(
      415,
      `Part ${number} of the form has a Content-Transfer-Encoding. Send its bytes as they are.`,
    );
  }
  const filename = parameters.get("filename");
  return {
    name: Buffer.from(name, "latin1"),
    content,
    filename:
      extendedValue(parameters.get("filename*")) ??
      (filename === undefined ? undefined : Buffer.from(filename, "latin1")),
    type: parseMediaType(field("content-type") ?? ""),
  };
}

/** RFC 8187, which .NET clients use for file names. */
function extendedValue(text: string | undefined): string | undefined {
  const escaped = /^utf-8'[^']*'(.*)$/i.exec(text ?? "")?.[1];
  try {
    return escaped === undefined ? undefined : decodeURIComponent(escaped);
  } catch {
    throw malformed("a filename* is not valid UTF-8");
  }
}
