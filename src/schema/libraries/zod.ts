import type { Issue } from "../../http/field-errors.js";
import { adopt, andThen } from "../../runtime/awaitable.js";
import { isLarge } from "../limits.js";
import { LENIENCY, type Leniency, NATIVE_SCHEMAS, schemaOfClass, UNDESCRIBED } from "../shape/annotations.js";
import { askForJsonSchema, type JsonSchema, type Schema, type Side } from "../standard.js";
import type { DeclarationSupport, Library, Validator } from "./library.js";
import { outliner } from "./outline.js";
import { copyForRequests, copyForResponses, hasUserCode } from "./zod-guard.js";
import { isCodec, isZodNode, someNode, type ZodNode } from "./zod-nodes.js";
import { hasEffectsInZod3, isOptionalInZod3, isZod3Node, outlineInZod3 } from "./zod3.js";

/** zod 3, zod 4 and zod/mini all have this method. */
interface Parser {
  safeParseAsync(
    value: unknown,
  ): Promise<{ success: true; data: unknown } | { success: false; error: { issues: Issue[] } }>;
}

/** A node of a schema, with the JSON Schema that zod has written for it. */
interface Converted {
  readonly zodSchema: ZodNode;
  readonly jsonSchema: JsonSchema;
}

export const zod: Library = {
  // zod's Standard Schema `validate` tries a synchronous parse first. If it meets a promise, it drops that promise
  // and starts again, so the user's function runs twice. Only a schema without such functions can use it.
  validator(schema) {
    if (!isZodNode(schema)) return parseOnce(schema);
    const copy = copyForRequests(schema);
    if (someNode(schema, hasUserCode)) return parseOnce(copy);
    return (value) => adopt((isLarge(value) ? copy : schema)["~standard"].validate(value));
  },

  inputOptions: {
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }: Converted): void {
      Object.assign(jsonSchema, annotationsOf(zodSchema, "input"));
    },
  },

  outline: (schema) =>
    isZodNode(schema) ? outlineOf(schema) : isZod3Node(schema) ? outlineInZod3(schema) : undefined,
};

export const zodInDeclarations: DeclarationSupport = {
  stripsMembers: true,

  eagerValidator(schema) {
    // A promise that zod drops is safe only in our copy, or where there is no function that could make one.
    const safe = isZodNode(schema) ? copyForRequests(schema) : hasEffectsInZod3(schema) ? undefined : schema;
    return safe && ((value) => adopt(safe["~standard"].validate(value)));
  },

  declaredValidator(schema, direction, warn) {
    if (direction === "in" || !isZodNode(schema)) return undefined;
    if (someNode(schema, hasUserCode)) return parseOnce(copyForResponses(schema, warn));
    return (value) => adopt(schema["~standard"].validate(value));
  },

  outputOptions: {
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }: Converted): void {
      if (isCodec(zodSchema)) addWireSide(zodSchema, jsonSchema);
      Object.assign(jsonSchema, annotationsOf(zodSchema, "output"));
    },
  },

  isOptional(schema) {
    if (!isZodNode(schema)) return isZod3Node(schema) && isOptionalInZod3(schema);
    return schema._zod.optin !== undefined && leniencyOf(schema) === undefined;
  },
};

function parseOnce(schema: Schema): Validator | undefined {
  if (!("safeParseAsync" in schema)) return undefined;
  return (value) =>
    andThen(adopt((schema as Parser).safeParseAsync(value)), (result) =>
      result.success ? { value: result.data } : { issues: result.error.issues },
    );
}

function leniencyOf({ _zod: { def } }: ZodNode): Leniency | undefined {
  if (def.in?._zod.def.type === "transform") return "preprocess";
  return def.type === "catch" || def.coerce ? "recovery" : undefined;
}

function annotationsOf(node: ZodNode, side: Side): JsonSchema | undefined {
  const { def, bag } = node._zod;
  if (/^(?:custom|set|map)$/.test(def.type)) return schemaOfClass(bag?.Class);
  const isBigInt = def.values?.every((value) => typeof value === "bigint");
  const native = NATIVE_SCHEMAS[isBigInt ? "bigint" : def.type];
  if (side === "output") return def.type === "transform" ? { [UNDESCRIBED]: "transform" } : native;
  const leniency = leniencyOf(node);
  return { ...native, ...(leniency && { [LENIENCY]: leniency }) };
}

/** A response may hold either side of a codec, depending on which side the resource gave. */
function addWireSide(codec: ZodNode, decoded: JsonSchema): void {
  const options = zod.inputOptions;
  const { $schema: _, ...wire } = askForJsonSchema(codec._zod.def.in as ZodNode, "input", options) ?? {};
  const isScalar = typeof wire.type === "string" && wire.type !== "object" && wire.type !== "array";
  if (isScalar && wire.type === decoded.type && wire.format === decoded.format) return;
  // A reference within the wire side would lead nowhere in the enclosing schema.
  const anyOf = [{ ...decoded }, JSON.stringify(wire).includes('"$ref"') ? {} : wire];
  for (const keyword of Object.keys(decoded))
    if (!/^(?:id|title|description)$/.test(keyword)) delete decoded[keyword];
  decoded.anyOf = anyOf;
}

const outlineOf = outliner<ZodNode>((node) => {
  const { def, innerType } = node._zod;
  if (leniencyOf(node) === "preprocess") return {};
  const { shape, catchall, element, options, left, right } = def;
  const inner = def.in ?? def.innerType ?? innerType;
  return {
    leniency: leniencyOf(node),
    members: shape,
    isRequired: (member) => member._zod.optin === undefined,
    others:
      def.type === "record" ? def.valueType : catchall?._zod.def.type === "never" ? undefined : catchall,
    items: element,
    anyOf: options,
    allOf: left && right ? [left, right] : inner && [inner],
    isNullable: def.type === "nullable",
    type: def.type,
  };
});
