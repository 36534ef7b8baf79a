import type { Issue } from "../http/field-errors.js";

/** What a schema makes of a value: its output, or the list of what is wrong. */
export type Result<Output = unknown> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** A schema from any library that implements Standard Schema, such as zod, valibot or ArkType. */
export interface StandardSchema<Output> {
  readonly "~standard": {
    readonly validate: (value: unknown) => Result<Output> | Promise<Result<Output>>;
  };
}

export type Schema = StandardSchema<unknown>;

/** JSON Schema, draft 2020-12. */
export type JsonSchema = Record<string, unknown>;

/** What a schema takes, or what it gives. */
export type Side = "input" | "output";

/** The parts of Standard Schema and of Standard JSON Schema that our public type leaves out. */
interface StandardProperties {
  readonly vendor?: string;
  readonly jsonSchema?: Record<Side, (options: object) => JsonSchema>;
}

export function isSchema(value: unknown): value is Schema {
  return typeof (value as Schema | undefined)?.["~standard"]?.validate === "function";
}

export function vendorOf(schema: Schema): string {
  return (schema["~standard"] as StandardProperties).vendor ?? "";
}

/** Asks the schema's library for JSON Schema. Gives `undefined` if the library does not offer it. */
export function askForJsonSchema(
  schema: Schema,
  side: Side,
  libraryOptions?: object,
): JsonSchema | undefined {
  const { jsonSchema } = schema["~standard"] as StandardProperties;
  return jsonSchema?.[side]({ target: "draft-2020-12", libraryOptions });
}
