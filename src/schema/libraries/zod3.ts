import type { Schema } from "../standard.js";
import { outliner } from "./outline.js";

/** zod 3 has no JSON Schema, and keeps its definitions in `_def`. */

interface Zod3Node {
  readonly _def: {
    readonly typeName: string;
    readonly coerce?: boolean;
    readonly effect?: { readonly type: string };
    readonly unknownKeys?: string;
    readonly shape?: () => Record<string, Zod3Node>;
    readonly getter?: () => Zod3Node;
    readonly options?: readonly Zod3Node[];
  } & Partial<
    Record<"type" | "catchall" | "valueType" | "innerType" | "schema" | "in" | "left" | "right", Zod3Node>
  >;
}

export function isZod3Node(schema: Schema): schema is Schema & Zod3Node {
  return "_def" in schema;
}

export function isOptionalInZod3({ _def: { typeName, innerType, schema, options = [] } }: Zod3Node): boolean {
  const inner = [innerType ?? schema ?? [], options].flat();
  return /^Zod(?:Optional|Default|Undefined)$/.test(typeName) || inner.some(isOptionalInZod3);
}

export const outlineInZod3 = outliner<Zod3Node>(({ _def: def }) => {
  if (def.effect?.type === "preprocess") return {};
  const type = def.typeName.slice("Zod".length).toLowerCase();
  const { catchall, left, right } = def;
  const inner = def.innerType ?? def.schema ?? def.in ?? def.getter?.();
  const others = catchall?._def.typeName === "ZodNever" ? undefined : catchall;
  return {
    type,
    leniency: type === "catch" || def.coerce ? "recovery" : undefined,
    members: def.shape?.(),
    isRequired: (member) => !isOptionalInZod3(member),
    others: def.unknownKeys === "passthrough" || (type === "record" ? def.valueType : others),
    items: type === "array" ? def.type : undefined,
    anyOf: def.options,
    allOf: left && right ? [left, right] : inner && [inner],
    isNullable: type === "nullable",
  };
});

/** Whether a refinement or a transform is anywhere in a schema, or in a part of its definition. */
export function hasEffectsInZod3(part: unknown, seen = new Set<unknown>()): boolean {
  if (typeof part !== "object" || part === null || seen.has(part)) return false;
  seen.add(part);
  const definition = "_def" in part ? Object(part._def) : undefined;
  // What a lazy schema stands for is not looked into.
  if (definition?.typeName === "ZodEffects" || definition?.typeName === "ZodLazy") return true;
  const children = definition === undefined ? Object.values(part) : [definition, definition.shape?.()];
  return children.some((child) => hasEffectsInZod3(child, seen));
}
