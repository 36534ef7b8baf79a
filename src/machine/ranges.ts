import { type Awaitable, andThen } from "../http/awaitable.js";
import { type Seekable, toSeekable } from "../http/content/payload.js";
import { parseHttpDate } from "../http/date.js";
import { contentRange, multipartRanges, parseRangeSpecs, part, satisfiableRanges } from "../http/range.js";
import { asking } from "./asking.js";
import { describeRepresentation, render, setContent } from "./representation.js";
import type { Run } from "./run.js";
import { currentTag } from "./validators.js";

/** Range requests (RFC 9110 §14). */

const askRanges = asking("rangesProvided", (offered, run) => (run.offersRanges = offered));

export function learnRanges(run: Run): Awaitable<boolean> {
  return run.offersRanges ?? askRanges(run);
}

/** RFC 9110 §14.2: only GET has ranges. */
export function requestedRanges(run: Run): string[] | undefined {
  const field = run.fields.range;
  return field === undefined || run.method !== "GET" ? undefined : parseRangeSpecs(field);
}

/** RFC 9110 §13.1.5: parts may be joined only if they are of the very same bytes. */
export function ifRangeHolds(run: Run): boolean {
  const field = run.fields["if-range"];
  if (field === undefined) return true;
  if (field.startsWith('"')) return field === currentTag(run);
  return run.modified === (parseHttpDate(field, run.assignment.now()) ?? Number.NaN);
}

/** Renders, and tells whether the result can be cut. A stream cannot, and nothing can be cut from no bytes. */
export function cutRanges(run: Run): Awaitable<boolean> {
  return andThen(render(run), (payload) => {
    const whole = toSeekable(payload);
    const specs = requestedRanges(run) ?? [];
    if (whole === undefined || (whole.size === 0 && specs.some((spec) => /^-0*[1-9]/.test(spec))))
      return false;
    run.rendered = whole;
    run.ranges = satisfiableRanges(specs, whole.size);
    return true;
  });
}

export function sendRanges(run: Run): Awaitable<void> {
  const { headers } = run.response;
  const whole = run.rendered as Seekable;
  const [only, ...others] = run.ranges ?? [];
  describeRepresentation(run, whole);
  if (only !== undefined && others.length === 0) {
    headers.write("content-range", contentRange(only, whole.size));
    return setContent(run, part(whole, only));
  }
  const { type, payload } = multipartRanges(whole, run.ranges ?? [], headers.read("content-type") ?? "");
  headers.write("content-type", type);
  return setContent(run, payload);
}

export function unsatisfiable(run: Run): void {
  const { size } = run.rendered as Seekable;
  run.refusal = {
    detail: `No requested range lies within the ${size} bytes of the representation.`,
    headers: { "content-range": `bytes */${size}` },
  };
}
