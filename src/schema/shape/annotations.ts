import type { JsonSchema } from "../standard.js";

/**
 * Keywords that we add to a library's JSON Schema, for facts that JSON Schema cannot state. They never reach
 * the OpenAPI document.
 */

export const ANNOTATION_PREFIX = "x-webmachine-";

/** The schema takes a JavaScript type that JSON lacks. The keyword's value is a `NativeType`. */
export const NATIVE_TYPE = `${ANNOTATION_PREFIX}native-type`;

export type NativeType = "date" | "bigint" | "file" | "instance";

/** The schema accepts more than its JSON Schema says. The keyword's value is a `Leniency`. */
export const LENIENCY = `${ANNOTATION_PREFIX}leniency`;

/** A function of the user's sees the value first, or the library coerces or replaces a wrong value. */
export type Leniency = "preprocess" | "recovery";

/** The object takes members that it does not name, though its library writes no `additionalProperties`. */
export const OTHER_MEMBERS = `${ANNOTATION_PREFIX}other-members`;

/** The JSON Schema does not describe this value. The keyword's value is `"transform"` or `"class"`. */
export const UNDESCRIBED = `${ANNOTATION_PREFIX}undescribed`;

/** How the types that JSON lacks are written in JSON, by the name that all three libraries give them. */
export const NATIVE_SCHEMAS: Readonly<Record<string, JsonSchema | undefined>> = {
  date: { type: "string", format: "date-time", [NATIVE_TYPE]: "date" },
  bigint: { type: "integer", format: "int64", [NATIVE_TYPE]: "bigint" },
  file: { type: "string", format: "binary", [NATIVE_TYPE]: "file" },
};

/** The JSON Schema for "an instance of this class". */
export function schemaOfClass(Class: unknown): JsonSchema {
  if (Class === File || Class === Blob) return { ...NATIVE_SCHEMAS.file };
  return Class === Date ? { ...NATIVE_SCHEMAS.date } : { [UNDESCRIBED]: "class" };
}

/** The JSON Schema for a literal that libraries do not write by themselves, which is a BigInt. */
export function schemaOfLiteral(value: unknown): JsonSchema | undefined {
  return typeof value === "bigint" ? { ...NATIVE_SCHEMAS.bigint, const: Number(value) } : undefined;
}
