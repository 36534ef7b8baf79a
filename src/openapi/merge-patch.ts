import { isRecord } from "../runtime/kinds.js";
import { resolveReference } from "../schema/shape/json-schema.js";
import { mapSubschemas } from "../schema/shape/subschemas.js";
import type { JsonSchema } from "../schema/standard.js";
import type { Source } from "./components.js";

/** The schema of a merge patch (RFC 7396) for a body: any member may be left out, and null removes an optional one. */

const WHOLE = "#/$defs/";

/**
 * Each named schema gets one counterpart, such as `UserPatch`, so the result grows in step with the source even if
 * its schemas all refer to each other. The items of an array are replaced whole, and keep their own schemas.
 */
export function mergePatchSource({ root, side, name }: Source): Source {
  const { $defs, ...body } = root;
  const definitions: Record<string, unknown> = { ...Object($defs) };
  const keyOfRoot = freeKey(typeof root.id === "string" ? root.id : name);
  const counterparts = new Map<string, string>();
  definitions[keyOfRoot] = body;
  // The new root is the patch, so a reference to the old root must lead to its copy.
  for (const [key, schema] of Object.entries(definitions)) definitions[key] = whole(schema);

  function freeKey(wanted: string): string {
    return Object.hasOwn(definitions, wanted) ? freeKey(`${wanted}_`) : wanted;
  }

  function whole(schema: unknown): unknown {
    if (!isRecord(schema)) return schema;
    const copy = mapSubschemas(schema, whole);
    return schema.$ref === "#" ? { ...copy, $ref: WHOLE + keyOfRoot } : copy;
  }

  function counterpartOf(reference: string): string {
    const known = counterparts.get(reference);
    if (known !== undefined) return known;
    const key = freeKey(
      `${reference
        .slice(WHOLE.length)
        .replace(/^_+schema\d+$/, name)
        .replace(/[^\w.-]/g, "_")}Patch`,
    );
    counterparts.set(reference, WHOLE + key);
    definitions[key] = {};
    definitions[key] = patchFor(resolveReference({ $defs: definitions }, reference));
    return WHOLE + key;
  }

  function patchFor(schema: unknown): unknown {
    if (!isRecord(schema)) return schema;
    const { default: _default, required = [], minProperties: _least, $ref, oneOf, ...patch } = schema;
    if (typeof $ref === "string") return { ...patch, $ref: counterpartOf($ref) };
    if (Array.isArray(oneOf)) patch.anyOf = oneOf;
    return mapSubschemas(patch, (inner, [keyword, member = ""]) => {
      if (keyword === "anyOf" || keyword === "allOf") return patchFor(inner);
      if (!/^(?:p|patternP|additionalP)roperties$/.test(keyword ?? "")) return inner;
      const isRequired = keyword === "properties" && (required as string[]).includes(member);
      return isRequired ? patchFor(inner) : { anyOf: [patchFor(inner), { type: "null" }] };
    });
  }

  const top = definitions[keyOfRoot] as JsonSchema;
  const patch = patchFor(
    typeof top.$ref === "string" ? resolveReference({ $defs: definitions }, top.$ref) : top,
  );
  return { root: { ...Object(patch), $defs: definitions }, side, name };
}
