import { JSON_PATCH } from "../body/json/json-patch.js";
import { MERGE_PATCH } from "../body/json/merge-patch.js";
import { MULTIPART } from "../http/fields/media-type.js";
import { takesOnlyArrays } from "../schema/convert/from-text.js";
import type { Filter } from "../schema/filter.js";
import { declarationSupportOf } from "../schema/libraries/index.js";
import type { Direction } from "../schema/libraries/library.js";
import { type Branch, itemOf, type Shape } from "../schema/shape/shape.js";
import type { Schema } from "../schema/standard.js";
import type { FullDeclaration, FullMethodDeclaration, Method, Outcomes } from "./declaration.js";

const JSON_TYPE = "application/json";
const KINDS = ["ok", "created", "accepted", "seeOther"] as const;

/** Makes the filter for a schema. `role` says what the schema is for, in warnings. */
export type MakeFilter = (schema: Schema, direction: Direction, role: string) => Filter;

/** One declared method, made ready for its requests. */
export class Operation {
  readonly declared: FullMethodDeclaration;
  /** The media types of its content. */
  readonly types: readonly string[];
  readonly body: Filter | undefined;
  /** Whether a request may have no content. A QUERY always needs some (RFC 10008 §2.1). */
  readonly isBodyOptional: boolean;
  /** What its handler may return, each with the filter of its body, if it has one. */
  readonly outcomes = new Map<keyof Outcomes, Filter | undefined>();
  /** Whether its content is a patch that the declaration gives no schema for. */
  readonly takesPatch: boolean;
  readonly query: Filter | undefined;
  readonly headers: Filter | undefined;
  readonly responseHeaders: Filter | undefined;
  /** The filters of errors' extensions, by status. */
  readonly extensions = new Map<number, Filter>();
  /** Those that a request must have been granted. */
  readonly scopes: readonly string[];
  readonly security: readonly string[] | undefined;

  /** The method, or the action, as messages name it. */
  readonly name: string;

  constructor(method: Method, declaration: FullDeclaration, makeFilter: MakeFilter, name: string = method) {
    this.name = name;
    const declared: FullMethodDeclaration = declaration[method] ?? {};
    this.declared = declared;
    const { body } = declared;
    this.body = body && makeFilter(body, "in", `${name} body`);
    this.isBodyOptional =
      body !== undefined && method !== "QUERY" && declarationSupportOf(body).isOptional?.(body) === true;
    this.takesPatch = method === "PATCH" && declared.body === undefined;
    this.types = declared.types ?? defaultTypes(method, this.body);
    // `put` does a derived PATCH, and returns what it would for a PUT.
    const inherited = this.takesPatch && !KINDS.some((kind) => declared[kind]) ? declaration.PUT : undefined;
    for (const kind of KINDS) {
      const schema = (inherited ?? declared)[kind];
      if (schema !== undefined)
        this.outcomes.set(kind, schema === true ? undefined : makeFilter(schema, "out", `${kind} body`));
    }

    // Such a PATCH can do all that PUT does, so it must not be a way round what PUT asks for.
    const put = this.takesPatch ? declaration.PUT : undefined;
    const inputFilter = (part: "query" | "headers" | "responseHeaders"): Filter | undefined => {
      const schema = declared[part] ?? put?.[part];
      return schema && makeFilter(schema, "in", `${name} ${part}`);
    };
    this.query = inputFilter("query");
    this.headers = inputFilter("headers");
    this.responseHeaders = inputFilter("responseHeaders");
    this.scopes = declared.anonymous ? [] : (declared.scopes ?? put?.scopes ?? declaration.scopes ?? []);
    this.security = declared.security ?? put?.security ?? declaration.security;
    for (const [status, error] of [put, declared].flatMap((each) => Object.entries(each?.errors ?? {})))
      if (typeof error !== "string" && error.extensions !== undefined)
        this.extensions.set(
          Number(status),
          makeFilter(error.extensions, "out", `${name} ${status} extensions`),
        );
  }

  /** Whether its handler may return nothing. */
  get maySayNothing(): boolean {
    return this.outcomes.size === 0 || (this.outcomes.has("ok") && this.outcomes.get("ok") === undefined);
  }
}

function defaultTypes(method: Method, body: Filter | undefined): readonly string[] {
  if (method === "GET" || method === "DELETE") return [];
  // JSON cannot carry a file.
  if (needsFile(body?.input)) return [MULTIPART];
  if (body === undefined && method === "PATCH") return [MERGE_PATCH, JSON_PATCH, JSON_TYPE];
  if (body === undefined && method !== "QUERY") return ["*/*"];
  // Any site can send a form without a preflight, so a method that JSON can serve takes one only if it says so.
  return method === "PATCH" ? [JSON_TYPE, MERGE_PATCH] : [JSON_TYPE];
}

/** Whether every form of the value is a file, is a list of files, or requires such a member at some depth. */
function needsFile(shape: Shape | undefined, outer: readonly Shape[] = []): boolean {
  if (shape === undefined || shape.branches.length === 0 || outer.includes(shape)) return false;
  const trail = [...outer, shape];
  if (takesOnlyArrays(shape)) return itemOf(shape.branches, 0).branches.every(isFile);
  return shape.branches.every(
    (branch) => isFile(branch) || branch.required.some((name) => needsFile(branch.members.get(name), trail)),
  );
}

export const isFile = ({ nativeType }: Branch): boolean => nativeType === "file";
