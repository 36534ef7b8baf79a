import { randomUUID } from "node:crypto";
import { HttpError } from "../../http/http-error.js";

/** What becomes of an integer in JSON that a number cannot hold (RFC 8259 §6). */
export type LargeIntegers = "round" | "bigint" | "refuse";

/** To convert one takes time that grows faster than its length. */
const MAX_DIGITS = 1000;
/** The start of a string, an escape in one, or a whole number token. */
const TOKEN = /"|\\.|-?\d[\d.eE+-]*/g;

/** `JSON.parse` and `JSON.stringify` carry an integer as a string that starts with what no client can guess. */
const newMark = (): string => `${randomUUID()}:`;

/** Replaces each large integer of a valid JSON text. */
function replaceLarge(text: string, replace: (digits: string) => string): string {
  let isInString = false;
  return text.replace(TOKEN, (token) => {
    if (token === '"') isInString = !isInString;
    const isLarge = !isInString && /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token));
    return isLarge ? replace(token) : token;
  });
}

export function hasLargeInteger(text: string): boolean {
  return /\d{16}/.test(text) && replaceLarge(text, () => "") !== text;
}

export function parseExactly(text: string, mode: LargeIntegers): unknown {
  const mark = newMark();
  const marked = replaceLarge(text, (digits) => {
    if (mode === "bigint" && digits.replace("-", "").length <= MAX_DIGITS) return `"${mark}${digits}"`;
    throw new HttpError(
      400,
      `The JSON has an integer that is too large: ${digits.slice(0, 40)}. Send it as a string.`,
    );
  });
  return JSON.parse(marked, (_, value) =>
    typeof value === "string" && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value,
  );
}

/** `JSON.stringify`, with a BigInt as a number. */
export function stringifyExactly(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch {
    const mark = newMark();
    const [first, ...rest] = JSON.stringify(value, (_, member) =>
      typeof member === "bigint" ? mark + member : member,
    ).split(`"${mark}`);
    return first + rest.map((piece) => piece.replace('"', "")).join("");
  }
}
