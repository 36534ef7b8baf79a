import { type ActionRoute, actionRoutes } from "../actions/definition.js";
import type { HttpRequest } from "../message/request.js";
import { CHECKS, type ClassMembers, GENERATED, HAS_PARENT, STAND_INS } from "../resource/declared.js";
import type { Definition } from "../resource/definition.js";
import { type AnyParams, type Handlers, Resource, SCOPE, type WriteResult } from "../resource/resource.js";
import type { ResourceScope } from "../resource/scope.js";
import { acceptedTable, named } from "../resource/shorthands.js";
import { type Awaitable, andThen, ignore } from "../runtime/awaitable.js";
import type { Exact, FullDeclaration } from "./declaration.js";
import { DeclaredRequest } from "./declared-request.js";
import type { Declares, Members, TypesOf } from "./members.js";
import { mistakeIn } from "./mistakes.js";
import type { OptionalMembers, RouteNeeds } from "./optional-members.js";
import { Plan } from "./plan.js";
import { checkDeclaration, METHODS } from "./rules.js";

/** A class with the members that every declaration gives. */
export type DeclaredClass<Given extends FullDeclaration, Base, HasOwnBase extends boolean = true> = new (
  scope: ResourceScope,
) => HasOwnBase extends true ? Members<TypesOf<Given>> & Base : Declares<TypesOf<Given>>;

/** The class that {@link defineResource} gives. It also has the members that its cookies, scopes and methods call for. */
export type FullDeclaredClass<
  Given extends FullDeclaration,
  Base,
  HasOwnBase extends boolean = true,
> = DeclaredClass<Given, Base, HasOwnBase> & OptionalMembers<Given> & Carrying<Given> & RouteNeeds<Given>;

interface Carrying<Given> {
  /**
   * The declaration, for the types of `webmachine-ts/client`. It exists only as a type. The second member of the
   * union keeps two classes of the same shape assignable to each other, whatever their declarations.
   */
  readonly "~declaration"?: { is: true; given: Given } | { is: true };
}

type Instance = Resource<unknown> & { delete?: () => WriteResult };
type Table = Handlers<Instance, WriteResult>;

const NO_STATE = {
  "not loaded":
    "load() has not run yet. It runs after isAuthorized and forbidden, so guard by state in forbiddenByState().",
  missing: "the resource does not exist. Look at this.exists first.",
  "no load": "the class has no load(). Define one that gives the state.",
};

const SCOPE_HAS_NO_STATE =
  " In a class with aroundWrite, idempotencyScope runs before load() too, so it cannot read this.state.";

/** What the driver finds on a declared class. The declaration is checked and converted at `route()`. */
export class DeclaredChecks {
  readonly #declaration: FullDeclaration;
  readonly #tables = new Map<string, Table>();
  #plan: Plan | undefined;
  /** The name of the first class that was routed with this declaration. */
  #name = "A resource";

  constructor(declaration: FullDeclaration) {
    this.#declaration = declaration;
  }

  get plan(): Plan {
    this.#plan ??= new Plan(this.#declaration, this.#name);
    return this.#plan;
  }

  /** The params that a pattern must have. */
  get requiredParams(): readonly string[] {
    return [...this.plan.ancestors, this.plan].flatMap(
      ({ params }) => params?.input?.branches[0]?.required ?? [],
    );
  }

  /** Throws if the declaration is wrong, or the class lacks what it needs. */
  verify(name: string, { has, count }: ClassMembers, args: unknown): void {
    checkDeclaration(name, this.#declaration);
    this.#name = name;
    this.plan.parent?.verify(args);
    const mistake = mistakeIn(this.plan, has);
    if (mistake !== undefined) throw new TypeError(`${name} ${mistake}`);
    const taken = Object.keys(optionalMembersOf(this.#declaration)).find((member) => count(member) > 1);
    if (taken !== undefined)
      throw new TypeError(
        `${name} has a member named ${taken}, and its declaration adds one too: rename your own.`,
      );
  }

  /** Reads the params, the query, the headers and the cookies. Params that do not fit are a 404. */
  open(request: HttpRequest, params: unknown, method = request.method): Awaitable<DeclaredRequest> {
    const { plan } = this;
    const own = new DeclaredRequest(plan, request, method);
    if (plan.parent?.checks === undefined) return own.open(params, undefined);
    return andThen(plan.parent.checks.open(request, params, "GET"), (parent) => own.open(params, parent));
  }

  /** The routes that its actions need, beside this one of the resource. */
  actionRoutes(definition: Definition, pattern: string): ActionRoute[] {
    return actionRoutes(definition, this, pattern);
  }

  forAction(action: string): DeclaredChecks {
    const checks = new DeclaredChecks(this.#declaration);
    checks.#plan = this.plan.forAction(action);
    return checks;
  }

  /** The method's media types, each with the handler that passes the body on. */
  table(method: string, handler: string): Table {
    const known = this.#tables.get(method + handler);
    if (known !== undefined) return known;
    const pass = named(handler, function (this: Instance): WriteResult {
      const handle: unknown = Reflect.get(this, handler);
      if (typeof handle === "function") return handle.call(this, requestOf(this).body);
      throw new TypeError(
        `${this.constructor.name} declares ${method} but cannot do it: define ${handler}().`,
      );
    });
    const table = Object.fromEntries(
      this.plan.operations.get(method)?.types.map((type) => [type, pass]) ?? [],
    );
    this.#tables.set(method + handler, table);
    return table;
  }
}

function requestOf(resource: Resource<unknown>): DeclaredRequest {
  return resource[SCOPE].checks as DeclaredRequest;
}

/**
 * Gives a class to extend, whose params, query, content and responses are typed and checked by schemas.
 * Params that do not fit get 404, a query 400, and content 422. The class is a `Resource`: every callback can
 * still be overridden, and that never switches a check off.
 *
 * @example
 * const Draft = z.object({ title: z.string().min(1) });
 *
 * class Post extends defineResource({
 *   params: z.object({ id: z.int() }),
 *   representation: Draft,
 *   GET: {},
 *   PUT: { body: Draft },
 * }) {
 *   override load() {
 *     return db.find(this.params.id);
 *   }
 *   override put(draft: z.infer<typeof Draft>) {
 *     return db.save(this.params.id, draft);
 *   }
 * }
 */
export function defineResource<const Given extends FullDeclaration>(
  declaration: Given & NoInfer<Exact<Given>>,
): FullDeclaredClass<Given, Resource, false>;
/** For a call that names the base's type and passes no base. No other call has the argument that it would need. */
export function defineResource<const Given extends FullDeclaration, Base extends Resource<unknown> = never>(
  declaration: Given & NoInfer<Exact<Given>>,
  ...none: [NoInfer<Base>] extends [never] ? [never, never] : []
): FullDeclaredClass<Given, Base>;
/** The same, on a base class of your own that extends `Resource`. */
export function defineResource<
  const Given extends FullDeclaration,
  Base extends Resource<unknown> = Resource<"params" extends keyof Given ? unknown : AnyParams>,
>(
  declaration: Given & NoInfer<Exact<Given>>,
  Base: (abstract new (scope: ResourceScope) => Base) | undefined,
): FullDeclaredClass<Given, Base>;
export function defineResource(declaration: FullDeclaration, Base: unknown = Resource): unknown {
  if (typeof Base !== "function" || !(Base === Resource || Base.prototype instanceof Resource))
    throw new TypeError(
      "defineResource() takes a declaration, and then a class that extends Resource, if any.",
    );
  if (CHECKS in Base.prototype)
    throw new TypeError(
      `${Base.name} is declared already, and a second declaration would replace its checks: share a plain Resource as the base.`,
    );
  const checks = new DeclaredChecks(declaration);
  const methods = METHODS.filter((method) => declaration?.[method] !== undefined);

  class DeclaredResource extends (Base as typeof Resource<unknown>) {
    get query(): unknown {
      return requestOf(this).inputs.part("query");
    }

    get headers(): unknown {
      return requestOf(this).inputs.part("headers");
    }

    get state(): unknown {
      const { state } = requestOf(this);
      if (typeof state === "object") return state.value;
      const advice = state === "not loaded" && this.aroundWrite !== undefined ? SCOPE_HAS_NO_STATE : "";
      throw new Error(`${this.constructor.name} has no state, because ${NO_STATE[state]}${advice}`);
    }

    get exists(): boolean {
      const { state } = requestOf(this);
      return typeof state === "object" || state === "no load";
    }

    override allowedMethods(): readonly string[] {
      return methods.length === 0 ? ["GET"] : [...methods];
    }

    override allowMissingPut(): boolean {
      return declaration.PUT?.creates === true;
    }

    override contentTypesAccepted(): Table {
      const { method } = this.request;
      const handler = method === "POST" ? "post" : "put";
      const own = handler in this ? checks.table(method, handler) : undefined;
      return this.fromJson || this.fromForm || this.fromText
        ? { ...own, ...acceptedTable(this) }
        : (own ?? {});
    }

    override patchTypesAccepted(): Table {
      return checks.table("PATCH", "patch" in this ? "patch" : "put");
    }
  }

  const whereDeclared: Record<string, unknown> = {
    queryTypesAccepted: declaration?.QUERY && (() => checks.plan.operations.get("QUERY")?.types),
    deleteResource: declaration?.DELETE && deleteResource,
    toJson: declaration?.representation && !("toJson" in Base.prototype) && toJson,
  };
  for (const [name, value] of Object.entries(whereDeclared))
    if (value)
      Object.defineProperty(DeclaredResource.prototype, name, { value, writable: true, configurable: true });
  for (const { value } of Object.values(Object.getOwnPropertyDescriptors(DeclaredResource.prototype)))
    if (typeof value === "function") GENERATED.add(value);
  Object.defineProperties(DeclaredResource.prototype, optionalMembersOf(declaration));
  if (declaration?.parent !== undefined)
    Object.defineProperty(DeclaredResource.prototype, HAS_PARENT, { value: ignore });
  Object.defineProperty(DeclaredResource.prototype, CHECKS, { value: checks });
  return DeclaredResource;
}

/** Classes have these names for their own uses, so each is added only where the declaration calls for it. */
function optionalMembersOf(declaration: FullDeclaration): PropertyDescriptorMap {
  const members: PropertyDescriptorMap = {};
  const addGetter = (name: string, read: (request: DeclaredRequest, owner: string) => unknown): void => {
    members[name] = {
      get(this: Instance): unknown {
        return read(requestOf(this), this.constructor.name);
      },
    };
  };
  if (declaration?.cookies !== undefined) addGetter("cookies", ({ inputs }) => inputs.part("cookies"));
  if (declaration?.parent !== undefined)
    addGetter("parent", ({ parentResource }, owner) => {
      if (parentResource !== undefined) return parentResource;
      throw new Error(
        `${owner} has no parent yet, or its parent has refused the request. The parent is asked after isAuthorized, so read this.parent from forbidden on.`,
      );
    });
  if (declaration?.actions !== undefined) addGetter("action", ({ plan }) => plan.action);
  const operations = [
    ...METHODS.map((method) => declaration?.[method]),
    ...Object.values(declaration?.actions ?? {}),
  ];
  for (const part of ["query", "headers"] as const)
    if (operations.some((operation) => operation?.[part] !== undefined))
      members[`${part}For`] = {
        writable: true,
        value(this: Instance, method: string): unknown {
          return requestOf(this).inputs.partFor(part, method, this.constructor.name);
        },
      };
  return members;
}

function toJson(this: { state: unknown }): unknown {
  return this.state;
}

function deleteResource(this: Instance): WriteResult {
  if (this.delete !== undefined) return this.delete();
  throw new TypeError(`${this.constructor.name} declares DELETE but cannot do it: define delete().`);
}
STAND_INS.add(deleteResource);
