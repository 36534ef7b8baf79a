import type { Awaitable } from "../../runtime/awaitable.js";
import type { Schema } from "../standard.js";

/** Reads and copies the tree of a zod 4 schema through `_zod`, which zod provides for the authors of libraries. */

/** A value on its way through a schema, with the issues found so far. */
export interface Payload {
  value: unknown;
  readonly issues: { readonly path?: readonly unknown[] }[];
}

export type Run = (payload: Payload, context: object) => Awaitable<Payload>;

export interface Definition {
  readonly type: string;
  readonly coerce?: boolean;
  /** Those of a literal. */
  readonly values?: readonly unknown[];
  readonly checks?: readonly ZodNode[];
  /** The kind of check, if the node is one. */
  readonly check?: string;
  readonly fn?: (value: unknown) => unknown;
  readonly transform?: (...parameters: unknown[]) => unknown;
  readonly reverseTransform?: (...parameters: unknown[]) => unknown;
  readonly getter?: () => ZodNode;
  readonly shape?: Readonly<Record<string, ZodNode>>;
  readonly options?: readonly ZodNode[];
  readonly items?: readonly ZodNode[];
  readonly innerType?: ZodNode;
  readonly element?: ZodNode;
  readonly catchall?: ZodNode;
  readonly keyType?: ZodNode;
  readonly valueType?: ZodNode;
  readonly rest?: ZodNode | null;
  readonly left?: ZodNode;
  readonly right?: ZodNode;
  readonly in?: ZodNode;
  readonly out?: ZodNode;
}

export interface ZodNode extends Schema {
  readonly _zod: {
    readonly def: Definition;
    readonly constr: new (definition: Definition) => ZodNode;
    readonly bag?: { readonly Class?: unknown };
    /** Set if the value may be absent. */
    readonly optin?: string;
    /** What a lazy schema stands for. */
    readonly innerType?: ZodNode;
    run: Run;
    check?(payload: Payload): unknown;
  };
}

const CHILDREN = [
  "innerType",
  "element",
  "catchall",
  "keyType",
  "valueType",
  "rest",
  "left",
  "right",
  "in",
  "out",
] as const;

/** A function that builds its schema anew at each level has no end, so a search gives up here. */
const MAX_NODES = 10_000;

export function isZodNode(schema: Schema): schema is ZodNode {
  return "_zod" in schema;
}

export function isCodec({ _zod: { def } }: ZodNode): boolean {
  return def.reverseTransform !== undefined;
}

/** Whether a node of the schema may pass the test. */
export function someNode(root: ZodNode, test: (node: ZodNode) => boolean): boolean {
  const found = new Set([root]);
  for (const node of found) {
    if (test(node) || found.size > MAX_NODES) return true;
    // Reading the changes visits the children that are replaced only when they are used.
    const { shape = {}, getter } = replaceChildren(node, (child) => found.add(child) && child);
    Object.values(shape);
    getter?.();
  }
  return false;
}

/** A new node of the same class, with some members of its definition replaced. */
export function withDefinition(node: ZodNode, changes: Partial<Definition>): ZodNode {
  // Descriptors, because reading `defaultValue` would call the user's function and freeze its result.
  const { _cachedInner, ...descriptors }: PropertyDescriptorMap = {
    ...Object.getOwnPropertyDescriptors(node._zod.def),
    ...Object.getOwnPropertyDescriptors(changes),
  };
  return new node._zod.constr(Object.defineProperties({}, descriptors) as Definition);
}

/** A stand-in for the node that differs only in how it runs or checks. */
export function withInternals(node: ZodNode, changes: Partial<ZodNode["_zod"]>): ZodNode {
  const internals = Object.create(node._zod, Object.getOwnPropertyDescriptors(changes));
  return Object.create(node, { _zod: { value: internals } });
}

/**
 * The members of a definition that hold other schemas, each replaced by `replace`. The members of an object and
 * the content of a lazy schema are replaced when they are first used, because a schema may refer to itself there.
 */
export function replaceChildren(node: ZodNode, replace: (child: ZodNode) => ZodNode): Partial<Definition> {
  const { def } = node._zod;
  const changes: Record<string, unknown> = {};
  for (const name of CHILDREN) if (def[name]) changes[name] = replace(def[name]);
  if (def.options) changes.options = def.options.map(replace);
  if (def.items) changes.items = def.items.map(replace);
  if (def.type === "lazy") changes.getter = () => replace(node._zod.innerType as ZodNode);
  if (def.shape) {
    const { shape } = def;
    changes.shape = {};
    for (const name of Reflect.ownKeys(shape)) {
      const get = (): ZodNode => replace(Reflect.get(shape, name));
      Object.defineProperty(changes.shape, name, { get, enumerable: true, configurable: true });
    }
  }
  return changes;
}
