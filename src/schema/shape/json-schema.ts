import { keysOfPointer } from "../../body/json/json-pointer.js";
import { isRecord } from "../../runtime/kinds.js";
import { libraryOf } from "../libraries/index.js";
import { askForJsonSchema, type JsonSchema, type Schema, type Side } from "../standard.js";

const converted = {
  input: new WeakMap<object, JsonSchema | Error>(),
  output: new WeakMap<object, JsonSchema | Error>(),
};

/** The schema as JSON Schema, or an error that says why there is none. Each schema is converted once. */
export function toJsonSchema(schema: Schema, side: Side): JsonSchema | Error {
  const result = converted[side].get(schema) ?? convertAnew(schema, side);
  converted[side].set(schema, result);
  return result;
}

/** Like `toJsonSchema`, without the cache. */
export function convertAnew(schema: Schema, side: Side): JsonSchema | Error {
  const { jsonSchemaOptions, annotateOutput } = libraryOf(schema);
  try {
    const converted = askForJsonSchema(schema, side, jsonSchemaOptions?.(side));
    if (converted === undefined)
      return new Error(
        "it has no JSON Schema. Use zod and not zod/mini, or wrap a valibot schema in toStandardJsonSchema()",
      );
    const input = side === "output" && annotateOutput && toJsonSchema(schema, "input");
    return annotateOutput && isRecord(input) ? annotateOutput(converted, input) : converted;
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
