import { keysOfPointer } from "../../body/json/json-pointer.js";
import { isRecord } from "../../runtime/kinds.js";
import { perObject } from "../../runtime/per-object.js";
import { declarationSupportOf, libraryOf } from "../libraries/index.js";
import { askForJsonSchema, type JsonSchema, type Schema, type Side } from "../standard.js";

/** What the schema takes, as JSON Schema, or an error that says why there is none. Each schema is converted once. */
export const inputJsonSchema = perObject(convertInput);

/** The same for what the schema gives. */
export const outputJsonSchema = /* @__PURE__ */ perObject(convertOutput);

export function convertInput(schema: Schema): JsonSchema | Error {
  return convert(schema, "input", libraryOf(schema).inputOptions);
}

export function convertOutput(schema: Schema): JsonSchema | Error {
  const { outputOptions, annotateOutput } = declarationSupportOf(schema);
  const output = convert(schema, "output", outputOptions);
  if (annotateOutput === undefined || output instanceof Error) return output;
  const input = inputJsonSchema(schema);
  return input instanceof Error ? output : annotateOutput(output, input);
}

function convert(schema: Schema, side: Side, options: object | undefined): JsonSchema | Error {
  try {
    return (
      askForJsonSchema(schema, side, options) ??
      new Error(
        "it has no JSON Schema. Use zod and not zod/mini, or wrap a valibot schema in toStandardJsonSchema()",
      )
    );
  } catch (cause) {
    return new Error(`its library cannot write it as JSON Schema (${cause}). Simplify that part`, { cause });
  }
}

/** What a local reference such as `#/$defs/User` leads to. */
export function resolveReference(root: JsonSchema, reference: string): unknown {
  if (!reference.startsWith("#")) return undefined;
  return keysOfPointer(reference).reduce<unknown>((at, key) => {
    const within = Object(at);
    return key in within ? within[key] : within[key.replace(/(?:%[\da-f]{2})+/gi, decodeURIComponent)];
  }, root);
}

/** The schemas that apply to the same value as this one does: itself, what it refers to, and its branches. */
export function partsOf(root: JsonSchema, schema: unknown, found = new Set<JsonSchema>()): JsonSchema[] {
  if (!isRecord(schema) || found.has(schema)) return [];
  found.add(schema);
  const { $ref, allOf, anyOf, oneOf } = schema;
  const inner = [typeof $ref === "string" && resolveReference(root, $ref), allOf, anyOf, oneOf].flat();
  return [schema, ...inner.flatMap((part) => partsOf(root, part, found))];
}
