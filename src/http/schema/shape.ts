import { isDate, isRecord } from "../kinds.js";
import { type JsonSchema, resolveReference, type Side, toJsonSchema } from "./json-schema.js";
import type { StandardSchema } from "./standard.js";

/** What a JSON Schema says of a value's structure, with its references, unions and intersections worked out. */

/** One way to fit a shape. All of its schemas hold at once. */
export class Option {
  /** JSON Schema's names; `undefined` is any type. */
  readonly types: readonly string[] | undefined;
  /** The only values that fit, if they are listed. */
  readonly values: readonly unknown[] | undefined;
  readonly required: readonly string[];
  readonly members = new Map<string, Shape>();
  /** The members that it does not name: `false` if they are refused, and `undefined` if nothing is said. */
  readonly others: Shape | false | undefined;
  readonly items: Shape;
  readonly isBigInt: boolean;
  /** Whether an empty string is ruled out, as it is for a date or an address. */
  readonly needsText: boolean;
  readonly #patterns: readonly [RegExp, Shape][];
  readonly #first: readonly Shape[];

  constructor(schemas: readonly JsonSchema[], shapeOf: (schemas: unknown[]) => Shape) {
    const all = <Value>(keyword: string): Value[] =>
      schemas.filter((schema) => keyword in schema).map((schema) => schema[keyword] as Value);
    this.values = all("const").length > 0 ? all("const") : all<unknown[]>("enum")[0];
    this.types =
      this.values?.map(typeOf) ?? (all("type").length > 0 ? all<string>("type").flat() : undefined);
    this.required = all<string[]>("required").flat();
    const properties = all<JsonSchema>("properties");
    for (const name of properties.flatMap(Object.keys))
      this.members.set(
        name,
        shapeOf(properties.filter((each) => Object.hasOwn(each, name)).map((each) => each[name])),
      );
    const others = all("additionalProperties");
    const open = others.filter((schema) => schema !== false);
    this.others = open.length > 0 ? shapeOf(open) : others.length > 0 ? false : undefined;
    this.#patterns = all<JsonSchema>("patternProperties")
      .flatMap(Object.entries)
      .map(([pattern, schema]) => [new RegExp(pattern), shapeOf([schema])]);
    this.items = shapeOf(all("items"));
    this.#first = (all<unknown[]>("prefixItems")[0] ?? []).map((schema) => shapeOf([schema]));
    this.needsText =
      all("format").some((name) => /^(?:date|time|email|uri$|uuid|ipv)/.test(`${name}`)) ||
      all<number>("minLength").some((least) => least > 0);
    this.isBigInt = all("x-bigint").length > 0;
  }

  /** Whether it says nothing of an object's members, and so takes any. */
  get isOpen(): boolean {
    return this.members.size === 0 && this.#patterns.length === 0 && this.others === undefined;
  }

  get takesUnnamed(): boolean {
    return this.isOpen || Boolean(this.others) || this.#patterns.length > 0;
  }

  takes(type: string): boolean {
    if (this.types === undefined || this.types.includes(type)) return true;
    return type === "integer" && this.types.includes("number");
  }

  /** `undefined` if it has no place for this member. */
  member(name: string): Shape | undefined {
    if (this.isOpen) return ANYTHING;
    return (
      this.members.get(name) ??
      this.#patterns.find(([pattern]) => pattern.test(name))?.[1] ??
      (this.others || undefined)
    );
  }

  item(index: number): Shape {
    return this.#first[index] ?? this.items;
  }

  /** Enough of a test to tell the members of a union apart. The schema's own library is the judge. */
  mayFit(value: unknown): boolean {
    if (!this.takes(typeOf(value)) || this.values?.includes(value) === false) return false;
    if (typeOf(value) !== "object") return true;
    const object = value as Record<string, unknown>;
    if (this.required.some((name) => object[name] === undefined)) return false;
    for (const [name, { options }] of this.members) {
      const member = object[name];
      const fits = (option: Option): boolean =>
        option.values?.includes(member) ?? option.takes(typeOf(member));
      if (member !== undefined && !options.some(fits)) return false;
    }
    return true;
  }
}

/** Made lazily, since a schema may refer to itself. */
export class Shape {
  #options: readonly Option[] | (() => readonly Option[]);
  #names: readonly string[] | undefined;

  constructor(options: () => readonly Option[]) {
    this.#options = options;
  }

  get options(): readonly Option[] {
    if (typeof this.#options === "function") this.#options = this.#options();
    return this.#options;
  }

  takes(type: string): boolean {
    return this.options.some((option) => option.takes(type));
  }

  /** The members that some option names. */
  get names(): readonly string[] {
    this.#names ??= [...new Set(this.options.flatMap(({ members }) => [...members.keys()]))];
    return this.#names;
  }

  /** The options that this value may be meant for. */
  optionsFor(value: unknown): readonly Option[] {
    const { options } = this;
    if (options.length === 1) return options;
    const fitting = options.filter((option) => option.mayFit(value));
    return fitting.length > 0 ? fitting : options.filter((option) => option.takes(typeOf(value)));
  }

  /** What any option takes under this name; `undefined` if none has a place for it. */
  member(name: string): Shape | undefined {
    return either(this.options.map((option) => (option.takes("object") ? option.member(name) : undefined)));
  }
}

export function either(shapes: readonly (Shape | undefined)[]): Shape | undefined {
  const some = shapes.filter((shape) => shape !== undefined);
  return some.length <= 1 ? some[0] : new Shape(() => [...new Set(some.flatMap(({ options }) => options))]);
}

export function typeOf(value: unknown): string {
  if (value === null) return "null";
  if (Array.isArray(value)) return "array";
  if (typeof value === "bigint" || Number.isInteger(value)) return "integer";
  return isDate(value) || value instanceof Blob ? "string" : typeof value;
}

export const ANYTHING: Shape = new Shape(() => [new Option([], () => ANYTHING)]);

const shapes = new WeakMap<JsonSchema, Shape>();

/** `undefined` for a schema that has no JSON Schema. */
export function shapeOf(schema: StandardSchema<unknown>, side: Side): Shape | undefined {
  const root = toJsonSchema(schema, side);
  if (root instanceof Error) return undefined;
  const shape = shapes.get(root) ?? shapesWithin(root)([root]);
  shapes.set(root, shape);
  return shape;
}

/** Gives the shape of what fits all of some schemas in `root`. The same schemas give the same shape. */
function shapesWithin(root: JsonSchema): (schemas: unknown[]) => Shape {
  const numbers = new Map<unknown, number>();
  const made = new Map<string, Shape>();

  function shapeOfAll(schemas: unknown[]): Shape {
    if (schemas.length === 0) return ANYTHING;
    for (const schema of schemas) if (!numbers.has(schema)) numbers.set(schema, numbers.size);
    const key = [...new Set(schemas.map((schema) => numbers.get(schema)))].sort().join();
    const options = (): Option[] => allOf(schemas, []).map((way) => new Option(way, shapeOfAll));
    const shape = made.get(key) ?? new Shape(options);
    made.set(key, shape);
    return shape;
  }

  function allOf(schemas: unknown[], trail: unknown[]): JsonSchema[][] {
    return product(schemas.map((schema) => ways(schema, trail)));
  }

  function ways(schema: unknown, trail: unknown[]): JsonSchema[][] {
    if (schema === false || trail.includes(schema)) return [];
    if (!isRecord(schema)) return [[]];
    const inner = [...trail, schema];
    const referred = typeof schema.$ref === "string" ? [resolveReference(root, schema.$ref)] : [];
    const unions = [schema.anyOf, schema.oneOf].filter((union) => Array.isArray(union));
    return product([
      [[schema]],
      allOf([...referred, ...((schema.allOf as unknown[] | undefined) ?? [])], inner),
      ...unions.map((union) => union.flatMap((member) => ways(member, inner))),
    ]);
  }

  return shapeOfAll;
}

function product(factors: JsonSchema[][][]): JsonSchema[][] {
  return factors.reduce(
    (before, factor) => before.flatMap((left) => factor.map((right) => [...left, ...right])),
    [[]],
  );
}
