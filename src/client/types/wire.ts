/** How a schema's types look in JSON, and in what the client can send. */

type Plain = string | number | boolean | null | undefined;

/** A type that fits this needs no change. Finding that out is much cheaper than to map it. */
type Json = Plain | readonly Json[] | { readonly [name: string]: Json };

/**
 * A value after a trip through JSON, in which a `Date` becomes a string. Only a tuple is mapped member by member:
 * for any other array, that would not end on a recursive type.
 */
export type Received<Type> = unknown extends Type
  ? Type
  : Type extends Json
    ? Type
    : Type extends bigint
      ? number
      : Type extends { toJSON(): infer Result }
        ? Result
        : Type extends readonly (infer Item)[]
          ? Item[] extends Type
            ? Received<Item>[]
            : { -readonly [Index in keyof Type]: Received<Type[Index]> }
          : { [Key in keyof Type]: Received<Type[Key]> };

/** What may be given for a schema's input. It admits what was {@link Received}, so data can be sent back. */
export type Sent<Type> = unknown extends Type
  ? Type
  : Type extends Json
    ? Type
    : Type extends bigint
      ? Type | number
      : Type extends Date
        ? Date | string
        : Type extends { readonly size: number; readonly type: string; arrayBuffer: unknown }
          ? Blob
          : Type extends readonly (infer Item)[]
            ? Item[] extends Type
              ? readonly Sent<Item>[]
              : { readonly [Index in keyof Type]: Sent<Type[Index]> }
            : { [Key in keyof Type]: Sent<Type[Key]> };

/** RFC 7396: any member may be left out, `null` removes an optional one, and an array is replaced whole. */
export type MergePatch<Type> = unknown extends Type
  ? Type
  : Type extends Plain | bigint | Date | Blob | readonly unknown[]
    ? Type
    : { [Key in keyof Type]?: MergePatch<Type[Key]> | (undefined extends Type[Key] ? null : never) };

/** RFC 6902. */
export type JsonPatch = readonly (
  | { op: "add" | "replace" | "test"; path: string; value: unknown }
  | { op: "remove"; path: string }
  | { op: "move" | "copy"; from: string; path: string }
)[];
