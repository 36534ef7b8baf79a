import { invalid } from "../../http/field-errors.js";
import { isRecord } from "../../runtime/kinds.js";
import { containerBranches, mapChildren } from "../reshape.js";
import type { Branch, Shape } from "../shape/shape.js";
import { parseDateTime } from "./date-time.js";

/** JSON has no dates and no BigInts. This reads them from the text and the numbers that stand for them. */

type Path = readonly (string | number)[];

export function needsConversion({ nativeType }: Branch): boolean {
  return nativeType === "date" || nativeType === "bigint";
}

/** A value that cannot be converted stays as it is, and the schema then says what is wrong with it. */
export function fromJson(value: unknown, shape: Shape | undefined, path: Path = []): unknown {
  // The function of a `preprocess` expects the value as it was sent.
  if (shape === undefined || shape.branches.some(({ leniency }) => leniency === "preprocess")) return value;
  if (typeof value === "string")
    return takesOnly(shape, "date", "string", value) ? (parseDateTime(value) ?? value) : value;
  if (typeof value === "number")
    return Number.isInteger(value) && takesOnly(shape, "bigint", "integer", value)
      ? toBigInt(value, path)
      : value;
  const branches = Array.isArray(value) || isRecord(value) ? containerBranches(value, shape) : [];
  if (branches.length === 0) return value;
  return mapChildren(value as object, branches, (child, inner, key) =>
    fromJson(child, inner, typeof child === "string" ? path : [...path, key]),
  );
}

/** Whether every branch that may take this value wants the native type for it. */
function takesOnly({ branches }: Shape, nativeType: string, type: string, value: unknown): boolean {
  const taking = branches.filter((branch) => branch.takes(type) && branch.values?.includes(value) !== false);
  return taking.length > 0 && taking.every((branch) => branch.nativeType === nativeType);
}

function toBigInt(value: number, path: Path): bigint {
  if (Number.isSafeInteger(value)) return BigInt(value);
  // The parser has rounded this number, so as a BigInt it would be the id of something else.
  throw invalid(422, "The content", [{ path, message: "Is too large to be read exactly" }]);
}
