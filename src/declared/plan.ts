import { warn } from "../runtime/warn.js";
import { Filter } from "../schema/filter.js";
import { shapeOf } from "../schema/shape/shape-of.js";
import type { Declaration } from "./declaration.js";
import { type MakeFilter, Operation } from "./operation.js";
import { hiddenMember } from "./patch/hidden-member.js";
import { METHODS } from "./rules.js";

/** Each write's own handler, and then the classic ones that may stand in for it. */
const HANDLERS: Readonly<Record<string, readonly string[]>> = {
  PUT: ["put", "fromJson", "fromForm", "fromText"],
  POST: ["post", "fromJson", "fromForm", "fromText", "processPost"],
  PATCH: ["patch"],
  DELETE: ["delete", "deleteResource"],
};

export const UNGUARDED_CREATION =
  "lets a write create it, but forbiddenByState guards only what exists: define forbidden, to say who may create.";

/** A warning may name the key of a record, which a client can choose, so their number is bounded. */
const MAX_WARNINGS = 20;

/** A declaration with its schemas converted, once for all requests. */
export class Plan {
  readonly declaration: Declaration;
  readonly operations = new Map<string, Operation>();
  readonly params: Filter | undefined;
  readonly query: Filter | undefined;
  readonly headers: Filter | undefined;
  readonly representation: Filter | undefined;
  readonly #resourceName: string;
  readonly #warnings = new Set<string>();

  constructor(declaration: Declaration, resourceName: string) {
    const { params, query, headers, representation } = declaration;
    const makeFilter = this.#makeFilter;
    this.declaration = declaration;
    this.#resourceName = resourceName;
    this.params = params && makeFilter(params, "in", "params");
    this.query = query && makeFilter(query, "in", "query");
    this.headers = headers && makeFilter(headers, "in", "headers");
    this.representation = representation && makeFilter(representation, "out", "representation");
    for (const method of METHODS)
      if (declaration[method]) this.operations.set(method, new Operation(method, declaration, makeFilter));
  }

  /** Gives a warning once. The message follows the resource's name. */
  warn(message: string): void {
    if (this.#warnings.has(message) || this.#warnings.size >= MAX_WARNINGS) return;
    this.#warnings.add(message);
    warn(`${this.#resourceName} ${message}`);
  }

  readonly #makeFilter: MakeFilter = (schema, direction, role) => {
    const warnOfSchema = (message: string): void =>
      this.warn(`declares a schema for its ${role} that ${message}`);
    const filter = new Filter(schema, direction, warnOfSchema);
    // The params come from the pattern, and only the headers that a schema asks for are read.
    if (!filter.stripsMembers && role !== "params" && role !== "headers")
      warnOfSchema(
        "has no JSON Schema, so the members that it does not name are not left out unless its library does that. Make the schema strip them, or use zod, valibot or ArkType.",
      );
    return filter;
  };

  /** What is wrong with a class that has this declaration, in words that follow its name. */
  faultOf(has: (member: string) => boolean): string | undefined {
    for (const part of ["params", "query", "headers"] as const)
      if (this[part]?.input?.takes("object") === false)
        return `must declare its ${part} as an object, such as z.object({ … }).`;
    for (const [method, { takesPatch }] of this.operations) {
      const handlers = HANDLERS[method];
      if (handlers !== undefined && !takesPatch && !handlers.some(has))
        return `declares ${method} but cannot do it: define ${handlers[0]}(), or take ${method} out of the declaration.`;
    }
    if (this.declaration.PUT?.creates && has("forbiddenByState") && !has("forbidden"))
      return UNGUARDED_CREATION;
    const obstacle = this.operations.get("PATCH")?.takesPatch ? this.#obstacleToPatch(has) : undefined;
    return obstacle === undefined || has("patch")
      ? undefined
      : `cannot derive PATCH, because ${obstacle}. Change that, or give PATCH a body and define patch().`;
  }

  #obstacleToPatch(has: (member: string) => boolean): string | undefined {
    const { representation, PUT, PATCH } = this.declaration;
    if (PUT?.body === undefined || !has("put")) return "it has no PUT with a body and a put()";
    if (representation === undefined) return "it declares no representation";
    if (PATCH?.types?.some((type) => !/^application\/(?:(?:merge-patch|json-patch)\+)?json$/.test(type)))
      return "its types are not those of JSON Merge Patch and JSON Patch";
    const [writable, shown] = [shapeOf(PUT.body, "input"), shapeOf(representation, "output")];
    if (writable === undefined || shown === undefined)
      return "PUT's body or the representation has no JSON Schema to tell its members by";
    const hidden = hiddenMember(writable, shown);
    return hidden && `PUT takes "${hidden}", which the representation lacks, so every PATCH would lose it`;
  }
}
