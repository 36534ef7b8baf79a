import { parseMediaType } from "../http/fields/media-type.js";
import { isRecord } from "../runtime/kinds.js";
import { FUNCTION, type OptionRules } from "../runtime/option-rules.js";
import type { JsonSchema } from "../schema/standard.js";

type Members = Readonly<Record<string, unknown>>;

/** What the routes cannot tell, and what to leave out. */
export interface OpenApiOptions {
  /** The Info Object: a title, the API's version, and any more. */
  info: { readonly title: string; readonly version: string } & Members;
  /** The ways to satisfy `isAuthorized`, by name. Any one of them will do. The default is Bearer. */
  securitySchemes?: Readonly<Record<string, Members>>;
  /** Where the API is. The default is wherever the document is. */
  servers?: readonly ({ readonly url: string } & Members)[];
  /** The default is 3.1. Only 3.2 has a place for QUERY and other methods. */
  version?: "3.1" | "3.2";
  /** Leaves other media types out, so that a generated client has one type for a body. */
  types?: readonly string[];
  /** Leaves out the routes for which it returns `false`. */
  include?: (route: { readonly pattern: string; readonly resource: object }) => boolean;
  /** Gets what cannot be described, with the remedy. The default writes it to standard error. */
  onWarning?: (message: string) => void;
  /** Gets the finished document, and returns the one to use. */
  transform?: (document: OpenApiDocument) => OpenApiDocument | PromiseLike<OpenApiDocument>;
}

export type Content = Record<
  string,
  {
    schema?: JsonSchema;
    itemSchema?: JsonSchema;
    "x-itemSchema"?: JsonSchema;
    example?: unknown;
    encoding?: Record<string, { style: string; explode: boolean }>;
  }
>;

export type Parameter = {
  name: string;
  in: "path" | "query" | "header" | "cookie";
  required?: boolean;
  description?: string;
  style?: string;
  explode?: boolean;
  /** A parameter that is sent as JSON has `content` in place of this. */
  schema: JsonSchema;
  content?: Content;
};

export type ResponseObject = {
  description: string;
  headers?: Record<string, { description: string; required?: boolean; schema: JsonSchema }>;
  content?: Content;
};

export type OperationObject = {
  operationId: string;
  summary: string;
  description?: string;
  tags?: string[];
  deprecated?: boolean;
  security: Record<string, string[]>[];
  parameters?: Parameter[];
  requestBody?: { required: boolean; content: Content };
  responses: Record<string, ResponseObject>;
};

export type PathItem = Partial<
  Record<"get" | "put" | "post" | "patch" | "delete" | "trace" | "query", OperationObject>
> & { additionalOperations?: Record<string, OperationObject> };

/** An OpenAPI document, as plain JSON that is yours to change. */
export type OpenApiDocument = {
  openapi: string;
  info: OpenApiOptions["info"];
  servers: { url: string }[];
  paths: Record<string, PathItem>;
  components: { schemas: Record<string, JsonSchema>; securitySchemes?: Record<string, Members> };
};

const hasText = (value: unknown, ...names: string[]): boolean =>
  isRecord(value) && names.every((name) => typeof value[name] === "string");

export const RULES: OptionRules<OpenApiOptions> = {
  info: ["{ title, version }, both strings", (value) => hasText(value, "title", "version")],
  securitySchemes: [
    'schemes by name, such as { key: { type: "apiKey", in: "header", name: "X-Key" } }',
    (value) => isRecord(value) && Object.values(value).every((scheme) => hasText(scheme, "type")),
  ],
  servers: [
    'an array such as [{ url: "https://api.example" }]',
    (value) => Array.isArray(value) && value.every((server) => hasText(server, "url")),
  ],
  version: ['"3.1" or "3.2"', (value) => value === "3.1" || value === "3.2"],
  types: [
    'an array of media types, such as ["application/json"]',
    (value) =>
      Array.isArray(value) && value.every((type) => typeof type === "string" && parseMediaType(type)),
  ],
  include: FUNCTION,
  onWarning: FUNCTION,
  transform: FUNCTION,
};

export function requireInfo(caller: string, options: OpenApiOptions | undefined): void {
  if (options?.info === undefined)
    throw new TypeError(`${caller} needs { info: { title, version } } as its second argument.`);
}
