import { isForm, isJson } from "../http/fields/media-type.js";
import { parentOf } from "../parents/declaration.js";
import type { Definition } from "../resource/definition.js";
import { warn } from "../runtime/warn.js";
import { Filter } from "../schema/filter.js";
import type { Shape } from "../schema/shape/shape.js";
import type { FullDeclaration } from "./declaration.js";
import { isFile, type MakeFilter, Operation } from "./operation.js";
import { METHODS } from "./rules.js";

/** A warning may name the key of a record, which a client can choose, so their number is bounded. */
const MAX_WARNINGS = 20;

/** A declaration with its schemas converted, once for all requests. */
export class Plan {
  readonly declaration: FullDeclaration;
  readonly operations = new Map<string, Operation>();
  /** The same, with each action under its name. */
  readonly operationsAndActions: Map<string, Operation>;
  /** If this is the plan of an action's route, where the action takes the place of POST. */
  readonly action: string | undefined;
  readonly params: Filter | undefined;
  readonly query: Filter | undefined;
  readonly headers: Filter | undefined;
  readonly cookies: Filter | undefined;
  readonly representation: Filter | undefined;
  readonly events: Filter | undefined;
  readonly resourceName: string;
  readonly parent: Definition | undefined;
  readonly #warnings = new Set<string>();

  constructor(declaration: FullDeclaration, resourceName: string) {
    const { params, query, headers, cookies, representation, events } = declaration;
    const makeFilter = this.#makeFilter;
    this.declaration = declaration;
    this.resourceName = resourceName;
    this.parent = parentOf(declaration, resourceName);
    this.params = params && makeFilter(params, "in", "params");
    this.query = query && makeFilter(query, "in", "query");
    this.headers = headers && makeFilter(headers, "in", "headers");
    this.representation = representation && makeFilter(representation, "out", "representation");
    this.cookies = cookies && makeFilter(cookies, "in", "cookies");
    this.events = events && makeFilter(events, "out", "events");
    for (const method of METHODS)
      if (declaration[method]) this.operations.set(method, new Operation(method, declaration, makeFilter));
    this.operationsAndActions = new Map(this.operations);
    for (const [name, POST] of Object.entries(declaration.actions ?? {}))
      this.operationsAndActions.set(name, new Operation("POST", { ...declaration, POST }, makeFilter, name));
    for (const [name, operation] of this.operationsAndActions) this.#warnOfBody(name, operation);
  }

  forAction(action: string): Plan {
    const operations = new Map([["POST", this.operationsAndActions.get(action)]]);
    return Object.assign(new Plan({}, this.resourceName), this, { action, operations });
  }

  #warnOfBody(method: string, { body, types }: Operation): void {
    if (body?.input === undefined) return;
    if (body.input.contains(isFile) && types.every(isJson))
      this.warn(
        `has a file in its ${method} body, which JSON cannot carry. Add "multipart/form-data" to its types.`,
      );
    for (const name of types.some(isForm) ? tickedByDefault(body.input) : [])
      this.warn(
        `gives "${name}" a default in its ${method} body. A form leaves out a box that is not ticked, so its user cannot turn that off. Take the default out, and tick the box in the page.`,
      );
  }

  /** The plans of its ancestors, the outermost first. */
  get ancestors(): Plan[] {
    const plan = this.parent?.checks?.plan;
    return plan === undefined ? [] : [...plan.ancestors, plan];
  }

  /** HEAD follows GET. */
  operationFor(method: string): Operation | undefined {
    return this.operations.get(method === "HEAD" ? "GET" : method);
  }

  /** Whether there is a schema for the query, the headers or the cookies of this method. */
  checksInput(operation: Operation | undefined): boolean {
    return (
      (this.query ?? this.headers ?? this.cookies ?? operation?.query ?? operation?.headers) !== undefined
    );
  }

  /** The scopes that a request needs. A method that only `allowedMethods` lists needs the resource's. */
  scopesFor(method: string): readonly string[] {
    return method === "OPTIONS" ? [] : (this.operationFor(method)?.scopes ?? this.declaration.scopes ?? []);
  }

  /** Whether the method is left out of the OpenAPI document. */
  isHidden(method: string): boolean {
    return this.operationFor(method)?.declared.hidden ?? this.declaration.hidden ?? false;
  }

  /** Gives a warning once. The message follows the resource's name. */
  warn(message: string): void {
    if (this.#warnings.has(message) || this.#warnings.size >= MAX_WARNINGS) return;
    this.#warnings.add(message);
    warn(`${this.resourceName} ${message}`);
  }

  readonly #makeFilter: MakeFilter = (schema, direction, role) => {
    const warnOfSchema = (message: string): void =>
      this.warn(`declares a schema for its ${role} that ${message}`);
    const filter = new Filter(schema, direction, warnOfSchema);
    // The params come from the pattern, and only the headers and cookies that a schema asks for are read.
    if (!filter.stripsMembers && !/(?:params|headers|cookies)$/i.test(role))
      warnOfSchema(
        "has no JSON Schema, so the members that it does not name are not left out unless its library does that. Make the schema strip them, or use zod, valibot or ArkType.",
      );
    return filter;
  };
}

/** The members, at any depth, that default to `true` or to a list that is not empty. */
function tickedByDefault(shape: Shape): string[] {
  const isTicked = (value: unknown): boolean => value === true || (Array.isArray(value) && value.length > 0);
  const names: string[] = [];
  shape.contains(({ members }) => {
    for (const [name, { branches }] of members)
      if (branches.some((branch) => isTicked(branch.default))) names.push(name);
    return false;
  });
  return names;
}
