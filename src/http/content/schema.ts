import { type Awaitable, adopt, andThen } from "../awaitable.js";
import { HttpError } from "../http-error.js";

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

type Verdict<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** A schema from any library that implements Standard Schema, such as zod, valibot or ArkType. */
export interface StandardSchema<Output> {
  readonly "~standard": {
    readonly validate: (value: unknown) => Verdict<Output> | Promise<Verdict<Output>>;
  };
}

/** Keeps the answer to a small request small. */
const MOST_ISSUES = 1000;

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
      const errors = verdict.issues.slice(0, MOST_ISSUES).map(({ path = [], message }) => ({
        path: path
          .map((step) => (typeof step === "object" ? step.key : step))
          .map((key) => (typeof key === "number" ? key : String(key))),
        message,
      }));
      const count = verdict.issues.length;
      throw new HttpError(422, `The content has ${count} ${count === 1 ? "error" : "errors"}.`, {
        extensions: { errors },
      });
    });
  });
}
