import type { Side } from "../../machine/node.js";
import { moved, OPPOSITE, type Point, SIDES } from "./geometry.js";

const BEND = 3;
const CROSSING = 12;
/** A step beside a wire to the same node, with which it will merge, is cheaper than one of its own. */
const SHARED = 0.6;

interface Track {
  readonly cost: number;
  readonly at: Point;
  readonly heading: Side;
  readonly before: Track | undefined;
}

const key = ({ x, y }: Point): string => `${x},${y}`;

/**
 * Lays wires on a lattice, at right angles. Cells are at even coordinates, and the channels between them at
 * odd ones. A wire avoids occupied cells, and shares a stretch only with wires to the same node.
 */
export class Wiring {
  readonly #size: Point;
  readonly #occupied = new Set<string>();
  /** The wires through each point, by their target. */
  readonly #through = new Map<string, Set<string>>();
  /** The target of the wire on each step, by the step's two ends in its direction. */
  readonly #steps = new Map<string, string>();

  constructor(size: Point) {
    this.#size = size;
  }

  occupy(cell: Point): void {
    this.#occupied.add(key(cell));
  }

  /** The cheapest way between two cells, by Dijkstra's search, as its corners from the first cell to the last. */
  connect(
    from: Point,
    to: Point,
    ports: { readonly out: readonly Side[]; readonly in: readonly Side[] },
  ): Point[] {
    const target = key(to);
    const open = ports.out.flatMap(
      (heading) => this.#extend({ cost: 0, at: from, heading, before: undefined }, heading, target) ?? [],
    );
    const seen = new Set<string>();
    while (open.length > 0) {
      const cheapest = open.reduce(
        (best, { cost }, index) => (cost < (open[best]?.cost ?? 0) ? index : best),
        0,
      );
      const [track] = open.splice(cheapest, 1) as [Track];
      if (key(track.at) === target) {
        if (ports.in.includes(OPPOSITE[track.heading])) return this.#lay(track, target);
        continue;
      }
      if (seen.has(key(track.at) + track.heading)) continue;
      seen.add(key(track.at) + track.heading);
      for (const heading of SIDES) {
        const next = heading === OPPOSITE[track.heading] ? undefined : this.#extend(track, heading, target);
        if (next !== undefined) open.push(next);
      }
    }
    throw new Error(
      `The chart has no room for an edge from ${key(from)} to ${target}: move a node or an exit.`,
    );
  }

  #extend(track: Track, heading: Side, target: string): Track | undefined {
    const at = moved(track.at, heading, 1);
    const [here, there] = [key(track.at), key(at)];
    if (at.x < 0 || at.y < 0 || at.x > this.#size.x || at.y > this.#size.y) return undefined;
    if (this.#occupied.has(there) && there !== target) return undefined;
    const along = this.#steps.get(`${here} ${there}`);
    if (this.#steps.has(`${there} ${here}`) || (along ?? target) !== target) return undefined;

    const foreign = (point: string): boolean =>
      [...(this.#through.get(point) ?? [])].some((other) => other !== target);
    const turns = heading !== track.heading;
    // A corner on another wire would read as a junction.
    if (turns && foreign(here)) return undefined;
    const cost =
      track.cost + (along === undefined ? 1 : SHARED) + (turns ? BEND : 0) + (foreign(there) ? CROSSING : 0);
    return { cost, at, heading, before: track };
  }

  #lay(end: Track, target: string): Point[] {
    const corners = [end.at];
    for (let track = end; track.before !== undefined; track = track.before) {
      const { at, heading, before } = track.before;
      this.#steps.set(`${key(at)} ${key(track.at)}`, target);
      if (before !== undefined)
        this.#through.set(key(at), new Set([...(this.#through.get(key(at)) ?? []), target]));
      if (before === undefined || heading !== track.heading) corners.unshift(at);
    }
    return corners;
  }
}
