import { isRecord } from "../runtime/kinds.js";
import { ANNOTATION_PREFIX } from "../schema/shape/annotations.js";
import { partsOf, resolveReference } from "../schema/shape/json-schema.js";
import { holdsData, mapSubschemas } from "../schema/shape/subschemas.js";
import type { JsonSchema, Side } from "../schema/standard.js";
import { Names } from "./names.js";

/** What makes sense only in a schema that stands alone. */
const DROPPED = new Set(["$schema", "$id", "id", "$defs", "definitions"]);

/** A library's JSON Schema, and what to call it if it needs a name. */
export interface Source {
  readonly root: JsonSchema;
  readonly side: Side;
  readonly name: string;
}

/** A copy of a schema, in which `refer` has replaced each reference. */
function rewrite(schema: unknown, refer: (reference: string) => string): unknown {
  if (!isRecord(schema)) return schema;
  const kept = Object.entries(schema)
    .filter(
      ([keyword, value]) =>
        !DROPPED.has(keyword) && !keyword.startsWith(ANNOTATION_PREFIX) && value !== undefined,
    )
    .map(([keyword, value]) => [
      keyword,
      keyword === "$ref" ? refer(String(value)) : holdsData(keyword) ? toData(value) : value,
    ]);
  return mapSubschemas(Object.fromEntries(kept), (inner) => rewrite(inner, refer));
}

/** A default may be a Date or a BigInt. */
const toData = (value: unknown): unknown =>
  JSON.parse(
    JSON.stringify(value, (_, member) => (typeof member === "bigint" ? Number(member) : member)) ?? "null",
  );

/** The document's named schemas. A reference within a library's schema means nothing once that is embedded. */
export class Components {
  readonly schemas: Record<string, JsonSchema> = {};
  readonly #names = new Names();
  /** By wanted name and content, since one id can stand for different schemas. */
  readonly #known = new Map<string, string>();

  /** `schema`, which is part of the source, as the document can hold it. */
  embed(source: Source, schema: unknown = source.root): JsonSchema {
    const embedded = rewrite(schema, (reference) => this.#hoist(source, reference));
    return isRecord(embedded) ? embedded : embedded ? {} : { not: {} };
  }

  /** Each member that the source names, with its schema as the document can hold it. */
  embedMembers(source: Source): [string, JsonSchema][] {
    const members = partsOf(source.root, source.root).flatMap((part) =>
      Object.entries(Object(part.properties)),
    );
    return [...new Set(members.map(([name]) => name))].map((name) => {
      const schemas = members.filter(([other]) => other === name).map(([, each]) => this.embed(source, each));
      return [name, schemas.length > 1 ? { anyOf: schemas } : { ...schemas[0] }];
    });
  }

  /** A reference to the source as a whole, so that generated clients have a name for it. */
  refer(source: Source): JsonSchema {
    return "$ref" in source.root ? this.embed(source) : { $ref: this.#hoist(source, "#") };
  }

  #hoist(source: Source, reference: string): string {
    if (!reference.startsWith("#")) return reference;
    const [, holder = "#", key, rest = ""] =
      /^(#(?:\/(?:\$defs|definitions)\/([^/]+))?)(.*)$/.exec(reference) ?? [];
    const schema = resolveReference(source.root, holder);
    const id = key ?? (typeof source.root.id === "string" ? source.root.id : source.name);
    const wanted = id.replace(/%[\da-f]{2}|~[01]|[^\w.-]/gi, "_").replace(/^_+schema\d+$|^_*$/, source.name);
    const signature = wanted + contentOf(source.root, holder);
    let name = this.#known.get(signature);
    if (name === undefined) {
      const other = `${wanted}${source.side === "input" ? "Input" : "Output"}`;
      name = this.#names.take(this.#names.has(wanted) && key !== undefined ? other : wanted);
      this.#known.set(signature, name);
      this.schemas[name] = this.embed(source, schema);
    }
    return `#/components/schemas/${name}${rest}`;
  }
}

/** A schema with all that it refers to, as text. */
function contentOf(root: JsonSchema, reference: string): string {
  const found = new Set([reference]);
  const parts: unknown[] = [];
  for (const each of found)
    parts.push(rewrite(resolveReference(root, each), (inner) => `${[...found.add(inner)].indexOf(inner)}`));
  return JSON.stringify(parts);
}
