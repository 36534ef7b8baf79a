import { type Awaitable, andThen } from "../awaitable.js";
import { ANYTHING, either, type Option, type Shape, shapeOf } from "./shape.js";
import { judge, type StandardSchema, type Verdict } from "./standard.js";

/** Params, queries, headers and forms hold only text. This reads it as the types that a schema takes. */

type Fields = Readonly<Record<string, unknown>>;

const INTEGER = /^[+-]?\d{1,100}$/;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** A ticked checkbox sends "on", and Python writes "True". */
const BOOLEANS = new Map(
  Object.entries({ true: true, on: true, 1: true, false: false, off: false, 0: false }),
);

export function takesOnlyArrays({ options }: Shape): boolean {
  return (
    options.some(({ types }) => types?.includes("array")) &&
    options.every(({ types }) => types?.every((type) => type === "array" || type === "null"))
  );
}

/** Text that is not of the type stays text, and the schema then says what is wrong with it. */
export function fromText(fields: Fields, shape: Shape): Record<string, unknown> {
  const typed: Record<string, unknown> = Object.create(null);
  for (const key of Object.keys(fields)) {
    // axios, jQuery and PHP write a list as `tags[]=a&tags[]=b`.
    const isList =
      key.endsWith("[]") && shape.member(key.slice(0, -2))?.takes("array") && !shape.names.includes(key);
    const name = isList ? key.slice(0, -2) : key;
    const given = isList ? [fields[name] ?? [], fields[key]].flat() : fields[key];
    const value = convert(given, shape.member(name) ?? ANYTHING);
    if (value !== undefined && (isList || !(name in typed))) typed[name] = value;
  }
  return typed;
}

function convert(given: unknown, shape: Shape): unknown {
  if (!Array.isArray(given) && !takesOnlyArrays(shape))
    return typeof given === "string" ? scalar(given, shape) : given;
  const lists = shape.options.filter((option) => option.takes("array"));
  const items = [given].flat().map((item, index) => {
    const itemShape = either(lists.map((list) => list.item(index))) ?? ANYTHING;
    return typeof item === "string" ? scalar(item, itemShape) : item;
  });
  return given === undefined ? undefined : items.filter((item) => item !== undefined);
}

function scalar(text: string, shape: Shape): unknown {
  const { options } = shape;
  const fitsAsText = (option: Option): boolean =>
    option.takes("string") && (option.values?.includes(text) ?? (text !== "" || !option.needsText));
  if (options.some(fitsAsText)) return text;
  // A browser sends an input that was left empty.
  if (text === "") return undefined;
  if (INTEGER.test(text) && shape.takes("integer")) {
    if (options.some(({ isBigInt }) => isBigInt)) return BigInt(text);
    // Rounded, it would be the id of something else.
    return Number.isSafeInteger(Number(text)) || shape.takes("number") ? Number(text) + 0 : text;
  }
  if (NUMBER.test(text) && shape.takes("number")) return Number(text);
  if (text === "null" && shape.takes("null")) return null;
  return (shape.takes("boolean") ? BOOLEANS.get(text.toLowerCase()) : undefined) ?? text;
}

/** Validates a form. Where that fails, a lone value for a field that takes only arrays becomes an array of one. */
export function judgeForm(schema: StandardSchema<unknown>, form: Fields): Awaitable<Verdict<unknown>> {
  return andThen(judge(schema, form), (verdict) => {
    const shape = verdict.issues && shapeOf(schema, "input");
    const isLone = (name: string): boolean =>
      !Array.isArray(form[name]) && takesOnlyArrays(shape?.member(name) ?? ANYTHING);
    const lone = shape === undefined ? [] : Object.keys(form).filter(isLone);
    if (lone.length === 0) return verdict;
    const lists = Object.fromEntries(lone.map((name) => [name, [form[name]]]));
    return judge(schema, Object.assign(Object.create(null), form, lists));
  });
}
