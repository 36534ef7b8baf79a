import type { Awaitable } from "../../runtime/awaitable.js";
import type { JsonSchema, Result, Schema } from "../standard.js";

export type Validator = (value: unknown) => Awaitable<Result>;

/** Whether a value comes in from a client, or goes out in a response. */
export type Direction = "in" | "out";

/** Reports a likely mistake in a schema. The message continues a sentence whose subject is the schema. */
export type Warn = (message: string) => void;

/**
 * What we need from a schema library beyond Standard Schema. A library that we do not know has none of these,
 * and is used through Standard Schema and Standard JSON Schema alone.
 */
export interface Library {
  /** Replaces the schema's own `validate`. Returning `undefined` keeps that. */
  validator?(schema: Schema): Validator | undefined;
  /** Options for the JSON Schema of what a schema takes. Without them, one Date fails a whole conversion. */
  readonly inputOptions?: object;
  /** The objects, arrays and unions of a schema that has no JSON Schema, written as JSON Schema. */
  outline?(schema: Schema): JsonSchema | undefined;
}

/** What only `defineResource` needs from a library. It stands apart, so that other bundles can leave it out. */
export interface DeclarationSupport {
  /** Whether the output of its validators holds only the members that the schema admits. */
  readonly stripsMembers?: boolean;
  /** For a caller that cannot wait, where `validator` always does. It gives a promise only if the schema is async. */
  eagerValidator?(schema: Schema): Validator | undefined;
  /** The validator for a declared schema, where that differs from `validator`. */
  declaredValidator?(schema: Schema, direction: Direction, warn: Warn): Validator | undefined;
  /** Options for the JSON Schema of what a schema gives. Without them, one transform fails a whole conversion. */
  readonly outputOptions?: object;
  /** Adds the annotations that those options cannot. */
  annotateOutput?(output: JsonSchema, input: JsonSchema): JsonSchema;
  /** Whether the schema says that the whole value may be left out. */
  isOptional?(schema: Schema): boolean;
}
