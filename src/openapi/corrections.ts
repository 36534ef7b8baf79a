import { isDeepStrictEqual } from "node:util";
import { isRecord } from "../runtime/kinds.js";
import { OTHER_MEMBERS, UNDESCRIBED } from "../schema/shape/annotations.js";
import {
  convertInput,
  convertOutput,
  inputJsonSchema,
  outputJsonSchema,
  resolveReference,
} from "../schema/shape/json-schema.js";
import { mapSubschemas } from "../schema/shape/subschemas.js";
import type { JsonSchema, Schema, Side } from "../schema/standard.js";
import { withOpenIntersections } from "./intersections.js";

/** Corrects what a library's JSON Schema would say wrongly in a document. */

/** A part of a schema that JSON Schema cannot describe. */
export interface Gap {
  /** The names of the members that lead to it. */
  readonly path: readonly string[];
  readonly cause: unknown;
}

export interface Corrected {
  readonly root: JsonSchema;
  readonly gaps: readonly Gap[];
}

const corrected = { input: new WeakMap<Schema, Corrected>(), output: new WeakMap<Schema, Corrected>() };

export function correctedSchema(schema: Schema, side: Side): Corrected | Error {
  const converted = side === "input" ? inputJsonSchema(schema) : outputJsonSchema(schema);
  if (converted instanceof Error) return converted;
  const result = corrected[side].get(schema) ?? correct(converted, () => convertLater(schema, side));
  corrected[side].set(schema, result);
  return result;
}

function correct(converted: JsonSchema, convertAgain: () => JsonSchema): Corrected {
  const gaps: Gap[] = [];
  let second: JsonSchema | undefined;
  const visit = (schema: JsonSchema, keys: readonly string[]): JsonSchema => {
    const { [OTHER_MEMBERS]: others, ...own } = schema;
    if (isRecord(others)) own.additionalProperties = others;
    if (isAnyJson(own, converted)) delete own.anyOf;
    if (isAnyJson(targetOf(own, converted), converted)) delete own.$ref;
    if (UNDESCRIBED in own && !("properties" in own)) {
      gaps.push({
        path: keys.filter((_, index) => keys[index - 1] === "properties"),
        cause: own[UNDESCRIBED],
      });
      delete own.type;
    }
    if ("default" in own) {
      second ??= convertAgain();
      const again = keys.reduce<unknown>((at, key) => Object(at)[key], second);
      if (!isDeepStrictEqual(own.default, Object(again).default) || isToday(own.default)) delete own.default;
    }
    return mapSubschemas(own, (inner, more) => visit(inner, [...keys, ...more]));
  };
  return { root: withOpenIntersections(visit(converted, [])), gaps };
}

function targetOf(schema: unknown, root: JsonSchema): unknown {
  return isRecord(schema) && typeof schema.$ref === "string"
    ? resolveReference(root, schema.$ref)
    : undefined;
}

/** `z.json()` is a union of every type, which refers to itself. That is any value, and generators cannot compile it. */
function isAnyJson(schema: unknown, root: JsonSchema): boolean {
  if (!isRecord(schema) || !Array.isArray(schema.anyOf)) return false;
  const { anyOf } = schema;
  const isSelf = (inner: unknown): boolean => Object(targetOf(inner, root)).anyOf === anyOf;
  const isUnlimited = ({
    type,
    items,
    additionalProperties,
    propertyNames,
    ...limits
  }: JsonSchema): boolean =>
    Object.keys(limits).length === 0 &&
    (!/array|object/.test(`${type}`) || isSelf(items ?? additionalProperties));
  const types = anyOf.filter(isUnlimited).flatMap(({ type }) => type);
  return types.sort().join() === "array,boolean,null,number,object,string";
}

/** A library calls a default's function when it converts. A second call tells whether the result is fixed. */
function convertLater(schema: Schema, side: Side): JsonSchema {
  // A default that reads the clock changes only when the clock has moved. The count is for a clock that is frozen.
  const start = Date.now();
  for (let count = 0; Date.now() === start && count < 100_000; count++);
  const converted = side === "input" ? convertInput(schema) : convertOutput(schema);
  return converted instanceof Error ? {} : converted;
}

/** Such a default is the same twice in a row, and another one tomorrow. */
function isToday(value: unknown): boolean {
  const day = typeof value === "string" && /^\d{4}-\d\d-\d\d/.exec(value)?.[0];
  return typeof day === "string" && Math.abs(Date.parse(`${day}T12:00Z`) - Date.now()) <= 24 * 60 * 60 * 1000;
}
