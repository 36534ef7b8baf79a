import { keysOfPointer } from "../json-pointer.js";
import type { StandardSchema } from "./standard.js";

/** JSON Schema, draft 2020-12. */
export type JsonSchema = Record<string, unknown>;

/** What a schema takes, or what it gives. */
export type Side = "input" | "output";

/** Standard JSON Schema, which some Standard Schemas implement too. */
interface Convertible {
  readonly vendor?: string;
  readonly jsonSchema?: Record<Side, (options: object) => JsonSchema>;
}

const AS_JSON: Readonly<Record<string, JsonSchema | undefined>> = {
  date: { type: "string", format: "date-time" },
  bigint: { type: "integer", format: "int64", "x-bigint": true },
  file: { type: "string", format: "binary" },
};

/** Left to themselves, the libraries give up on a whole schema for one Date or one transform in it. */
const LIBRARY_OPTIONS: Readonly<Record<string, object | undefined>> = {
  zod: {
    unrepresentable: "any",
    override: (at: { zodSchema: { _zod: { def: { type: string } } }; jsonSchema: object }) =>
      Object.assign(at.jsonSchema, AS_JSON[at.zodSchema._zod.def.type]),
  },
  valibot: {
    errorMode: "ignore",
    overrideSchema: ({ valibotSchema: { type } }: { valibotSchema: { type: string } }) =>
      AS_JSON[type] && { ...AS_JSON[type] },
  },
  arktype: {
    fallback: {
      date: ({ base }: { base: object }) => ({ ...base, ...AS_JSON.date }),
      domain: ({ base, domain }: { base: object; domain: string }) => ({ ...base, ...AS_JSON[domain] }),
      proto: ({ base, proto }: { base: object; proto: unknown }) => ({
        ...base,
        ...(proto === File && AS_JSON.file),
      }),
      default: ({ base }: { base: object }) => base,
    },
  },
};

export function vendorOf(schema: StandardSchema<unknown>): string {
  return (schema["~standard"] as Convertible).vendor ?? "";
}

const converted = {
  input: new WeakMap<object, JsonSchema | Error>(),
  output: new WeakMap<object, JsonSchema | Error>(),
};

/** The schema as JSON Schema, or an error that says why there is none. Each is converted once. */
export function toJsonSchema(schema: StandardSchema<unknown>, side: Side): JsonSchema | Error {
  const result = converted[side].get(schema) ?? convert(schema, side);
  converted[side].set(schema, result);
  return result;
}

function convert(schema: StandardSchema<unknown>, side: Side): JsonSchema | Error {
  const { jsonSchema } = schema["~standard"] as Convertible;
  if (jsonSchema === undefined)
    return new Error(
      "it has no JSON Schema. Use zod and not zod/mini, or wrap a valibot schema in toStandardJsonSchema()",
    );
  try {
    return jsonSchema[side]({ target: "draft-2020-12", libraryOptions: LIBRARY_OPTIONS[vendorOf(schema)] });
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
