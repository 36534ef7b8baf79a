import { excerpt, type Reason } from "./http-error.js";

/** The charsets that we can write, by their usual names. */
const WRITABLE = new Map([
  ["utf-8", "utf-8"],
  ["utf8", "utf-8"],
  ["utf-16", "utf-16"],
  ["utf-16le", "utf-16le"],
  ["utf-16be", "utf-16be"],
  ["iso-8859-1", "iso-8859-1"],
  ["latin1", "iso-8859-1"],
  ["us-ascii", "us-ascii"],
  ["ascii", "us-ascii"],
]);

/** The preferred name of a charset that we can write, or `undefined`. */
export function canonicalCharset(name: string): string | undefined {
  return WRITABLE.get(name.toLowerCase());
}

/** Whether text in this charset can be read. */
export function canDecode(charset: string): boolean {
  try {
    return charset.toLowerCase() === "utf-8" || Boolean(new TextDecoder(charset));
  } catch {
    return false;
  }
}

/** The reason for the 415 that answers text which cannot be read. */
export function unsupportedCharset(charset: string): Reason {
  return { detail: `The charset "${excerpt(charset)}" is not supported. Send UTF-8.` };
}
