import { Buffer } from "node:buffer";
import { isSameJson } from "../http/content/json.js";
import { applyJsonPatch, JSON_PATCH } from "../http/content/json-patch.js";
import { stringifyExactly } from "../http/content/large-integers.js";
import { applyMergePatch } from "../http/content/merge-patch.js";
import { tooLarge } from "../http/content/request-content.js";
import { invalid } from "../http/field-errors.js";
import { HttpError } from "../http/http-error.js";
import { isRecord, put } from "../http/kinds.js";
import { ANYTHING, either, type Shape } from "../http/schema/shape.js";

/** PATCH from GET and PUT: the patch is applied to the representation, and the result is put. */

type Path = readonly (string | number)[];

/** A member that PUT's schema has no place for. */
interface Fixed {
  readonly path: Path;
  readonly value: unknown;
}

const sizeOf = (value: unknown): number => Buffer.byteLength(stringifyExactly(value));

/** What a PUT would send to do what the patch does. `read` gives the representation, a new copy each time. */
export function patchedBody(
  read: () => unknown,
  patch: unknown,
  type: string,
  writable: Shape,
  limit: number,
): unknown {
  const before = read();
  const after =
    type === JSON_PATCH ? applyJsonPatch(read(), patch, limit) : applyMergePatch(before, patch, writable);
  if (sizeOf(after) > Math.max(limit, sizeOf(before))) throw new HttpError(413, tooLarge(limit));

  const [old, fixed]: [Fixed[], Fixed[]] = [[], []];
  split(before, writable, [], old);
  const body = split(after, writable, [], fixed);
  const changed = changes(old, fixed);
  if (changed.length === 0) return body;
  throw invalid(
    422,
    "The content",
    changed.map((path) => ({ path, message: "Cannot be changed" })),
  );
}

/** Gives the part of the value that the shape has a place for, and adds the rest to `fixed`. */
function split(value: unknown, shape: Shape, path: Path, fixed: Fixed[]): unknown {
  const options = shape === ANYTHING || typeof value !== "object" ? [] : shape.optionsFor(value);
  if (options.length === 0) return value;
  if (Array.isArray(value))
    return value.map((item, index) =>
      split(item, either(options.map((option) => option.item(index))) ?? ANYTHING, [...path, index], fixed),
    );
  if (!isRecord(value)) return value;
  const kept = {};
  for (const [name, inner] of Object.entries(value)) {
    const member = either(options.map((option) => option.member(name)));
    if (member === undefined) fixed.push({ path: [...path, name], value: inner });
    else put(kept, name, split(inner, member, [...path, name], fixed));
  }
  return kept;
}

/** An array's items may move and go, so there a fixed member need only have been in some item before. */
function changes(before: readonly Fixed[], after: readonly Fixed[]): Path[] {
  const isInArray = ({ path }: Fixed): boolean => path.some((key) => typeof key === "number");
  const placeOf = (fixed: Fixed): string =>
    stringifyExactly([
      fixed.path.map((key) => (typeof key === "number" ? 0 : key)),
      isInArray(fixed) && fixed.value,
    ]);
  const was = new Map(before.map((fixed) => [placeOf(fixed), fixed]));
  const changed = after.filter((fixed) => !isSameJson(was.get(placeOf(fixed))?.value, fixed.value));
  const places = new Set(after.map(placeOf));
  const removed = before.filter((fixed) => fixed.path.length === 1 && !places.has(placeOf(fixed)));
  return [...changed, ...removed].map(({ path }) => path);
}

/** The first member that `writable` takes and `shown` lacks, which a derived PATCH would therefore reset. */
export function hiddenMember(
  writable: Shape,
  shown: Shape,
  seen = new Map<Shape, Set<Shape>>(),
): string | undefined {
  if (writable === ANYTHING || shown === ANYTHING || seen.get(writable)?.has(shown)) return undefined;
  seen.set(writable, (seen.get(writable) ?? new Set()).add(shown));
  const ofType = ({ options }: Shape, type: string) => options.filter(({ types }) => types?.includes(type));
  const within = (
    step: string,
    inner: Shape,
    candidates: readonly (Shape | undefined)[],
  ): string | undefined => {
    const found = candidates
      .filter((shape) => shape !== undefined)
      .map((shape) => hiddenMember(inner, shape, seen));
    if (found.length === 0) return step;
    return found.includes(undefined) ? undefined : `${step}.${found[0]}`;
  };
  const objects = shown.options.filter((option) => option.takes("object"));
  const arrays = shown.options.filter((option) => option.takes("array"));
  const hidden = [
    ...ofType(writable, "object").flatMap((option) => [
      ...[...option.members].map(([name, inner]) =>
        within(
          name,
          inner,
          objects.map((each) => each.member(name)),
        ),
      ),
      option.takesUnnamed
        ? within(
            "*",
            option.others || ANYTHING,
            objects.map((each) => (each.takesUnnamed ? each.others || ANYTHING : undefined)),
          )
        : undefined,
    ]),
    ...ofType(writable, "array").map((option) =>
      within(
        "*",
        option.item(0),
        arrays.map((each) => each.item(0)),
      ),
    ),
  ];
  return hidden.find((path) => path !== undefined);
}
