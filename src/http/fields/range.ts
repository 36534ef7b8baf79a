import parseRange from "range-parser";

/** Both ends are inclusive, as in HTTP. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

const MAX_RANGES = 16;

/** The members of a Range field, or `undefined` for one to ignore: another unit, malformed, or too many. */
export function parseRangeSpecs(field: string): string[] | undefined {
  if (!/^bytes=/i.test(field)) return undefined;
  const specs = field
    .slice("bytes=".length)
    .split(",")
    .map((spec) => spec.trim())
    .filter((spec) => spec !== "");
  return specs.length > 0 && specs.length <= MAX_RANGES && specs.every(isRangeSpec) ? specs : undefined;
}

function isRangeSpec(spec: string): boolean {
  const [whole, first, last] = /^(?:(\d+)-(\d*)|-\d+)$/.exec(spec) ?? [];
  return whole !== undefined && (!last || Number(first) <= Number(last));
}

/** The ranges that content of `size` bytes can satisfy. Overlaps are merged, so no byte is sent twice. */
export function satisfiableRanges(specs: readonly string[], size: number): ByteRange[] {
  // RFC 9110 §14.1.2: a suffix longer than the content means all of it. range-parser would refuse it.
  const clamped = specs.map((spec) => (spec.startsWith("-") && -Number(spec) > size ? "0-" : spec));
  const ranges = parseRange(size, `bytes=${clamped.join(",")}`, { combine: true });
  return typeof ranges === "number" ? [] : ranges;
}

export function contentRange({ start, end }: ByteRange, size: number): string {
  return `bytes ${start}-${end}/${size}`;
}
