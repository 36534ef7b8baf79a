import { perObject } from "../../runtime/per-object.js";
import { LENIENCY, type Leniency } from "../shape/annotations.js";
import type { JsonSchema } from "../standard.js";

/** What one node of a library's schema says about structure. */
export interface Structure<Node> {
  /** The library's name for the node's type. */
  readonly type?: string;
  readonly members?: Readonly<Record<string, Node>> | undefined;
  readonly isRequired?: (member: Node) => boolean;
  /** The schema of the members that an object does not name, or `true` if it takes any. */
  readonly others?: Node | true | undefined;
  readonly items?: Node | undefined;
  readonly anyOf?: readonly Node[] | undefined;
  readonly allOf?: readonly Node[] | undefined;
  readonly isNullable?: boolean;
  readonly leniency?: Leniency | undefined;
}

/**
 * Gives a function that writes a library's schema as a rough JSON Schema, which has its structure and none of its
 * constraints. A schema may refer to itself, so the outline of a child is made only when it is read.
 */
export function outliner<Node extends object>(
  read: (node: Node) => Structure<Node>,
): (node: Node) => JsonSchema {
  const outlineOf = perObject((node: Node): JsonSchema => write(read(node)));

  function write(structure: Structure<Node>): JsonSchema {
    const { type = "", members, isRequired, others, items, anyOf, allOf, isNullable, leniency } = structure;
    const outline: JsonSchema = leniency === undefined ? {} : { [LENIENCY]: leniency };
    const define = (keyword: string, get: () => unknown): void =>
      void Object.defineProperty(outline, keyword, { get });
    if (/^(?:string|number|boolean|null)$/.test(type)) outline.type = type;
    if (members || others) outline.type = "object";
    if (items) outline.type = "array";
    if (members) {
      const entries = (): [string, Node][] => Object.entries(members);
      define("properties", () =>
        Object.fromEntries(entries().map(([name, each]) => [name, outlineOf(each)])),
      );
      define("required", () => entries().flatMap(([name, each]) => (isRequired?.(each) ? [name] : [])));
    }
    if (others) define("additionalProperties", () => others === true || outlineOf(others));
    if (items) define("items", () => outlineOf(items));
    if (anyOf) define("anyOf", () => anyOf.map(outlineOf));
    if (allOf && isNullable) define("anyOf", () => [{ allOf: allOf.map(outlineOf) }, { type: "null" }]);
    else if (allOf) define("allOf", () => allOf.map(outlineOf));
    return outline;
  }

  return outlineOf;
}
