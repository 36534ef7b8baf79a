import { parseMediaType } from "../http/fields/media-type.js";
import { isRecord } from "../runtime/kinds.js";
import {
  checkOptions,
  FLAG,
  hasOnly,
  isString,
  isStrings,
  type OptionRules,
} from "../runtime/option-rules.js";
import { isSchema } from "../schema/standard.js";
import type {
  ActionDeclaration,
  FullDeclaration,
  FullMethodDeclaration,
  Method,
  Notes,
} from "./declaration.js";

export const METHODS = ["GET", "QUERY", "PUT", "POST", "PATCH", "DELETE"] as const satisfies Method[];

const TEXT = ["a string", isString] as const;
const SCHEMA = ["a Standard Schema, such as z.object({ … })", isSchema] as const;
const OUTCOME = [
  "the schema of its body, or true for none",
  (value: unknown) => value === true || isSchema(value),
] as const;

const NOTES: OptionRules<Notes> = {
  summary: TEXT,
  description: TEXT,
  tags: ["an array of strings", isStrings],
  deprecated: FLAG,
  operationId: TEXT,
};

/** RFC 6750 §3: a scope has no space, quotation mark or backslash. */
const isScope = (value: unknown): boolean => isString(value) && /^[!#-[\]-~]+$/.test(value);

const ACCESS = {
  scopes: [
    'an array of scopes with no spaces or quotation marks in them, such as ["articles:write"]',
    (value: unknown) => Array.isArray(value) && value.every(isScope),
  ],
  security: ['an array of the names of security schemes, such as ["bearer"]', isStrings],
  hidden: FLAG,
} as const;

const hasMembersOfAnError = hasOnly({ description: isString, extensions: isSchema });

const isErrorDeclaration = (value: unknown): boolean =>
  isRecord(value) ? isString(value.description) && hasMembersOfAnError(value) : isString(value);

const READ = {
  ...NOTES,
  ...ACCESS,
  anonymous: FLAG,
  query: SCHEMA,
  headers: SCHEMA,
  responseHeaders: SCHEMA,
  errors: [
    'statuses from 400 to 599 with their meanings, such as { 409: "The title is taken." } or { 409: { description, extensions: schema } }',
    (value: unknown) =>
      isRecord(value) &&
      Object.entries(value).every(
        ([status, error]) => /^[45]\d\d$/.test(status) && isErrorDeclaration(error),
      ),
  ],
  openapi: ["an object to merge into the OpenAPI operation", isRecord],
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

const BY_METHOD: Record<Method, Partial<OptionRules<FullMethodDeclaration>>> = {
  GET: { ...READ, seeOther: ENDINGS.seeOther },
  QUERY: { ...READ, ...CONTENT, seeOther: ENDINGS.seeOther },
  PUT: { ...WRITE, creates: FLAG },
  POST: WRITE,
  PATCH: WRITE,
  DELETE: { ...READ, ...ENDINGS },
};

const METHOD = [
  "an object, such as {} or { body: schema }",
  (value: unknown) => isRecord(value) && !isSchema(value),
] as const;

const ACTION: OptionRules<ActionDeclaration> = {
  ...WRITE,
  path: [
    'one segment of a path, such as "mark-as-read"',
    (value) => isString(value) && /^[\w~-][\w.~-]*$/.test(value),
  ],
};

const RESOURCE: OptionRules<FullDeclaration> = {
  // `parentOf` says what is wrong with a parent.
  parent: ["a declared class", () => true],
  actions: [
    "an object of actions by the names of their methods, such as { close: {} }",
    (value) =>
      isRecord(value) &&
      Object.entries(value).every(([name, action]) => /^[a-z]\w*$/.test(name) && METHOD[1](action)),
  ],
  params: SCHEMA,
  query: SCHEMA,
  headers: SCHEMA,
  cookies: SCHEMA,
  representation: SCHEMA,
  events: SCHEMA,
  ...(Object.fromEntries(METHODS.map((method) => [method, METHOD])) as Record<Method, typeof METHOD>),
  ...ACCESS,
  ...NOTES,
};

/** Throws on a member that is unknown or of the wrong kind. */
export function checkDeclaration(name: string, declaration: FullDeclaration): void {
  if (!isRecord(declaration as unknown))
    throw new TypeError(`${name} needs a declaration, as in defineResource({ GET: {} }).`);
  checkOptions(`${name}'s declaration`, declaration, RESOURCE);
  for (const method of METHODS)
    checkOptions(
      `${name}'s ${method}`,
      declaration[method] ?? {},
      BY_METHOD[method] as OptionRules<FullMethodDeclaration>,
    );
  for (const [action, declared] of Object.entries(declaration.actions ?? {}))
    checkOptions(`${name}'s action ${action}`, declared, ACTION);
}
