import type { Exchange } from "../dispatch/exchange.js";

/** What to tell the programmer about a path that no route has taken. The client never sees this. */

/** Longer segments are compared by their starts, and longer paths by their first segments. */
const MAX_SEGMENT_LENGTH = 40;
const MAX_SEGMENTS = 16;

export function describeMiss({ request, router }: Exchange): string | undefined {
  const refusing = router.guardedPatternsFor(request);
  if (refusing.length > 0)
    return `the route ${refusing.join(" and the route ")} would match, but its "when" refused the request`;
  const sent = segmentsOf(request.path.slice(request.basePath.length));
  let nearest: { pattern: string; distance: number } | undefined;
  for (const { route, mount } of router.entries) {
    const distance = mount.isTool ? undefined : distanceOf(segmentsOf(route.pattern), sent, segmentDistance);
    if (distance !== undefined && distance < (nearest?.distance ?? Number.POSITIVE_INFINITY))
      nearest = { pattern: route.pattern, distance };
  }
  return nearest && `no route has this path, and the nearest pattern is ${nearest.pattern}`;
}

function segmentsOf(path: string): string[] {
  return path
    .split("/", MAX_SEGMENTS)
    .filter(Boolean)
    .map((segment) => segment.slice(0, MAX_SEGMENT_LENGTH));
}

/** From 0 for the same text to 1 for nothing in common. A param takes any text, though a literal fits better. */
function segmentDistance(ofPattern: string, sent: string): number {
  if (/[:*]/.test(ofPattern)) return 0.05;
  const edits = distanceOf([...ofPattern.toLowerCase()], [...sent.toLowerCase()], (a, b) => Number(a !== b));
  return edits / Math.max(ofPattern.length, sent.length);
}

/** The edit distance of two lists: an item that is added or left out costs 1, and one that is replaced costs `cost`. */
function distanceOf(
  first: readonly string[],
  second: readonly string[],
  cost: (a: string, b: string) => number,
): number {
  let above = Array.from({ length: second.length + 1 }, (_, index) => index);
  for (const [row, a] of first.entries()) {
    const current = [row + 1];
    for (const [column, b] of second.entries()) {
      const [diagonal = 0, up = 0, left = 0] = [above[column], above[column + 1], current[column]];
      current.push(Math.min(diagonal + cost(a, b), up + 1, left + 1));
    }
    above = current;
  }
  return above.at(-1) ?? 0;
}
