import { HttpError } from "../../http/http-error.js";
import { hasLargeInteger, type LargeIntegers, parseExactly } from "./large-integers.js";

export const MAX_DEPTH = 256;

/** Parses JSON, or throws a 400 that says where it is broken. A `__proto__` key is data like any other. */
export function parseJson(text: string, largeIntegers: LargeIntegers = "round"): unknown {
  // What parses must also be safe to walk: validators and JSON.stringify recurse. A level takes two characters.
  if (text.length > 2 * MAX_DEPTH && nestsTooDeeply(text)) {
    throw new HttpError(400, `The JSON nests deeper than ${MAX_DEPTH} levels.`);
  }
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    throw new HttpError(400, describeFault(text), { cause });
  }
  return largeIntegers !== "round" && hasLargeInteger(text) ? parseExactly(text, largeIntegers) : value;
}

/** Whether two values that JSON has given are equal. The order of members does not count. */
export function isSameJson(a: unknown, b: unknown): boolean {
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return a === b;
  const names = Object.keys(a);
  return (
    Array.isArray(a) === Array.isArray(b) &&
    names.length === Object.keys(b).length &&
    names.every((name) => Object.hasOwn(b, name) && isSameJson(Reflect.get(a, name), Reflect.get(b, name)))
  );
}

function nestsTooDeeply(text: string): boolean {
  let depth = 0;
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (character === '"') index = closingQuote(text, index);
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > MAX_DEPTH) return true;
  }
  return false;
}

function closingQuote(text: string, opening: number): number {
  for (let index = text.indexOf('"', opening + 1); index !== -1; index = text.indexOf('"', index + 1)) {
    let backslashes = 0;
    while (text[index - backslashes - 1] === "\\") backslashes++;
    if (backslashes % 2 === 0) return index;
  }
  return text.length;
}

function describeFault(text: string): string {
  if (text.trim() === "") return "The content is empty, but JSON was expected.";
  if (text.slice(0, 4).includes("\0")) {
    return "The JSON looks like UTF-16 without a byte-order mark. Send UTF-8, or name its charset in Content-Type.";
  }
  const position = findFault(text);
  const lines = text.slice(0, position).split("\n");
  const found =
    position < text.length ? JSON.stringify(String.fromCodePoint(text.codePointAt(position) ?? 0)) : "end";
  return `The JSON is invalid: unexpected ${found} at line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}.`;
}

const SPACE = /[ \t\r\n]*/y;
const LITERAL = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const STRING_PIECE = /[\x20\x21\x23-\x5b\x5d-\uffff]+|\\["\\/bfnrt]|\\u[\da-fA-F]{4}/y;

/** Where `text` stops being JSON (RFC 8259). Engines word their errors differently, and often omit this. */
function findFault(text: string): number {
  let at = 0;
  const skip = (pattern: RegExp): boolean => {
    pattern.lastIndex = at;
    if (!pattern.test(text)) return false;
    at = pattern.lastIndex;
    return true;
  };
  const take = (character: string): boolean => skip(SPACE) && text[at] === character && ++at > 0;
  const stringRest = (): boolean => {
    while (skip(STRING_PIECE));
    return text[at] === '"' && ++at > 0;
  };
  const members = (member: () => boolean, end: string): boolean => {
    if (take(end)) return true;
    do if (!member()) return false;
    while (take(","));
    return take(end);
  };
  const value = (): boolean => {
    if (take("{")) return members(() => take('"') && stringRest() && take(":") && value(), "}");
    if (take("[")) return members(value, "]");
    return take('"') ? stringRest() : skip(LITERAL);
  };
  if (value()) skip(SPACE);
  return at;
}
