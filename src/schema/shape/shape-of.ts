import { isRecord } from "../../runtime/kinds.js";
import { perObject } from "../../runtime/per-object.js";
import { libraryOf } from "../libraries/index.js";
import type { JsonSchema, Schema } from "../standard.js";
import { inputJsonSchema, outputJsonSchema, resolveReference } from "./json-schema.js";
import { ANYTHING, Branch, Shape } from "./shape.js";

const shapeOfRoot = perObject((root: JsonSchema): Shape => shapesWithin(root)([root]));

/** The shape of what a schema takes, or `undefined` if it has no JSON Schema. */
export function inputShapeOf(schema: Schema): Shape | undefined {
  const root = inputJsonSchema(schema);
  return root instanceof Error ? undefined : shapeOfRoot(root);
}

/** The same for what it gives. */
export function outputShapeOf(schema: Schema): Shape | undefined {
  const root = outputJsonSchema(schema);
  return root instanceof Error ? undefined : shapeOfRoot(root);
}

/** The shape of the input, or for a schema that has no JSON Schema, as much of that as its library shows. */
export function roughShapeOf(schema: Schema): Shape {
  const exact = inputShapeOf(schema);
  if (exact !== undefined) return exact;
  const outline = libraryOf(schema).outline?.(schema);
  return outline === undefined ? ANYTHING : shapeOfRoot(outline);
}

/** Gives the shape of what fits all of some schemas in `root`. The same schemas give the same shape. */
function shapesWithin(root: JsonSchema): (schemas: unknown[]) => Shape {
  const numbers = new Map<unknown, number>();
  const made = new Map<string, Shape>();

  function shapeOfAll(schemas: unknown[]): Shape {
    if (schemas.length === 0) return ANYTHING;
    for (const schema of schemas) if (!numbers.has(schema)) numbers.set(schema, numbers.size);
    const key = [...new Set(schemas.map((schema) => numbers.get(schema)))].sort().join();
    const branches = (): Branch[] => allOf(schemas, []).map((way) => new Branch(way, shapeOfAll));
    const shape = made.get(key) ?? new Shape(branches);
    made.set(key, shape);
    return shape;
  }

  function allOf(schemas: unknown[], trail: unknown[]): JsonSchema[][] {
    return product(schemas.map((schema) => ways(schema, trail)));
  }

  function ways(schema: unknown, trail: unknown[]): JsonSchema[][] {
    if (schema === false || trail.includes(schema)) return [];
    if (!isRecord(schema)) return [[]];
    const inner = [...trail, schema];
    const referred = typeof schema.$ref === "string" ? [resolveReference(root, schema.$ref)] : [];
    const unions = [schema.anyOf, schema.oneOf].filter((union) => Array.isArray(union));
    return product([
      [[schema]],
      allOf([...referred, ...((schema.allOf as unknown[] | undefined) ?? [])], inner),
      ...unions.map((union) => union.flatMap((member) => ways(member, inner))),
    ]);
  }

  return shapeOfAll;
}

function product(factors: JsonSchema[][][]): JsonSchema[][] {
  return factors.reduce(
    (before, factor) => before.flatMap((left) => factor.map((right) => [...left, ...right])),
    [[]],
  );
}
