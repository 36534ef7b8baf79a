import { isDate, isRecord } from "../../runtime/kinds.js";
import type { JsonSchema } from "../standard.js";
import { LENIENCY, type Leniency, NATIVE_TYPE, type NativeType, OTHER_MEMBERS } from "./annotations.js";

/** What a JSON Schema says of a value's structure, with its references, unions and intersections worked out. */

/** How many levels into a value we look to tell the branches of a union apart. */
const MAX_LOOKAHEAD = 4;

/** A shape that is part of a schema which refers to itself is reached again and again, so a search stops here. */
const MAX_SHAPES = 10_000;

/** One branch of a union, or the only form that a value can have. All of its schemas hold at once. */
export class Branch {
  /** The names that JSON Schema gives the types. `undefined` means any type. */
  readonly types: readonly string[] | undefined;
  /** The only values that fit, if they are listed. */
  readonly values: readonly unknown[] | undefined;
  readonly required: readonly string[];
  readonly members = new Map<string, Shape>();
  /** The members that it does not name: `false` if they are refused, and `undefined` if nothing is said. */
  readonly others: Shape | false | undefined;
  /** Whether `others` is known only from an annotation of ours. */
  readonly hasImpliedOthers: boolean;
  readonly items: Shape;
  readonly nativeType: NativeType | undefined;
  readonly leniency: Leniency | undefined;
  readonly format: string | undefined;
  /** What stands in for the value if it is absent. */
  readonly default: unknown;
  /** Whether an empty string is ruled out, as it is for a date or an address. */
  readonly needsText: boolean;
  readonly #minimum: number;
  readonly #minLength: number;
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
    const others = [...all("additionalProperties"), ...all(OTHER_MEMBERS)];
    const open = others.filter((schema) => schema !== false);
    this.others = open.length > 0 ? shapeOf(open) : others.length > 0 ? false : undefined;
    this.hasImpliedOthers = all(OTHER_MEMBERS).length > 0;
    this.#patterns = all<JsonSchema>("patternProperties")
      .flatMap(Object.entries)
      .map(([pattern, schema]) => [compilePattern(pattern), shapeOf([schema])]);
    this.items = shapeOf(all("items"));
    this.#first = (all<unknown[]>("prefixItems")[0] ?? []).map((schema) => shapeOf([schema]));
    this.nativeType = all<NativeType>(NATIVE_TYPE)[0];
    this.leniency = all<Leniency>(LENIENCY)[0];
    this.format = all<string>("format")[0];
    this.default = all("default")[0];
    this.#minimum = Math.max(...all<number>("minimum"), ...all<number>("exclusiveMinimum"));
    this.#minLength = Math.max(0, ...all<number>("minLength"));
    this.needsText =
      this.nativeType === "file" ||
      all("format").some((name) => /^(?:date|time|email|uri$|uuid|ipv)/.test(`${name}`)) ||
      this.#minLength > 0;
  }

  /** Whether it says nothing of an object's members, and so takes any. */
  get isOpen(): boolean {
    return this.members.size === 0 && this.#patterns.length === 0 && this.others === undefined;
  }

  get takesUnnamed(): boolean {
    return this.isOpen || Boolean(this.others) || this.#patterns.length > 0;
  }

  /** The shapes of its members and items. */
  get children(): Shape[] {
    const patterns = this.#patterns.map(([, shape]) => shape);
    return [...this.members.values(), ...patterns, ...this.#first, this.items, this.others || ANYTHING];
  }

  takes(type: string): boolean {
    return this.types === undefined || this.lists(type);
  }

  /** Like `takes`, but false for a branch that says nothing about types. */
  lists(type: string): boolean {
    const { types = [] } = this;
    return types.includes(type) || (type === "integer" && types.includes("number"));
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

  /** Whether the object's members agree with those that must be literals, as the `kind` of a tagged union must. */
  matchesTags(object: object, isSame: (literal: unknown, given: unknown) => boolean = Object.is): boolean {
    for (const [name, { literals }] of this.members) {
      const given = Reflect.get(object, name);
      if (given !== undefined && literals?.some((literal) => isSame(literal, given)) === false) return false;
    }
    return true;
  }

  /** Small values are those of which a request can hold the most. */
  isTooSmall(value: unknown): boolean {
    return typeof value === "string"
      ? value.length < this.#minLength
      : typeof value === "number" && value < this.#minimum;
  }

  /** Looks at types, literals and required members, which is enough to tell most branches apart. */
  mayFit(value: unknown, lookahead = MAX_LOOKAHEAD): boolean {
    if (this.leniency !== undefined) return true;
    const type = typeOf(value);
    if (!this.takes(type) || this.values?.includes(value) === false) return false;
    if (this.nativeType === "instance" && isRecord(value)) return false;
    if (lookahead === 0) return true;
    if (Array.isArray(value))
      return value.every((item, index) => this.item(index).mayFit(item, lookahead - 1));
    if (type !== "object" || this.isOpen) return true;
    const object = value as Record<string, unknown>;
    const isMissing = (name: string): boolean =>
      object[name] === undefined && !this.member(name)?.mayBeAbsent;
    if (!this.matchesTags(object) || this.required.some(isMissing)) return false;
    return [...this.members.keys(), ...Object.keys(object).filter((name) => !this.members.has(name))].every(
      (name) =>
        object[name] === undefined || this.member(name)?.mayFit(object[name], lookahead - 1) !== false,
    );
  }
}

/** The forms that a value may have. Its branches are made when they are first used, since a schema may refer to itself. */
export class Shape {
  #branches: readonly Branch[] | (() => readonly Branch[]);
  #names: readonly string[] | undefined;
  #literals: readonly unknown[] | false | undefined;

  constructor(branches: () => readonly Branch[]) {
    this.#branches = branches;
  }

  get branches(): readonly Branch[] {
    if (typeof this.#branches === "function") this.#branches = this.#branches();
    return this.#branches;
  }

  /** The members that some branch names. */
  get names(): readonly string[] {
    this.#names ??= [...new Set(this.branches.flatMap(({ members }) => [...members.keys()]))];
    return this.#names;
  }

  /** The only values that fit, if every branch lists its values. */
  get literals(): readonly unknown[] | undefined {
    this.#literals ??=
      this.branches.every(({ values, leniency }) => values !== undefined && leniency === undefined) &&
      this.branches.flatMap(({ values = [] }) => values);
    return this.#literals || undefined;
  }

  /** Whether the library may accept a missing member of this shape, even if JSON Schema calls the member required. */
  get mayBeAbsent(): boolean {
    return this.branches.some(({ types, leniency }) => types === undefined || leniency !== undefined);
  }

  takes(type: string): boolean {
    return this.branches.some((branch) => branch.takes(type));
  }

  lists(type: string): boolean {
    return this.branches.some((branch) => branch.lists(type));
  }

  mayFit(value: unknown, lookahead = MAX_LOOKAHEAD): boolean {
    return this.branches.some((branch) => branch.mayFit(value, lookahead));
  }

  /** The branches that take the value's type and, if there are any such, those whose tags it has. */
  branchesByTag(value: unknown): readonly Branch[] {
    const type = typeOf(value);
    const ofType = this.branches.filter((branch) => branch.takes(type));
    if (ofType.length <= 1 || type !== "object") return ofType;
    const tagged = ofType.filter((branch) => branch.matchesTags(value as object));
    return tagged.length > 0 ? tagged : ofType;
  }

  /** The branches that this value may be meant for. */
  branchesFor(value: unknown): readonly Branch[] {
    const tagged = this.branchesByTag(value);
    const fitting = tagged.length <= 1 ? tagged : tagged.filter((branch) => branch.mayFit(value));
    return fitting.length > 0 ? fitting : tagged;
  }

  /** What any branch takes under this name, or `undefined` if no branch has a place for it. */
  member(name: string): Shape | undefined {
    return memberOf(this.branches, name);
  }

  /** Whether a branch at any depth may pass the test. */
  contains(test: (branch: Branch) => boolean): boolean {
    const found = new Set<Shape>([this]);
    for (const { branches } of found) {
      if (branches.some(test) || found.size > MAX_SHAPES) return true;
      for (const child of branches.flatMap(({ children }) => children)) found.add(child);
    }
    return false;
  }
}

export const ANYTHING: Shape = new Shape(() => [new Branch([], () => ANYTHING)]);

/** What any of the branches takes under this name, or `undefined` if none has a place for it. */
export function memberOf(branches: readonly Branch[], name: string): Shape | undefined {
  return either(branches.map((branch) => (branch.takes("object") ? branch.member(name) : undefined)));
}

/** What any of the branches takes at this index of an array. */
export function itemOf(branches: readonly Branch[], index: number): Shape {
  return (
    either(branches.map((branch) => (branch.takes("array") ? branch.item(index) : undefined))) ?? ANYTHING
  );
}

function either(shapes: readonly (Shape | undefined)[]): Shape | undefined {
  const some = shapes.filter((shape) => shape !== undefined);
  return some.length <= 1 ? some[0] : new Shape(() => [...new Set(some.flatMap(({ branches }) => branches))]);
}

/** The type that JSON Schema would give the value. */
export function typeOf(value: unknown): string {
  if (value === null) return "null";
  if (Array.isArray(value)) return "array";
  if (typeof value === "bigint" || Number.isInteger(value)) return "integer";
  if (typeof value !== "object") return typeof value;
  return !isRecord(value) && (isDate(value) || value instanceof Blob) ? "string" : "object";
}

/** JSON Schema's patterns are Unicode patterns, but a library may copy one that is valid only without that flag. */
function compilePattern(pattern: string): RegExp {
  try {
    return new RegExp(pattern, "u");
  } catch {
    return new RegExp(pattern);
  }
}
