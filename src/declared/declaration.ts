import type { StandardSchema } from "../http/schema/standard.js";
import type { Outcome } from "../resource/outcome.js";
import type { MaybePromise } from "../resource/resource.js";

type Schema = StandardSchema<unknown>;

/** Words for the OpenAPI document. */
export interface Notes {
  /** One line. */
  readonly summary?: string;
  /** More, in CommonMark. */
  readonly description?: string;
  /** The groups that it is listed in. */
  readonly tags?: readonly string[];
  /** Marks it as on its way out. */
  readonly deprecated?: boolean;
  /** Its name in generated clients. That of a resource follows the method, as in `getArticle`. */
  readonly operationId?: string;
}

/** What can be said of any method. */
export interface ReadDeclaration extends Notes {
  /** Lets a request in that has no Authorization, whatever `isAuthorized` says. */
  readonly anonymous?: boolean;
  /** The statuses that your own code throws, each with when it does. */
  readonly errors?: Readonly<Record<number, string>>;
}

interface WithContent {
  /** Validates the content. A mismatch is 422. */
  readonly body?: Schema;
  /** The media types of the content: forms, or any with a codec. The default is JSON. */
  readonly types?: readonly string[];
}

/** The outcomes that a handler may return, each with the schema of its body, or `true` for none. */
export interface Outcomes {
  /** 200, or with `true` 204. */
  readonly ok?: Schema | true;
  /** 201. */
  readonly created?: Schema | true;
  /** 202. */
  readonly accepted?: Schema | true;
  /** 303. */
  readonly seeOther?: true;
}

export interface MethodDeclaration extends ReadDeclaration, WithContent, Outcomes {
  /** Lets a PUT create the resource where `load` finds none. Without it, that is 404. */
  readonly creates?: boolean;
}

/** All that is said once of a resource, for its types, its checks and its OpenAPI document. */
export interface Declaration extends Notes {
  /** Types `this.params`. A mismatch is 404. */
  readonly params?: Schema;
  /** Types `this.query`. A mismatch is 400. */
  readonly query?: Schema;
  /** Types `this.headers`. A mismatch is 400. They join Vary. */
  readonly headers?: Schema;
  /** Types `toJson`. A member that it does not name is never sent. */
  readonly representation?: Schema;
  /** Reads the resource. HEAD comes with it. */
  readonly GET?: ReadDeclaration;
  /** A read with content, which goes to `load`. */
  readonly QUERY?: ReadDeclaration & WithContent;
  /** Goes to `put`. */
  readonly PUT?: MethodDeclaration;
  /** Goes to `post`. */
  readonly POST?: Omit<MethodDeclaration, "creates">;
  /** Goes to `patch`. With neither that nor a `body`, the patch is applied for you, and the result goes to `put`. */
  readonly PATCH?: Omit<MethodDeclaration, "creates">;
  /** Goes to `delete`. */
  readonly DELETE?: ReadDeclaration & Omit<Outcomes, "created">;
}

type Stray<Given, Known> = {
  [Key in Exclude<keyof Given, keyof Known>]: Record<`${Key & string} does not belong here`, never>;
};

/** TypeScript does not look for stray members in a type that it infers. */
export type Exact<Given> = Stray<Given, Declaration> & {
  [Method in keyof Given & Uppercase<string> & keyof Declaration]: Stray<
    Given[Method],
    NonNullable<Declaration[Method]>
  >;
};

type Typed<Given, Side extends "input" | "output"> = Given extends {
  readonly "~standard": { readonly types?: infer Types };
}
  ? NonNullable<Types> extends Record<Side, infer Type>
    ? Type
    : unknown
  : unknown;

type Member<Given, Key extends string, Otherwise> = Key extends keyof Given ? Given[Key] : Otherwise;

type Parsed<Given, Key extends string, Otherwise> = Key extends keyof Given
  ? Typed<Given[Key], "output">
  : Otherwise;

type Body<Given, Method extends string, Otherwise = undefined> = Parsed<
  Member<Given, Method, unknown>,
  "body",
  Otherwise
>;

type Kind = keyof Outcomes;

type Allowed<Method> = {
  readonly [Name in Kind as `~${Name}`]?: Name extends keyof Method
    ? {
        readonly as: {
          readonly isBody: true;
          readonly body?: [Method[Name] extends true ? undefined : Typed<Method[Name], "input">];
        };
      }
    : `declare ${Name} on this method to return it`;
};

// biome-ignore lint/suspicious/noConfusingVoidType: a handler with no return statement has the type void
type Nothing = void | undefined;

/** A method that declares outcomes returns one of them. Any other returns nothing, or `representation()`. */
type Result<Method> = MaybePromise<
  | (Outcome & Allowed<Method>)
  | (Method extends { ok: true } ? Nothing : [keyof Method & Kind] extends [never] ? Nothing : never)
>;

/** What {@link defineResource} adds to a resource. Override `load` and the handlers of the declared writes. */
export declare class Declared<Given extends Declaration> {
  /** The params, as their schema gives them. */
  get params(): Parsed<Given, "params", unknown>;
  /** The query, as its schema gives it. */
  get query(): Parsed<Given, "query", undefined>;
  /** The declared headers, as their schema gives them. */
  get headers(): Parsed<Given, "headers", undefined>;
  /** What `load` gave. Reading it before that, or where the resource is missing, is an error. */
  get state(): NonNullable<Awaited<ReturnType<this["load"]>>>;
  /** Whether `load` has found the resource. */
  get exists(): boolean;
  /** G7, in a write's turn. Gives the state, or `undefined` or `null` if there is none. A QUERY passes its body. */
  load(body?: Body<Given, "QUERY">): unknown;
  /** The representation, which its schema checks and filters. The default is `this.state`. */
  toJson(): "representation" extends keyof Given
    ? MaybePromise<Typed<Given["representation"], "input">>
    : unknown;
  /** Does a PUT, and a PATCH that is derived from it. */
  put(body: Body<Given, "PUT">): Result<Member<Given, "PUT", unknown>>;
  /** Does a POST. */
  post(body: Body<Given, "POST">): Result<Member<Given, "POST", unknown>>;
  /** Does a PATCH. */
  patch(body: Body<Given, "PATCH", unknown>): Result<Member<Given, "PATCH", unknown>>;
  /** Does a DELETE. */
  delete(): Result<Member<Given, "DELETE", unknown>>;
}
