import type { LargeIntegers } from "../../body/json/large-integers.js";
import { parseJson } from "../../body/json/parse.js";
import { isRecord, put } from "../../runtime/kinds.js";
import { ANYTHING, type Branch, itemOf, memberOf, type Shape } from "../shape/shape.js";
import { parseDateTime } from "./date-time.js";
import { type Fields, nestFields } from "./field-names.js";
import { fromJson } from "./from-json.js";

/**
 * Params, queries, headers and forms hold only text. This reads it as the types that a schema takes. Text that is
 * not of the type stays text, and the schema then says what is wrong with it.
 */

type Path = readonly (string | number)[];

export interface TextOptions {
  /** For a field that holds JSON. */
  readonly largeIntegers: LargeIntegers;
  /** A browser's form leaves out a box that is not ticked, and has no way to write null. */
  readonly isForm?: boolean;
  /** Is told of text that should have been a date. */
  readonly onBadDate?: (path: Path) => void;
  /** Whether the schema has refused the text at this path, so that another branch of a union should be tried. */
  readonly wasRefused?: (path: Path) => boolean;
}

const INTEGER = /^[+-]?\d{1,100}$/;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** A ticked checkbox sends "on", and Python writes "True". */
const BOOLEANS = new Map(
  Object.entries({ true: true, on: true, 1: true, false: false, off: false, 0: false }),
);
const FORMATS_WITHOUT_COMMAS = /^(?:date|time|uuid|ipv|email|hostname)/;

function takesOnly({ branches }: Shape, wanted: string): boolean {
  return (
    branches.some((branch) => branch.lists(wanted)) &&
    branches.every(({ types }) => types?.every((type) => type === wanted || type === "null"))
  );
}

export const takesOnlyArrays = (shape: Shape): boolean => takesOnly(shape, "array");
const takesOnlyBooleans = (shape: Shape): boolean => takesOnly(shape, "boolean");

/** Whether text for this shape can only be JSON, because the shape takes objects and no strings. */
export function takesJsonText(shape: Shape): boolean {
  if (shape.takes("string")) return false;
  const items = itemOf(shape.branches, 0);
  return shape.lists("object") || (shape.lists("array") && !items.takes("string"));
}

export function fromText(fields: Fields, shape: Shape, options: TextOptions): Record<string, unknown> {
  return new TextReader(options).object(nestFields(fields, shape), shape, [], Object.create(null));
}

class TextReader {
  readonly #options: TextOptions;

  constructor(options: TextOptions) {
    this.#options = options;
  }

  object(fields: Fields, shape: Shape, path: Path, typed: Record<string, unknown>): Record<string, unknown> {
    const tagged = shape.branches.filter(
      (branch) => shape.branches.length === 1 || branch.matchesTags(fields, spells),
    );
    const branches = tagged.length > 0 ? tagged : shape.branches;
    for (const name of Object.keys(fields)) {
      const value = this.#value(fields[name], memberOf(branches, name) ?? ANYTHING, [...path, name]);
      if (value !== undefined) put(typed, name, value);
    }
    if (this.#options.isForm) fillRequired(typed, fields, branches);
    return typed;
  }

  #value(given: unknown, shape: Shape, path: Path): unknown {
    if (given === undefined || given === null) return given;
    if (typeof given === "string" && /^\s*[[{]/.test(given) && takesJsonText(shape)) {
      const parsed = this.#json(given);
      const isLoneItem = isRecord(parsed) && takesOnlyArrays(shape);
      if (parsed !== undefined) return fromJson(isLoneItem ? [parsed] : parsed, shape, path);
    }
    if (this.#options.isForm && isTickedBesideHidden(given, shape)) return true;
    if (Array.isArray(given) || takesOnlyArrays(shape)) return this.#list([given].flat(), shape, path);
    if (isRecord(given)) return this.object(given, shape, path, {});
    if (typeof given !== "string") return given;
    const isJoined = given.includes(",") && shape.lists("array") && !shape.takes("string");
    return isJoined ? this.#list([given], shape, path) : this.#scalar(given, shape, path);
  }

  #list(given: readonly unknown[], { branches }: Shape, path: Path): unknown[] {
    const split = (item: unknown): unknown[] =>
      typeof item === "string" && !itemOf(branches, 0).branches.some(mayHoldComma) ? item.split(",") : [item];
    return given
      .flatMap(split)
      .map((item, index) => this.#value(item, itemOf(branches, index), [...path, index]))
      .filter((item) => item !== undefined);
  }

  #json(text: string): unknown {
    try {
      return parseJson(text, this.#options.largeIntegers);
    } catch {
      return undefined;
    }
  }

  #scalar(text: string, shape: Shape, path: Path): unknown {
    const mayStayText = shape.branches.some((branch) => takesText(branch, text));
    if (mayStayText && (text === "" || !this.#options.wasRefused?.(path))) return text;
    // A browser sends an input that was left empty.
    if (text === "") return undefined;
    // A number input may write a whole number as 2.0.
    const value = convert(
      this.#options.isForm && shape.lists("integer") ? text.replace(/^(-?\d+)\.0+$/, "$1") : text,
      shape,
    );
    if (value === text && takesOnlyDates(shape)) this.#options.onBadDate?.(path);
    return value;
  }
}

/** Gives each required member that the form has no value for the value that its input stands for. */
function fillRequired(typed: Record<string, unknown>, sent: Fields, branches: readonly Branch[]): void {
  for (const name of branches[0]?.required ?? []) {
    const shape = memberOf(branches, name);
    const isRequired = branches.every(({ required }) => required.includes(name));
    if (shape === undefined || shape.mayBeAbsent || !isRequired || Object.hasOwn(typed, name)) continue;
    const isEmpty = sent[name] === "" || shape.branches.some(({ nativeType }) => nativeType === "file");
    if (isEmpty && shape.lists("null")) put(typed, name, null);
    else if (takesOnlyArrays(shape)) put(typed, name, []);
    else if (!isEmpty && takesOnlyBooleans(shape)) put(typed, name, false);
  }
}

/** Many frameworks put a hidden field for "no" beside a checkbox, so a ticked box sends both. */
function isTickedBesideHidden(given: unknown, shape: Shape): boolean {
  if (!Array.isArray(given) || given.length !== 2 || !takesOnlyBooleans(shape)) return false;
  const values = given.map((text) => text !== "" && BOOLEANS.get(String(text).toLowerCase()));
  return values.includes(true) && values.includes(false);
}

function takesOnlyDates({ branches }: Shape): boolean {
  const others = branches.filter((branch) => branch.nativeType !== "date" || branch.leniency !== undefined);
  return others.length < branches.length && others.every(({ types }) => types?.join() === "null");
}

function takesText(branch: Branch, text: string): boolean {
  if (!branch.takes("string") || branch.values?.includes(text) === false) return false;
  if (text === "") return branch.values !== undefined || !branch.needsText;
  // The function of a `preprocess` for a date expects the text.
  return branch.nativeType !== "date" || branch.leniency === "preprocess";
}

function convert(text: string, shape: Shape): unknown {
  const { branches } = shape;
  if (INTEGER.test(text) && shape.lists("integer")) {
    if (branches.some(({ nativeType }) => nativeType === "bigint")) return BigInt(text);
    // Rounded, it would be the id of something else.
    return Number.isSafeInteger(Number(text)) || shape.lists("number") ? Number(text) + 0 : text;
  }
  if (NUMBER.test(text) && shape.lists("number")) return Number(text);
  if (text === "null" && shape.lists("null")) return null;
  const takesDate = branches.some(
    ({ nativeType, leniency }) => nativeType === "date" && leniency !== "preprocess",
  );
  const date = takesDate ? parseDateTime(text) : undefined;
  return date ?? (shape.lists("boolean") ? BOOLEANS.get(text.toLowerCase()) : undefined) ?? text;
}

/** Whether the text of a field stands for this literal. An empty field is absent, so it rules no branch out. */
function spells(literal: unknown, given: unknown): boolean {
  if (typeof given !== "string" || given === "") return true;
  if (typeof literal === "boolean") return BOOLEANS.get(given.toLowerCase()) === literal;
  return typeof literal === "number" ? Number(given) === literal : given === String(literal);
}

function mayHoldComma(branch: Branch): boolean {
  if (branch.leniency === "preprocess" || branch.takes("object") || branch.takes("array")) return true;
  if (branch.values !== undefined) return branch.values.some((value) => String(value).includes(","));
  return branch.takes("string") && !FORMATS_WITHOUT_COMMAS.test(branch.format ?? "");
}
