import { invalid } from "../http/field-errors.js";
import { type Awaitable, adopt, andThen } from "../runtime/awaitable.js";
import { perObject } from "../runtime/per-object.js";
import { EMPTY_FIELD, type Fields } from "./convert/field-names.js";
import { takesOnlyArrays } from "./convert/from-text.js";
import { checkErrorCount, tooManyErrors } from "./error-count.js";
import { libraryOf } from "./libraries/index.js";
import type { Validator } from "./libraries/library.js";
import { MAX_ERRORS } from "./limits.js";
import { ANYTHING } from "./shape/shape.js";
import { inputShapeOf, roughShapeOf } from "./shape/shape-of.js";
import { isSchema, type Result, type Schema } from "./standard.js";

export const validatorOf = perObject((schema: Schema): Validator => {
  if (!isSchema(schema))
    throw new TypeError(
      "A body reader takes a Standard Schema, such as one from zod or valibot, or nothing.",
    );
  return libraryOf(schema).validator?.(schema) ?? standardValidator(schema);
});

/** Standard Schema lets any falsy `issues` stand for success. From here on, only `undefined` does. */
function standardValidator(schema: Schema): Validator {
  return (value) =>
    andThen(adopt(schema["~standard"].validate(value)), (result) =>
      result.issues === undefined || result.issues ? result : { value: Reflect.get(result, "value") },
    );
}

/** The schema's output for the content. Throws a 422 that lists what is wrong with each field. */
export function contentOf(result: Result): unknown {
  if (result.issues === undefined) return result.value;
  throw result.issues.length > MAX_ERRORS
    ? tooManyErrors(result.issues)
    : invalid(422, "The content", result.issues);
}

/** Validates what `request.json()` or `request.content()` has read, if it was given a schema. */
export function validateContent(content: Awaitable<unknown>, schema: Schema | undefined): Awaitable<unknown> {
  if (schema === undefined) return content;
  return andThen(content, (value) => {
    const validate = validatorOf(schema);
    checkErrorCount(value, () => roughShapeOf(schema));
    return andThen(validate(value), contentOf);
  });
}

/**
 * Validates what `request.form()` has read. If that fails, a lone value for a field that takes only arrays becomes
 * an array of one, since a form cannot tell the two apart. The field that our client adds is then left out too.
 */
export function validateForm(schema: Schema, form: Fields): Awaitable<Result> {
  const validate = validatorOf(schema);
  return andThen(validate(form), (result) => {
    const shape = result.issues && inputShapeOf(schema);
    const isLone = (name: string): boolean =>
      !Array.isArray(form[name]) && takesOnlyArrays(shape?.member(name) ?? ANYTHING);
    const lone = shape === undefined ? [] : Object.keys(form).filter(isLone);
    if (lone.length === 0 && !(result.issues && EMPTY_FIELD in form)) return result;
    const { [EMPTY_FIELD]: _, ...sent } = form;
    const lists = Object.fromEntries(lone.map((name) => [name, [form[name]]]));
    return validate(Object.assign(Object.create(null), sent, lists));
  });
}
