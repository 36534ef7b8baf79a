import { isRecord } from "../../runtime/kinds.js";
import type { JsonSchema } from "../standard.js";

/** Keywords whose values are data, and those whose values are schemas by name. */
const DATA = new Set(["const", "enum", "default", "examples", "example", "discriminator"]);
const BY_NAME = new Set(["properties", "patternProperties", "dependentSchemas", "$defs", "definitions"]);

export function holdsData(keyword: string): boolean {
  return DATA.has(keyword) || keyword.startsWith("x-");
}

/** A copy of a schema in which `change` has replaced each direct subschema. It also gets the keys that lead there. */
export function mapSubschemas(
  schema: JsonSchema,
  change: (subschema: JsonSchema, keys: readonly string[]) => unknown,
): JsonSchema {
  const at = (value: unknown, ...keys: string[]): unknown => (isRecord(value) ? change(value, keys) : value);
  const mapped = (keyword: string, value: unknown): unknown => {
    if (holdsData(keyword)) return value;
    if (Array.isArray(value)) return value.map((member, index) => at(member, keyword, `${index}`));
    if (!BY_NAME.has(keyword)) return at(value, keyword);
    return Object.fromEntries(
      Object.entries(Object(value)).map(([name, each]) => [name, at(each, keyword, name)]),
    );
  };
  return Object.fromEntries(
    Object.entries(schema).map(([keyword, value]) => [keyword, mapped(keyword, value)]),
  );
}
