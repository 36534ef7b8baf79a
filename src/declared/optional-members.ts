import type { MaybePromise } from "../resource/resource.js";
import type { DeclarationOf, InstanceOf, Spelled, Typed } from "../runtime/types.js";
import type { Method } from "./declaration.js";
import type { ActionHandlers } from "./members.js";

/** The types of the members that a class has only if its declaration calls for them. */

/** The schema that a method has for a part. A PATCH with no body has PUT's, unless it has its own. */
export type SchemaOf<Given, Name extends keyof Given, Location extends string> =
  Given[Name] extends Record<Location, infer Own>
    ? Own
    : [Name, Given] extends ["PATCH", { PUT: Record<Location, infer Inherited> }]
      ? Given[Name] extends { body: unknown }
        ? undefined
        : Inherited
      : undefined;

/** The methods and the actions of a declaration, by their names. */
type Operations<Given> = Pick<Given, keyof Given & Method> &
  ([ActionsOf<Given>] extends [never] ? unknown : ActionsOf<Given>);

type ActionsOf<Given> = Given extends { actions: infer Actions } ? Actions : never;

/** For each method and each action, the resource's part together with its own. */
type ByMethod<Given, Location extends string, Each = Operations<Given>> = Spelled<{
  -readonly [Name in keyof Each]: Spelled<
    (Given extends Record<Location, infer Shared> ? Typed<Shared, "output"> : unknown) &
      Typed<SchemaOf<Each, Name, Location>, "output">
  >;
}>;

declare class ActionMembers<Name> {
  /** The name of the action that this request asks for, or `undefined` for any other request. */
  get action(): Name | undefined;
}

declare class CookieMembers<Cookies> {
  /** The declared cookies, as their schema gives them. */
  get cookies(): Cookies;
}

interface QueryMembers<Queries> {
  /**
   * The resource's query together with a method's, as their schemas give them. During another method, as in the
   * `toJson` that follows a write, the method's members have their defaults.
   *
   * @example
   * class Posts extends defineResource({ GET: { query: z.object({ limit: z.int().default(20) }) } }) {
   *   override toJson() {
   *     return { limit: this.queryFor("GET").limit };
   *   }
   * }
   */
  queryFor<Name extends keyof Queries>(method: Name): Queries[Name];
}

interface HeaderMembers<Headers> {
  /**
   * The resource's declared headers together with a method's, as their schemas give them. During another method,
   * the method's members have their defaults.
   */
  headersFor<Name extends keyof Headers>(method: Name): Headers[Name];
}

interface ScopeMembers {
  /**
   * Lists the scopes that this request has been granted. It is asked after `isAuthorized`. Unless it returns all
   * that the method declares, the answer is 403.
   *
   * @example
   * class Posts extends defineResource({ GET: { scopes: ["posts:read"] } }) {
   *   override grantedScopes() {
   *     return this.request.credentials?.token === "reader" ? ["posts:read"] : [];
   *   }
   * }
   */
  grantedScopes(): MaybePromise<readonly string[]>;
}

declare class ParentMembers<Parent, Params> {
  /**
   * The parent's instance, with its `state`, its `params` and its own `parent`. It is there from `forbidden` on, once
   * the parent has let the client through.
   */
  get parent(): Parent;
  /** The params, with those of the ancestors. */
  get params(): Params;
  /** The route's args, which the ancestors get too. */
  get args(): Parent extends { args: infer Args } ? Args : unknown;
}

type ParentOf<Given> = Given extends { parent: infer Class } ? Class : never;

/** The params that a declaration and its ancestors name. */
export type LineageParams<Given> = (Given extends { params: infer Schema }
  ? Typed<Schema, "output">
  : unknown) &
  (Given extends { parent: infer Class } ? LineageParams<DeclarationOf<Class>> : unknown);

/**
 * TypeScript adds a mixin's members to the instances of the class that it is intersected with. A condition in the
 * type of the instances would keep a function that is generic in its declaration from extending the class.
 */
// biome-ignore lint/suspicious/noExplicitAny: TypeScript knows a mixin only by exactly this signature
type MixinIf<Found, Members> = [Found] extends [never] ? unknown : new (...parameters: any[]) => Members;

/** Those of the declaration's methods that have this member. */
type MethodsWith<Given, Name extends string> = Extract<
  Given[keyof Given & Method] | ActionsOf<Given>[keyof ActionsOf<Given>],
  Record<Name, unknown>
>;

export type OptionalMembers<Given> = MixinIf<
  Extract<Given, { cookies: unknown }>,
  CookieMembers<Typed<Given[keyof Given & "cookies"], "output">>
> &
  MixinIf<MethodsWith<Given, "query">, QueryMembers<ByMethod<Given, "query">>> &
  MixinIf<MethodsWith<Given, "headers">, HeaderMembers<ByMethod<Given, "headers">>> &
  MixinIf<Extract<Given, { scopes: unknown }> | MethodsWith<Given, "scopes">, ScopeMembers> &
  MixinIf<ActionsOf<Given>, ActionMembers<keyof ActionsOf<Given>>> &
  MixinIf<ParentOf<Given>, ParentMembers<InstanceOf<ParentOf<Given>>, Spelled<LineageParams<Given>>>>;

/** What `route()` checks of a class that has a parent or actions. It exists only as a type. */
export type RouteNeeds<Given> = [ParentOf<Given> | ActionsOf<Given>] extends [never]
  ? unknown
  : {
      readonly "~needs"?:
        | {
            is: true;
            params: LineageParams<Given>;
            handlers: [ActionsOf<Given>] extends [never] ? unknown : ActionHandlers<ActionsOf<Given>>;
          }
        | { is: true };
    };
