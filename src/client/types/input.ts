import type { ParamsOf } from "../../http/pattern-params.js";
import type { DeclarationOf, Spelled, Typed } from "../../runtime/types.js";
import type { Has, IsDerivedPatch, Member, Method, MethodMember, Mistake } from "./routes.js";
import type { JsonPatch, MergePatch, Sent } from "./wire.js";

/** The type of a call's second argument. */

export type Reading = "text" | "blob" | undefined;

type HeaderValue = string | number | bigint | boolean | Date | readonly (string | number)[] | undefined;

/** Request headers by their names. One that is `undefined` is not sent. */
export type HeaderValues = { readonly [name: string]: HeaderValue };

/** Content that is sent as it is. */
export type Encoded = FormData | URLSearchParams | Blob | Uint8Array;

export interface Common<Declared> {
  /** Headers for this call. Each replaces the client's of the same name. */
  headers?: Declared & HeaderValues;
  /** Aborts the call, with its retries and its pauses. */
  signal?: AbortSignal | undefined;
}

interface Options<Declared, As> extends Common<Declared> {
  /** Reads the content of a success as text or as a `Blob`. The default is JSON. */
  as?: As;
  /** The `etag` of the version that you have read. `undefined` rejects, so a missing tag never becomes a blind write. */
  ifMatch?: string | undefined;
  /** The `etag` of the version that you have, for a 304. With `"*"`, a PUT only creates. */
  ifNoneMatch?: string | undefined;
}

interface Keyed<Key> {
  /** Makes the write safe to retry. `true` makes a new key, which stays the same across the retries. */
  idempotencyKey?: Key;
}

/** A member that may be left out if nothing in it is required. */
type Holding<Name extends string, Value> =
  Record<never, never> extends Value ? { [Key in Name]?: Value } : { [Key in Name]: Value };

type Input<Schema> = Schema extends undefined ? unknown : Sent<Typed<Schema, "input">>;

type Param<Declared, Name> = Name extends keyof Declared ? Declared[Name] & {} : string | number;

type ParamValues<Names, Declared> = Spelled<
  { [Name in keyof Names as undefined extends Names[Name] ? never : Name]: Param<Declared, Name> } & {
    [Name in keyof Names as undefined extends Names[Name] ? Name : never]?: Param<Declared, Name> | undefined;
  }
>;

/** The usual case, in which every param is required, is much cheaper by itself. */
type Params<
  Given,
  Path extends string,
  Names = ParamsOf<Path>,
  Declared = Input<Member<Given, "params">> & Inherited<Given, "params">,
> = [keyof Names] extends [never]
  ? unknown
  : Names extends Record<keyof Names, string>
    ? { params: { [Name in keyof Names]: Param<Declared, Name> } }
    : Holding<"params", ParamValues<Names, Declared>>;

/** The resource's query or headers together with the method's, and with those of its ancestors. */
type Both<Given, Name, Key> = Input<Member<Given, Key>> &
  Input<MethodMember<Given, Name, Key>> &
  Inherited<Given, Key>;

type Inherited<Given, Key> = "parent" extends keyof Given
  ? Both<DeclarationOf<Given["parent"]>, "GET", Key>
  : unknown;

type Query<Given, Values> = Given extends undefined
  ? { query?: { readonly [name: string]: unknown } }
  : unknown extends Values
    ? unknown
    : Holding<"query", Values>;

/** What a method's schema takes as its body. */
export type BodyOf<Given, Name> = Input<MethodMember<Given, Name, "body">>;

type WithBody<Body, Type> = (undefined extends Body ? { body?: Body } : { body: Body }) & {
  /** The media type of the body. The default is JSON, or multipart if the body has a file. */
  type?: Type;
};

/** A form is built from the body's members, but may also be given ready made. */
type Content<Given, Name, Body = BodyOf<Given, Name>> = Given extends undefined
  ? WithBody<unknown, string>
  : IsDerivedPatch<Given, Name> extends true
    ? WithBody<MergePatch<Body> | JsonPatch, string>
    : Member<Given, Name> extends { types: readonly (infer Type)[] }
      ? WithBody<Body | Encoded, Type>
      : "body" extends keyof Member<Given, Name>
        ? WithBody<
            Body | ([Extract<Body[keyof Body], Blob | readonly Blob[]>] extends [never] ? never : FormData),
            string
          >
        : WithBody<Encoded | undefined, string>;

type Key<Class, Path extends string> =
  Has<Class, "idempotencyScope"> extends true ? string | true : Mistake<`${Path} has no idempotencyScope`>;

export type CallInput<
  Class,
  Path extends string,
  Name extends Method,
  As,
  Given = DeclarationOf<Class>,
> = Options<Partial<Both<Given, Name, "headers">>, As> &
  Params<Given, Path> &
  Query<Given, Both<Given, Name, "query">> &
  (Name extends "GET" | "DELETE" ? unknown : Content<Given, Name>) &
  (Name extends "POST" | "PATCH" ? Keyed<Key<Class, Path>> : unknown);

/** For `pages` and `watch`. */
export type ReadInput<Given, Path extends string> = Common<Partial<Both<Given, "GET", "headers">>> &
  Params<Given, Path> &
  Query<Given, Both<Given, "GET", "query">>;

interface Attempts<Declared> extends Common<Declared> {
  /** How often to read, change and write before the 412 is returned. The default is 10. */
  attempts?: number;
}

export type UpdateInput<Given, Path extends string> = Attempts<
  Partial<Both<Given, "GET", "headers"> & Both<Given, "PUT", "headers">>
> &
  Params<Given, Path> &
  Query<Given, Both<Given, "GET", "query"> & Both<Given, "PUT", "query">>;
