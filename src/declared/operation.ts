import { JSON_PATCH } from "../http/content/json-patch.js";
import { MERGE_PATCH } from "../http/content/merge-patch.js";
import { Filter } from "../http/schema/filter.js";
import type { Declaration, MethodDeclaration, Outcomes } from "./declaration.js";
import type { Method } from "./rules.js";

const JSON_TYPE = "application/json";
const KINDS = ["ok", "created", "accepted", "seeOther"] as const;

/** One declared method, made ready for its requests. */
export class Operation {
  readonly declared: MethodDeclaration;
  /** The media types of its content. */
  readonly types: readonly string[];
  readonly body: Filter | undefined;
  /** What its handler may return, each with the filter of its body, if it has one. */
  readonly outcomes = new Map<keyof Outcomes, Filter | undefined>();
  /** Whether its content is a patch that the declaration gives no schema for. */
  readonly takesPatch: boolean;

  constructor(method: Method, declaration: Declaration) {
    const declared: MethodDeclaration = declaration[method] ?? {};
    this.declared = declared;
    this.body = declared.body && new Filter(declared.body);
    this.takesPatch = method === "PATCH" && declared.body === undefined;
    this.types = declared.types ?? defaultTypes(method, declared);
    // `put` does a derived PATCH, and returns what it would for a PUT.
    const inherited = this.takesPatch && !KINDS.some((kind) => declared[kind]) ? declaration.PUT : undefined;
    for (const kind of KINDS) {
      const schema = (inherited ?? declared)[kind];
      if (schema !== undefined) this.outcomes.set(kind, schema === true ? undefined : new Filter(schema));
    }
  }

  /** Whether its handler may return nothing. */
  get maySayNothing(): boolean {
    return this.outcomes.size === 0 || (this.outcomes.has("ok") && this.outcomes.get("ok") === undefined);
  }
}

function defaultTypes(method: Method, { body }: MethodDeclaration): readonly string[] {
  if (method === "GET" || method === "DELETE") return [];
  if (method === "PATCH")
    return body === undefined ? [MERGE_PATCH, JSON_PATCH, JSON_TYPE] : [JSON_TYPE, MERGE_PATCH];
  return body === undefined && method !== "QUERY" ? ["*/*"] : [JSON_TYPE];
}
