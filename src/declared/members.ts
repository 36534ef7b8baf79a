import type { Outcome, OutcomeOf } from "../resource/outcome.js";
import type { AnyParams, MaybePromise, Resource } from "../resource/resource.js";
import type { Spelled, Typed } from "../runtime/types.js";
import type { FullDeclaration, Outcomes } from "./declaration.js";

/**
 * The types of a declared resource's members. TypeScript starts an error about a member with the whole base type,
 * so that type holds the plain types of the data, and not the schemas, whose types are many times as long.
 */

type Kind = keyof Outcomes;
type SchemaKey = "params" | "query" | "headers" | "representation";

type MethodTypes<Method> = Spelled<{
  -readonly [Key in keyof Method & ("body" | Kind)]: Method[Key] extends true
    ? undefined
    : Typed<Method[Key], Key extends "body" ? "output" : "input">;
}>;

type GetIfItRedirects<Given> = Given extends { GET: { seeOther: true } } ? "GET" : never;

/** The declaration with each schema replaced by the type that the resource's own code deals with. */
export type TypesOf<Given> = Spelled<{
  -readonly [Key in keyof Given &
    (
      | SchemaKey
      | GetIfItRedirects<Given>
      | "QUERY"
      | "PUT"
      | "POST"
      | "PATCH"
      | "DELETE"
    )]: Key extends SchemaKey
    ? Typed<Given[Key], Key extends "representation" ? "input" : "output">
    : MethodTypes<Given[Key]>;
}>;

type Member<Types, Key extends string, Otherwise> = Key extends keyof Types ? Types[Key] : Otherwise;

type Body<Types, Method extends string, Otherwise = undefined> = Member<
  Member<Types, Method, unknown>,
  "body",
  Otherwise
>;

type Allowed<Method> = {
  readonly [Name in Kind as `~${Name}`]?: Name extends keyof Method
    ? { readonly as: { readonly isBody: true; readonly body?: [Method[Name]] } }
    : `declare ${Name} on this method to return it`;
};

// biome-ignore lint/suspicious/noConfusingVoidType: a handler with no return statement has the type void
type Nothing = void | undefined;

/** With `Promise` named, an error about an async handler goes straight to its result, and not through `then`. */
type NowOrLater<Value> = Value | Promise<Value> | PromiseLike<Value>;

/** A method that declares outcomes returns one of them. Any other returns nothing, or `representation()`. */
type Result<Declared> = NowOrLater<
  | (Outcome & Allowed<Declared>)
  | (Declared extends { ok: undefined } ? Nothing : [keyof Declared] extends [never] ? Nothing : never)
>;

type OutcomesOf<Method> = Spelled<Pick<Method, keyof Method & Kind>>;

type Handler<Types> = (body: Member<Types, "body", undefined>) => Result<OutcomesOf<Types>>;

/** The methods that a class needs for these actions. */
export type ActionHandlers<Actions> = { [Name in keyof Actions]: Handler<MethodTypes<Actions[Name]>> };

type Redirect<Types> = Types extends { GET: { seeOther: undefined } } | { QUERY: { seeOther: undefined } }
  ? OutcomeOf<"seeOther", undefined>
  : never;

type Representation<Types> = "representation" extends keyof Types
  ? MaybePromise<Types["representation"] | Redirect<Types>>
  : unknown;

export declare class Members<Types> {
  /** The params, as their schema gives them. */
  get params(): Member<Types, "params", unknown>;
  /** The query, as its schema gives it. */
  get query(): Member<Types, "query", undefined>;
  /** The declared headers, as their schema gives them. */
  get headers(): Member<Types, "headers", undefined>;
  /** What `load` gave. Reading it before that, or where the resource is missing, is an error. */
  get state(): NonNullable<Awaited<ReturnType<this["load"]>>>;
  /** Whether `load` has found the resource. */
  get exists(): boolean;
  /**
   * Loads the resource, for example from a database, and makes it `this.state`. Return `undefined` or `null`
   * for a 404. During a write it runs while the write lock is held. For a QUERY it gets the body. Without it,
   * the resource always exists.
   *
   * @example
   * class Post extends defineResource({ params: z.object({ id: z.int() }) }) {
   *   override load() {
   *     return db.find(this.params.id);
   *   }
   * }
   */
  load(body?: Body<Types, "QUERY">): unknown;
  /** The representation, which its schema checks and filters. The default is `this.state`. */
  toJson(): Representation<Types>;
  /**
   * Handles a PUT, and a PATCH that is derived from it. It gets the validated body. Return nothing for a 204,
   * or an outcome that the method declares.
   */
  put(body: Body<Types, "PUT">): Result<OutcomesOf<Member<Types, "PUT", unknown>>>;
  /**
   * Handles a POST. It gets the validated body. Return nothing for a 204, or an outcome that the method
   * declares.
   *
   * @example
   * const Draft = z.object({ title: z.string() });
   *
   * class Posts extends defineResource({ POST: { body: Draft, created: true } }) {
   *   override async post(draft: z.infer<typeof Draft>) {
   *     return created(`/posts/${(await db.insert(draft)).id}`);
   *   }
   * }
   */
  post(body: Body<Types, "POST">): Result<OutcomesOf<Member<Types, "POST", unknown>>>;
  /**
   * Handles a PATCH. Without it, the patch is applied to the representation and the result goes to `put`.
   * Return nothing for a 204, or an outcome that the method declares.
   */
  patch(body: Body<Types, "PATCH", unknown>): Result<OutcomesOf<Member<Types, "PATCH", unknown>>>;
  /** Handles a DELETE. Return nothing for a 204, or an outcome that the method declares. */
  delete(): Result<OutcomesOf<Member<Types, "DELETE", unknown>>>;
}

/** `Members` and `Resource` as one type, whose errors are shorter than those of an intersection. */
export interface Declares<Types> extends Members<Types>, Resource<Member<Types, "params", AnyParams>> {
  get params(): Member<Types, "params", AnyParams>;
  /** The representation, which its schema checks and filters. The default is `this.state`. */
  toJson(): Representation<Types>;
}

/** What {@link defineResource} adds to a resource. Override `load` and the handlers of the declared writes. */
export declare class Declared<Given extends FullDeclaration> extends Members<TypesOf<Given>> {}
