import { canonicalCharset } from "../http/charset.js";
import { parseMediaType } from "../http/fields/media-type.js";
import { isToken } from "../http/fields/syntax.js";
import { HttpError } from "../http/http-error.js";
import { STANDARD_METHODS } from "../http/methods.js";
import { LANGUAGES } from "../http/negotiation/dimensions.js";
import { isDate, isRecord } from "../runtime/kinds.js";
import { isLiveUpdates } from "./live-updates.js";
import { Outcome } from "./outcome.js";
import type { Resource } from "./resource.js";

/** The name of a callback that the machine may ask. */
export type CallbackName = Exclude<
  keyof Resource & string,
  "request" | "response" | "params" | "args" | "locals" | "negotiated" | "bodyEtag" | "urlFor"
>;

/** What a callback may return. JavaScript has no compiler to say it, and a guard must never fail open. */
export interface Contract {
  readonly expects: string;
  readonly holds: (result: unknown) => boolean;
}

export const contract = (expects: string, holds: (result: unknown) => boolean): Contract => ({
  expects,
  holds,
});
const isBoolean = (result: unknown): boolean => typeof result === "boolean";
const isString = (result: unknown): result is string => typeof result === "string";
const isNothing = (result: unknown): boolean => result === undefined || result === null;
const isValidDate = (result: unknown): boolean => isDate(result) && !Number.isNaN(result.getTime());
const isUrl = (result: unknown): boolean => (isString(result) && result !== "") || result instanceof URL;

function listOf(what: string, isMember: (member: string) => boolean): Contract {
  const fits = (member: unknown): boolean => isString(member) && isMember(member);
  return contract(`an array of ${what}`, (result) => Array.isArray(result) && result.every(fits));
}

export const ANYTHING = contract("anything", () => true);
export const WRITE_RESULT = contract(
  "nothing, true, false, or an outcome such as ok(body) or created(location)",
  (result) => result === undefined || isBoolean(result) || result instanceof Outcome,
);
const BOOLEAN = contract("true or false", isBoolean);
const METHODS = listOf(
  "methods in upper case",
  (method) => STANDARD_METHODS.includes(method) || /^[A-Z][A-Z\d_-]*$/.test(method),
);
const DATE = contract("a valid Date or undefined", (result) => isNothing(result) || isValidDate(result));
const TEXT = contract("a string or undefined", (result) => isNothing(result) || isString(result));
const MOVED = contract("a URL or false", (result) => result === false || isNothing(result) || isUrl(result));
const TABLE = contract(
  'an object of functions by media type, such as { "text/csv": () => … }',
  (result) => isRecord(result) && Object.values(result).every((handler) => typeof handler === "function"),
);

const REFUSAL = contract("true, false or a string", (result) => isBoolean(result) || isString(result));

/** Callbacks whose nodes are passed over unless a resource has them. Classes may have these names for other uses. */
export const OPTIONAL: readonly string[] = [
  "queryTypesAccepted",
  "forbiddenByState",
  "idempotencyScope",
  "processMethod",
] satisfies CallbackName[];

/** The same, but a declared class may have these names for other uses too. */
export const OPTIONAL_FOR_ALL: readonly string[] = [
  "aroundWrite",
  "toErrorHtml",
  "liveUpdates",
] satisfies CallbackName[];

export const CONTRACTS: Readonly<Record<CallbackName, Contract>> = {
  serviceAvailable: BOOLEAN,
  knownMethods: METHODS,
  uriTooLong: BOOLEAN,
  allowedMethods: METHODS,
  malformedRequest: REFUSAL,
  isAuthorized: ANYTHING,
  forbidden: BOOLEAN,
  rateLimited: contract(
    "true, false, a number of seconds or a Date",
    (result) => isBoolean(result) || Number.isFinite(result) || isValidDate(result),
  ),
  validContentHeaders: BOOLEAN,
  queryTypesAccepted: listOf("media types", (type) => parseMediaType(type) !== undefined),
  knownContentType: BOOLEAN,
  bodyLimit: contract("a number of bytes", (result) => typeof result === "number" && result >= 0),
  validEntityLength: BOOLEAN,
  options: contract("an object of headers", isRecord),
  contentTypesProvided: TABLE,
  liveUpdates: contract(
    "true, false or { after, every, maxAge }, with a list of resources and milliseconds",
    (result) => isBoolean(result) || isLiveUpdates(result),
  ),
  toJson: ANYTHING,
  toHtml: ANYTHING,
  toText: ANYTHING,
  charsetsProvided: listOf(
    '"utf-8", "utf-16", "iso-8859-1" or "us-ascii"',
    (name) => !!canonicalCharset(name),
  ),
  languagesProvided: listOf('language tags such as "en-GB"', LANGUAGES.isValid),
  defaultLanguage: contract(
    "a language tag or undefined",
    (result) => isNothing(result) || (isString(result) && LANGUAGES.isValid(result)),
  ),
  encodingsProvided: listOf('"br", "gzip", "deflate" or "zstd"', (name) =>
    /^(?:br|gzip|deflate|zstd|identity)$/.test(name),
  ),
  variances: listOf("header names", isToken),
  lockKey: contract("a string or false", (result) => result === false || isString(result)),
  aroundWrite: ANYTHING,
  resourceExists: BOOLEAN,
  forbiddenByState: REFUSAL,
  idempotencyScope: TEXT,
  preconditionRequired: BOOLEAN,
  generateEtag: TEXT,
  lastModified: DATE,
  expires: DATE,
  cacheControl: TEXT,
  previouslyExisted: BOOLEAN,
  movedPermanently: MOVED,
  movedTemporarily: MOVED,
  allowMissingPut: BOOLEAN,
  allowMissingPost: BOOLEAN,
  allowMissingPatch: BOOLEAN,
  isConflict: BOOLEAN,
  contentTypesAccepted: TABLE,
  fromJson: WRITE_RESULT,
  fromForm: WRITE_RESULT,
  fromText: WRITE_RESULT,
  patchTypesAccepted: TABLE,
  postIsCreate: BOOLEAN,
  createPath: contract("a path or a URL", (result) => isNothing(result) || isUrl(result)),
  processPost: WRITE_RESULT,
  deleteResource: WRITE_RESULT,
  deleteCompleted: BOOLEAN,
  processMethod: WRITE_RESULT,
  rangesProvided: BOOLEAN,
  multipleChoices: BOOLEAN,
  handleException: contract(
    "an HttpError or nothing",
    (result) => isNothing(result) || result instanceof HttpError,
  ),
  toErrorHtml: ANYTHING,
  finishRequest: ANYTHING,
};

/** Says what kind of value something is, without showing what may be private in it. */
export function kindOf(value: unknown): string {
  if (value === undefined || value === null || typeof value === "boolean") return String(value);
  if (isDate(value)) return isValidDate(value) ? "a Date" : "an invalid Date";
  if (Array.isArray(value)) return "an array that does not fit";
  return typeof value === "object" ? "an object" : `a ${typeof value}`;
}
