import type { FieldError } from "../../http/field-errors.js";
import type { Problem } from "../../http/problem.js";
import type { Typed } from "../../runtime/types.js";
import type { IsDerivedPatch, Member, Method, MethodMember } from "./routes.js";
import type { Received } from "./wire.js";

/** The result of a call that got a 2xx. */
export interface Success<Status extends number = number, Data = unknown> {
  /** Tells a success from a {@link Failure}. */
  readonly ok: true;
  /** The status code. */
  readonly status: Status;
  /** The content, or `undefined` if the status has none. */
  readonly data: Data;
  /** The `ETag`, for a later `ifMatch` or `ifNoneMatch`. */
  readonly etag: string | undefined;
  /** The `Location`, as the server wrote it, but with any UTF-8 in it percent-encoded. */
  readonly location: string | undefined;
  /** All headers of the response. */
  readonly headers: Headers;
}

/** The result of a call that got any other status. */
export interface Failure<Status extends number = number, Extensions = unknown> {
  /** Tells a failure from a {@link Success}. */
  readonly ok: false;
  /** The status code. */
  readonly status: Status;
  /** The problem document. If the response was none, as from a proxy, this one says so. */
  readonly error: Problem & { readonly errors?: readonly FieldError[] } & Extensions;
  /** All headers of the response. */
  readonly headers: Headers;
}

/** With `number` in place of these literals, a test of `status` could not tell the declared errors from the rest. */
// biome-ignore format: one row for each class of statuses
type ErrorStatus =
  | 300 | 301 | 302 | 303 | 304 | 307 | 308
  | 400 | 401 | 402 | 403 | 404 | 405 | 406 | 407 | 408 | 409 | 410 | 411 | 412 | 413 | 414 | 415 | 416 | 417 | 418
  | 421 | 422 | 423 | 424 | 425 | 426 | 428 | 429 | 431 | 451
  | 500 | 501 | 502 | 503 | 504 | 505 | 506 | 507 | 508 | 510 | 511;

type Output<Schema> = Received<Typed<Schema, "output">>;

/** The library can give the same status with none of the extensions, so they are optional. */
type Failures<Errors> = Errors extends object
  ?
      | {
          [Status in keyof Errors & number]: Failure<
            Status,
            Errors[Status] extends { extensions: infer Schema } ? Partial<Output<Schema>> : unknown
          >;
        }[keyof Errors & number]
      | Failure<Exclude<ErrorStatus, keyof Errors>>
  : Failure<ErrorStatus>;

type Read<Data, As> = As extends "text" ? string : As extends "blob" ? Blob : Data;

/** What a GET gives. After a redirect, that is another resource's content. */
export type DataOf<Given, Name = "GET"> = "seeOther" extends keyof Member<Given, Name>
  ? unknown
  : Output<Member<Given, "representation">>;

/** A write with no body of its own sends the representation if the client or the handler asks for that. */
type Shown<Given, Name, As> = Name extends "DELETE"
  ? never
  : "representation" extends keyof Given
    ? Read<Output<Given["representation"]>, As>
    : never;

type Done<Given, Name, Schema, As> = Schema extends true
  ?
      | Success<204, undefined>
      | ([Shown<Given, Name, As>] extends [never] ? never : Success<200, Shown<Given, Name, As>>)
  : Success<200, Read<Output<Schema>, As>>;

type Made<Given, Name, Schema, As> = Success<
  201,
  Schema extends true ? undefined | Shown<Given, Name, As> : Read<Output<Schema>, As>
>;

/** A PUT or a PATCH gives 201 only if the resource was missing, whichever outcome its handler has returned. */
type Outcome<Given, Name, Kind, Schema, As> = Kind extends "seeOther"
  ? Success<200, Read<unknown, As>>
  : Kind extends "accepted"
    ? Success<202, Schema extends true ? undefined : Read<Output<Schema>, As>>
    : Name extends "PUT" | "PATCH"
      ?
          | Done<Given, Name, Schema, As>
          | (Member<Given, Name> extends { creates: true } ? Made<Given, Name, Schema, As> : never)
      : Kind extends "created"
        ? Made<Given, Name, Schema, As>
        : Done<Given, Name, Schema, As>;

type Kind = "ok" | "created" | "accepted" | "seeOther";

/** `put` handles a PATCH that has no body, so such a PATCH has PUT's outcomes unless it declares its own. */
type Outcomes<Given, Name> = [IsDerivedPatch<Given, Name>, keyof Member<Given, Name> & Kind] extends [
  true,
  never,
]
  ? Member<Given, "PUT">
  : Member<Given, Name>;

type Writes<Given, Name, As, Declared = Outcomes<Given, Name>> = [keyof Declared & Kind] extends [never]
  ? Outcome<Given, Name, "ok", true, As>
  : { [Each in keyof Declared & Kind]: Outcome<Given, Name, Each, Declared[Each], As> }[keyof Declared &
      Kind];

export type ResultOf<Given, Name extends Method, As = undefined> =
  | (Name extends "GET" | "QUERY"
      ? Success<200 | (As extends undefined ? never : 206), Read<DataOf<Given, Name>, As>>
      : Given extends undefined
        ? Success<200 | 201 | 202, Read<unknown, As>> | Success<204, undefined>
        : Writes<Given, Name, As>)
  | Failures<MethodMember<Given, Name, "errors">>;
