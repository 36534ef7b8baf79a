import { parseMediaType } from "../http/fields/media-type.js";
import { isRecord } from "../runtime/kinds.js";
import { checkOptions, FLAG, isString, type OptionRules } from "../runtime/option-rules.js";
import { isSchema } from "../schema/standard.js";
import type { Declaration, MethodDeclaration, Notes } from "./declaration.js";

export const METHODS = ["GET", "QUERY", "PUT", "POST", "PATCH", "DELETE"] as const;
export type Method = (typeof METHODS)[number];

const TEXT = ["a string", isString] as const;
const SCHEMA = ["a Standard Schema, such as z.object({ … })", isSchema] as const;
const OUTCOME = [
  "the schema of its body, or true for none",
  (value: unknown) => value === true || isSchema(value),
] as const;

const NOTES: OptionRules<Notes> = {
  summary: TEXT,
  description: TEXT,
  tags: ["an array of strings", (value) => Array.isArray(value) && value.every(isString)],
  deprecated: FLAG,
  operationId: TEXT,
};

const READ = {
  ...NOTES,
  anonymous: FLAG,
  errors: [
    'statuses from 400 to 599 with their meanings, such as { 409: "The title is taken." }',
    (value: unknown) =>
      isRecord(value) &&
      Object.entries(value).every(([status, text]) => /^[45]\d\d$/.test(status) && isString(text)),
  ],
} as const;
const CONTENT = {
  body: SCHEMA,
  types: [
    'an array of media types, such as ["application/json"]',
    (value: unknown) =>
      Array.isArray(value) &&
      value.length > 0 &&
      value.every((type) => isString(type) && parseMediaType(type)),
  ],
} as const;
const ENDINGS = {
  ok: OUTCOME,
  accepted: OUTCOME,
  seeOther: ["true", (value: unknown) => value === true],
} as const;
const WRITE = { ...READ, ...CONTENT, ...ENDINGS, created: OUTCOME };

const BY_METHOD: Record<Method, Partial<OptionRules<MethodDeclaration>>> = {
  GET: READ,
  QUERY: { ...READ, ...CONTENT },
  PUT: { ...WRITE, creates: FLAG },
  POST: WRITE,
  PATCH: WRITE,
  DELETE: { ...READ, ...ENDINGS },
};

const METHOD = [
  "an object, such as {} or { body: schema }",
  (value: unknown) => isRecord(value) && !isSchema(value),
] as const;

const RESOURCE: OptionRules<Declaration> = {
  params: SCHEMA,
  query: SCHEMA,
  headers: SCHEMA,
  representation: SCHEMA,
  ...(Object.fromEntries(METHODS.map((method) => [method, METHOD])) as Record<Method, typeof METHOD>),
  ...NOTES,
};

/** Throws on a member that is unknown or of the wrong kind. */
export function checkDeclaration(name: string, declaration: Declaration): void {
  if (!isRecord(declaration as unknown))
    throw new TypeError(`${name} needs a declaration, as in defineResource({ GET: {} }).`);
  checkOptions(`${name}'s declaration`, declaration, RESOURCE);
  for (const method of METHODS)
    checkOptions(
      `${name}'s ${method}`,
      declaration[method] ?? {},
      BY_METHOD[method] as OptionRules<MethodDeclaration>,
    );
}
