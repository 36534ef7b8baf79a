import { canonicalCharset } from "../http/charset.js";
import { parseMediaType } from "../http/fields/media-type.js";
import { isToken } from "../http/fields/syntax.js";
import { HttpError } from "../http/http-error.js";
import { STANDARD_METHODS } from "../http/methods.js";
import { LANGUAGES } from "../http/negotiation/dimensions.js";
import { isDate, isRecord } from "../runtime/kinds.js";
import { isString } from "../runtime/option-rules.js";
import { isLiveUpdates } from "./live-updates.js";
import { Outcome } from "./outcome.js";

/** What a callback may return. JavaScript has no compiler to say it, and a guard must never fail open. */
export interface Contract {
  readonly expects: string;
  readonly holds: (result: unknown) => boolean;
  /** A result as a trace file has it, if that is not simply its JSON. It keeps only what the table looks at. */
  readonly toPlain?: (result: NonNullable<unknown>) => unknown;
  readonly fromPlain?: (plain: unknown) => unknown;
}

export const contract = (expects: string, holds: (result: unknown) => boolean): Contract => ({
  expects,
  holds,
});
const isBoolean = (result: unknown): boolean => typeof result === "boolean";
const isNothing = (result: unknown): boolean => result === undefined || result === null;
const isValidDate = (result: unknown): boolean => isDate(result) && !Number.isNaN(result.getTime());
const isUrl = (result: unknown): boolean => (isString(result) && result !== "") || result instanceof URL;
const toDate = (plain: unknown): unknown => (isString(plain) ? new Date(plain) : plain);

function listOf(what: string, isMember: (member: string) => boolean): Contract {
  const fits = (member: unknown): boolean => isString(member) && isMember(member);
  return contract(`an array of ${what}`, (result) => Array.isArray(result) && result.every(fits));
}

export const ANYTHING = contract("anything", () => true);
export const WRITE_RESULT = contract(
  "nothing, true, false, or an outcome such as ok(body) or created(location)",
  (result) => result === undefined || isBoolean(result) || result instanceof Outcome,
);
export const BOOLEAN = contract("true or false", isBoolean);
export const METHODS = listOf(
  "methods in upper case",
  (method) => STANDARD_METHODS.includes(method) || /^[A-Z][A-Z\d_-]*$/.test(method),
);
export const DATE: Contract = {
  expects: "a valid Date or undefined",
  holds: (result) => isNothing(result) || isValidDate(result),
  fromPlain: toDate,
};
export const TEXT = contract("a string or undefined", (result) => isNothing(result) || isString(result));
export const MOVED = contract(
  "a URL or false",
  (result) => result === false || isNothing(result) || isUrl(result),
);
export const TABLE: Contract = {
  expects: 'an object of functions by media type, such as { "text/csv": () => … }',
  holds: (result) =>
    isRecord(result) && Object.values(result).every((handler) => typeof handler === "function"),
  toPlain: Object.keys,
};
export const REFUSAL = contract("true, false or a string", (result) => isBoolean(result) || isString(result));
export const AUTHORIZATION: Contract = {
  ...ANYTHING,
  toPlain: (result) => (isString(result) ? result : result === true),
};
export const WAIT: Contract = {
  expects: "true, false, a number of seconds or a Date",
  holds: (result) => isBoolean(result) || Number.isFinite(result) || isValidDate(result),
  fromPlain: toDate,
};
export const MEDIA_TYPES = listOf("media types", (type) => parseMediaType(type) !== undefined);
export const BYTES = contract("a number of bytes", (result) => typeof result === "number" && result >= 0);
export const HEADERS: Contract = { expects: "an object of headers", holds: isRecord, toPlain: () => ({}) };
export const UPDATES: Contract = {
  expects:
    "true, false or { after, within, every, maxAge }, with a list of resources, an object of params, and milliseconds",
  holds: (result) => isBoolean(result) || isLiveUpdates(result),
  toPlain: (result) => result !== false,
};
export const CHARSETS = listOf(
  '"utf-8", "utf-16", "iso-8859-1" or "us-ascii"',
  (name) => !!canonicalCharset(name),
);
export const LANGUAGE_TAGS = listOf('language tags such as "en-GB"', LANGUAGES.isValid);
export const LANGUAGE_TAG = contract(
  "a language tag or undefined",
  (result) => isNothing(result) || (isString(result) && LANGUAGES.isValid(result)),
);
export const CODINGS = listOf('"br", "gzip", "deflate" or "zstd"', (name) =>
  /^(?:br|gzip|deflate|zstd|identity)$/.test(name),
);
export const HEADER_NAMES = listOf("header names", isToken);
export const LOCK_KEY = contract("a string or false", (result) => result === false || isString(result));
export const NEW_PATH = contract("a path or a URL", (result) => isNothing(result) || isUrl(result));
export const ERROR = contract(
  "an HttpError or nothing",
  (result) => isNothing(result) || result instanceof HttpError,
);

/** Says what kind of value something is, without showing what may be private in it. */
export function kindOf(value: unknown): string {
  if (value === undefined || value === null || typeof value === "boolean") return String(value);
  if (isDate(value)) return isValidDate(value) ? "a Date" : "an invalid Date";
  if (Array.isArray(value)) return "an array that does not fit";
  return typeof value === "object" ? "an object" : `a ${typeof value}`;
}
