import { MAX_FIELDS } from "../../body/read/multipart.js";
import { attempt, ignore } from "../../runtime/awaitable.js";
import { isRecord, put } from "../../runtime/kinds.js";
import type { Shape } from "../shape/shape.js";

/**
 * axios, jQuery, PHP and Rails write a list as `tags[]=a` or `tags[0]=a`, and an object as `price[max]=20`. This
 * builds the arrays and objects that such names stand for, wherever the schema has a place for them.
 */

export type Fields = Readonly<Record<string, unknown>>;

/** A name with more levels than this is not read as nested. */
const MAX_DEPTH = 32;

const BRACKETED = new RegExp(`^([^[\\]]+)((?:\\[[^[\\]]*\\]){1,${MAX_DEPTH}})$`);

/** All that was sent for one name: the values of the name itself, and what was sent under it in brackets. */
class Field {
  readonly values: unknown[] = [];
  readonly children = new Map<string, Field>();

  child(key: string): Field {
    const child = this.children.get(key) ?? new Field();
    this.children.set(key, child);
    return child;
  }
}

/** A form has no way to write `null`, `[]` or `{}`. Our client lists those in this field, as JSON by their names. */
export const EMPTY_FIELD = "_empty";

/** The fields, with those that `_empty` lists in its place. A field that was sent is never replaced. */
export function withEmptyFields(fields: Fields, shape: Shape): Fields {
  if (typeof fields[EMPTY_FIELD] !== "string" || shape.names.includes(EMPTY_FIELD)) return fields;
  const { [EMPTY_FIELD]: text, ...sent } = fields;
  const listed = attempt(() => JSON.parse(text as string), ignore);
  if (!isRecord(listed)) return fields;
  const isEmpty = (value: unknown): boolean =>
    typeof value === "object" && Object.keys(value ?? {}).length === 0;
  const empty = Object.entries(listed).slice(0, MAX_FIELDS);
  return { ...Object.fromEntries(empty.filter(([, value]) => isEmpty(value))), ...sent };
}

export function nestFields(fields: Fields, shape: Shape): Fields {
  if (!Object.keys(fields).some((name) => name.endsWith("]"))) return fields;
  const root = new Field();
  for (const [name, given] of Object.entries(fields)) {
    const field = keysOf(name, shape).reduce((parent, key) => parent.child(key), root);
    field.values.push(given);
  }
  return toObject(root, shape);
}

function keysOf(name: string, shape: Shape): string[] {
  const [, first, brackets = ""] = BRACKETED.exec(name) ?? [];
  const member = first === undefined || shape.names.includes(name) ? undefined : shape.member(first);
  const takesAnything = shape.names.includes(first ?? "") && member?.takes("object");
  const isNested =
    brackets === "[]"
      ? member?.takes("array")
      : takesAnything || member?.lists("array") || member?.lists("object");
  return isNested ? [first as string, ...brackets.slice(1, -1).split("][")] : [name];
}

function toValue(field: Field, shape: Shape | undefined): unknown {
  const { values, children } = field;
  if (children.size === 0) return values.length === 1 ? values[0] : values.flat();
  const keys = [...children.keys()];
  const isList =
    keys.every((key) => /^\d*$/.test(key)) && (keys.includes("") || shape?.takes("array") !== false);
  // A name that is sent both alone and with members gives an array, which the schema refuses. No part is dropped.
  if (!isList)
    return values.length === 0 ? toObject(field, shape) : [...values.flat(), toObject(field, shape)];
  const itemShape = shape?.branches.find((branch) => branch.takes("array"))?.items;
  // Indexes give the order and no more, so `tags[999999999]` makes an array of one.
  const items = keys
    .sort((a, b) => Number(a) - Number(b))
    .flatMap((key) =>
      key === "" ? toValue(field.child(key), itemShape) : [toValue(field.child(key), itemShape)],
    );
  return [...values.flat(), ...items];
}

function toObject({ children }: Field, shape: Shape | undefined): Fields {
  const object = {};
  for (const [key, child] of children) put(object, key, toValue(child, shape?.member(key)));
  return object;
}
