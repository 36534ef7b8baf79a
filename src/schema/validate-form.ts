import { type Awaitable, andThen } from "../runtime/awaitable.js";
import { EMPTY_FIELD, type Fields } from "./convert/field-names.js";
import { takesOnlyArrays } from "./convert/from-text.js";
import { ANYTHING } from "./shape/shape.js";
import { inputShapeOf } from "./shape/shape-of.js";
import type { Result, Schema } from "./standard.js";
import { validatorOf } from "./validate.js";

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
