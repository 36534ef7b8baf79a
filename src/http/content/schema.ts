import { type Awaitable, adopt, andThen } from "../awaitable.js";
import { type Issue, invalid } from "../field-errors.js";

type Verdict<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** A schema from any library that implements Standard Schema, such as zod, valibot or ArkType. */
export interface StandardSchema<Output> {
  readonly "~standard": {
    readonly validate: (value: unknown) => Verdict<Output> | Promise<Verdict<Output>>;
  };
}

/** The schema's output for the content, or a 422 that lists what is wrong with each field. */
export function validate(
  content: Awaitable<unknown>,
  schema: StandardSchema<unknown> | undefined,
): Awaitable<unknown> {
  if (schema === undefined) return content;
  return andThen(content, (value) => {
    if (typeof schema?.["~standard"]?.validate !== "function") {
      throw new TypeError(
        "A body reader takes a Standard Schema, such as one from zod or valibot, or nothing.",
      );
    }
    return andThen(adopt(schema["~standard"].validate(value)), (verdict) => {
      if (verdict.issues === undefined) return verdict.value;
      throw invalid(422, "The content", verdict.issues);
    });
  });
}
