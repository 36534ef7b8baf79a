import { type Awaitable, adopt, andThen } from "../awaitable.js";
import { type Issue, invalid } from "../field-errors.js";

export type Verdict<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** A schema from any library that implements Standard Schema, such as zod, valibot or ArkType. */
export interface StandardSchema<Output> {
  readonly "~standard": {
    readonly validate: (value: unknown) => Verdict<Output> | Promise<Verdict<Output>>;
  };
}

export function isSchema(value: unknown): value is StandardSchema<unknown> {
  return typeof (value as StandardSchema<unknown> | undefined)?.["~standard"]?.validate === "function";
}

export function judge(schema: StandardSchema<unknown>, value: unknown): Awaitable<Verdict<unknown>> {
  if (isSchema(schema)) return adopt(schema["~standard"].validate(value));
  throw new TypeError("A body reader takes a Standard Schema, such as one from zod or valibot, or nothing.");
}

/** The schema's output for the content, or a 422 that lists what is wrong with each field. */
export function contentOf(verdict: Verdict<unknown>): unknown {
  if (verdict.issues === undefined) return verdict.value;
  throw invalid(422, "The content", verdict.issues);
}

export function validate(
  content: Awaitable<unknown>,
  schema: StandardSchema<unknown> | undefined,
): Awaitable<unknown> {
  if (schema === undefined) return content;
  return andThen(content, (value) => andThen(judge(schema, value), contentOf));
}
