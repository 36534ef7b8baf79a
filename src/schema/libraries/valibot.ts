import {
  LENIENCY,
  NATIVE_SCHEMAS,
  OTHER_MEMBERS,
  schemaOfClass,
  schemaOfLiteral,
  UNDESCRIBED,
} from "../shape/annotations.js";
import { askForJsonSchema, type JsonSchema, type Schema } from "../standard.js";
import type { DeclarationSupport, Library } from "./library.js";
import { outliner } from "./outline.js";

/** A valibot schema or action, which is a plain object. */
interface ValibotNode {
  readonly kind: string;
  readonly type: string;
  readonly class?: unknown;
  readonly literal?: unknown;
  readonly entries?: Readonly<Record<string, ValibotNode>>;
  readonly rest?: ValibotNode;
  readonly value?: ValibotNode;
  readonly item?: ValibotNode;
  readonly options?: readonly ValibotNode[];
  readonly wrapped?: ValibotNode;
}

const OPTIONAL = /^(?:optional|nullish|exact_optional)$/;

/** The transformations whose result has the type that they were given. */
const KEEPS_TYPE =
  /^(?:trim|to_\w+_case|to_m(?:in|ax)_value|normalize|brand|flavor|readonly|(?:filter|sort)_items)/;

const overrideSchema = (at: { valibotSchema: ValibotNode; jsonSchema: JsonSchema }): JsonSchema | undefined =>
  annotate(at.valibotSchema, at.jsonSchema);

export const valibot: Library = {
  inputOptions: { errorMode: "ignore", overrideSchema },
  outline: (schema) => (isNode(schema) ? outlineOf(schema) : undefined),
};

export const valibotInDeclarations: DeclarationSupport = {
  stripsMembers: true,
  outputOptions: {
    errorMode: "ignore",
    overrideSchema,
    // The converter describes the output of a pipe by its last schema, even if a transformation follows that.
    overrideAction: ({ valibotAction: { kind, type } }: { valibotAction: ValibotNode }) =>
      kind === "transformation" && !KEEPS_TYPE.test(type) ? resultOf(type) : undefined,
  },
  isOptional: (schema) => OPTIONAL.test(rootOf(schema)?.type ?? ""),
};

function isNode(schema: Schema): schema is Schema & ValibotNode {
  return "kind" in schema;
}

/** `toStandardJsonSchema()` hides the schema that it wraps, but the converter visits the root last. */
function rootOf(schema: Schema): ValibotNode | undefined {
  if (isNode(schema)) return schema;
  let last: ValibotNode | undefined;
  const noteLast = ({ valibotSchema }: { valibotSchema: ValibotNode }): void => {
    last = valibotSchema;
  };
  askForJsonSchema(schema, "input", { errorMode: "ignore", overrideSchema: noteLast });
  return last;
}

function annotate(node: ValibotNode, jsonSchema: JsonSchema): JsonSchema | undefined {
  const { type, entries = {}, item } = node;
  if (/^(?:instance|custom|set|map|blob)$/.test(type))
    return schemaOfClass(type === "blob" ? Blob : node.class);
  if (type === "literal") return schemaOfLiteral(node.literal);
  if (/^non_(?:nullable|nullish|optional)$/.test(type)) return narrowed(node, type === "non_optional");
  if (type === "loose_object") jsonSchema[OTHER_MEMBERS] = true;
  // The converter does not show us a pipe as a whole, so a fallback is looked for from the parent.
  const markFallback = (child: ValibotNode | undefined, converted: unknown): void => {
    if (child !== undefined && "fallback" in child)
      Object.assign(Object(converted), { [LENIENCY]: "recovery" });
  };
  for (const [name, entry] of Object.entries(entries))
    markFallback(entry, Object(jsonSchema.properties)[name]);
  markFallback(item, jsonSchema.items);
  markFallback(node, jsonSchema);
  return NATIVE_SCHEMAS[type];
}

/** The converter writes `nonNullable` and its kin as any value. Text for them is converted only if the type is known. */
function narrowed(
  { type, wrapped }: ValibotNode,
  keepsNull: boolean,
  isNullable = false,
): JsonSchema | undefined {
  if (wrapped !== undefined)
    return narrowed(wrapped, keepsNull, isNullable || /^null(?:able|ish)$/.test(type));
  const schema = NATIVE_SCHEMAS[type] ?? (/^(?:number|boolean)$/.test(type) ? { type } : undefined);
  return schema && keepsNull && isNullable ? { anyOf: [schema, { type: "null" }] } : schema;
}

function resultOf(transformation: string): JsonSchema {
  const [, type = ""] = /^to_(number|string|boolean|date|bigint)$/.exec(transformation) ?? [];
  return NATIVE_SCHEMAS[type] ?? (type === "" ? { [UNDESCRIBED]: "transform" } : { type });
}

const outlineOf = outliner<ValibotNode>((node) => {
  const { type, entries, rest, value, item, options, wrapped } = node;
  return {
    type,
    leniency: "fallback" in node ? "recovery" : undefined,
    members: entries,
    isRequired: (member) => !OPTIONAL.test(member.type),
    others: type === "loose_object" || (type === "record" ? value : entries && rest),
    items: type === "array" ? item : undefined,
    anyOf: type === "union" || type === "variant" ? options : undefined,
    allOf: type === "intersect" ? options : type === "lazy" ? lazyContent(node) : wrapped && [wrapped],
    isNullable: type === "nullable" || type === "nullish",
  };
});

/** A lazy schema may choose by the input, and then its structure is not known beforehand. */
function lazyContent(node: ValibotNode): ValibotNode[] | undefined {
  const getter: () => ValibotNode = Reflect.get(node, "getter");
  return getter.length === 0 && !Reflect.get(node, "async") ? [getter()] : undefined;
}
