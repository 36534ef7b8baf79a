import { isRecord } from "../runtime/kinds.js";
import { partsOf, resolveReference } from "../schema/shape/json-schema.js";
import { mapSubschemas } from "../schema/shape/subschemas.js";
import type { JsonSchema } from "../schema/standard.js";

/**
 * A side of an intersection that is closed with `additionalProperties: false` refuses the members of the other
 * side, so nothing could fit. The sides are written out open, and the intersection is closed as a whole.
 */

/** Named schemas may all refer to each other, so they are written out only down to this many levels of members. */
const MAX_INLINED_DEPTH = 2;

export function withOpenIntersections(root: JsonSchema): JsonSchema {
  /** `trail` has the intersections that are being written out. One that holds itself is any value the second time. */
  function visit(schema: JsonSchema, trail: readonly unknown[]): JsonSchema {
    const { allOf } = schema;
    if (!Array.isArray(allOf) || allOf.length < 2)
      return mapSubschemas(schema, (inner) => visit(inner, trail));
    if (trail.includes(allOf)) return {};
    const sides = allOf.map((side) => partsOf(root, side));
    const disputed = disputedMembers(sides);
    const isClosed = sides.every((parts) =>
      parts.some(({ additionalProperties }) => additionalProperties === false),
    );
    const own = {
      ...schema,
      allOf: allOf.map((side) => opened(side, disputed, 0)),
      ...(isClosed && { unevaluatedProperties: false }),
    };
    return mapSubschemas(own, (inner) => visit(inner, [...trail, allOf]));
  }

  /** Opens the schema, and the members that are named in `members`, or all of its members if that is `undefined`. */
  function opened(schema: unknown, members: ReadonlySet<string> | undefined, depth: number): unknown {
    const isAffected = (part: JsonSchema): boolean => part.additionalProperties === false || "items" in part;
    if (!isRecord(schema) || !partsOf(root, schema).some(isAffected)) return schema;
    const { $ref, ...own } = schema;
    if (typeof $ref === "string") {
      const target = resolveReference(root, $ref);
      if (depth > MAX_INLINED_DEPTH || partsOf(root, target).includes(schema)) return own;
      return { ...Object(opened(target, members, depth)), ...own };
    }
    if (own.additionalProperties === false) delete own.additionalProperties;
    return mapSubschemas(own, (inner, [keyword = "", name = ""]) => {
      if (keyword.endsWith("Of")) return opened(inner, members, depth);
      const isDisputed = keyword === "items" || (keyword === "properties" && members?.has(name) !== false);
      return isDisputed ? opened(inner, undefined, depth + 1) : inner;
    });
  }

  return visit(root, []);
}

/** The members that two sides both name, with different schemas. The value of such a member is an intersection too. */
function disputedMembers(sides: readonly (readonly JsonSchema[])[]): Set<string> {
  const members = sides.flatMap((parts, side) =>
    parts.flatMap(({ properties }) =>
      Object.entries(Object(properties)).map(([name, schema]) => ({
        name,
        side,
        text: JSON.stringify(schema),
      })),
    ),
  );
  const isDisputed = ({ name, side, text }: (typeof members)[number]): boolean =>
    members.some((other) => other.name === name && other.side !== side && other.text !== text);
  return new Set(members.filter(isDisputed).map(({ name }) => name));
}
