import { Buffer } from "node:buffer";
import { HttpError } from "../../http/http-error.js";
import { type Awaitable, andThen } from "../../runtime/awaitable.js";
import type { ByteSource } from "../byte-source.js";
import { malformed } from "./multipart.js";
import { unescapeBytes } from "./unescape.js";

/** RFC 2045 §6. Forms should not have these, but clients that are built on a mail library send them. */

/** Decodes as much of the text as it can, and gives the rest back. */
type Decoder = (text: string, isLast: boolean) => readonly [bytes: Uint8Array | undefined, rest: string];

const base64: Decoder = (given, isLast) => {
  const text = given.replace(/[ \t\r\n]+/g, "");
  if (!/^[A-Za-z\d+/]*={0,2}$/.test(text) || (isLast && text.length % 4 === 1)) return [undefined, ""];
  // The last group is held back, so that nothing can follow its padding unnoticed.
  const end = isLast ? text.length : Math.max(0, text.length - 1 - ((text.length + 3) % 4));
  return [Buffer.from(text.slice(0, end), "base64"), text.slice(end)];
};

const quotedPrintable: Decoder = (text, isLast) => {
  const rest = isLast ? "" : (/=.?$/s.exec(text.slice(-2))?.[0] ?? "");
  return [unescapeBytes(text.slice(0, text.length - rest.length).replace(/=\r?\n/g, ""), "="), rest];
};

export function undoTransferEncoding(
  source: ByteSource,
  name: string | undefined,
  number: number,
): ByteSource {
  if (name === undefined || /^(?:7bit|8bit|binary)$/.test(name)) return source;
  const decode = name === "base64" ? base64 : name === "quoted-printable" ? quotedPrintable : undefined;
  if (decode === undefined)
    throw new HttpError(
      415,
      `Part ${number} of the form has an unknown Content-Transfer-Encoding. Send its bytes as they are.`,
    );
  let held = "";
  const read = (): Awaitable<Uint8Array | undefined> =>
    andThen(source.read(), (chunk) => {
      if (chunk === undefined && held === "") return undefined;
      const [bytes, rest] = decode(held + Buffer.from(chunk ?? []).toString("latin1"), chunk === undefined);
      if (bytes === undefined) throw malformed(`part ${number} is not valid ${name}`);
      held = rest;
      return bytes;
    });
  return { read, close: source.close };
}
