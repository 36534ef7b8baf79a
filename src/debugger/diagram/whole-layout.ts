import { graph, rows as table } from "../../machine/graph.js";
import type { GraphNode, Region, Side } from "../../machine/node.js";
import type { Point } from "./geometry.js";
import { type Layout, type Link, wireUp } from "./layout.js";

export interface WholeLayout extends Layout {
  /** The lines of the classic grid. */
  readonly columns: readonly { name: string; x: number }[];
  readonly rows: readonly { name: string; y: number }[];
}

/** A card with its share of the channels around it. */
export const TILE = { width: 200, height: 84 };
const MARGIN = { x: 50, y: 86 };
const EXIT_SIDE: Record<Region, Side> = {
  access: "left",
  negotiation: "down",
  preconditions: "down",
  "missing resource": "up",
  writes: "left",
  response: "left",
};

/** The lines in use, with a spare one at each end for the statuses. A line that no node is on takes no room. */
function lines(values: number[]): number[] {
  const used = [...new Set(values)].sort((a, b) => a - b);
  return [Math.ceil(used[0] ?? 0) - 1, ...used, Math.floor(used.at(-1) ?? 0) + 1];
}

function linkOf(from: GraphNode, answer: "yes" | "no"): Link {
  const second = answer === "no" && typeof from.yes === "number";
  const side = table[from.id]?.exits?.[second ? 1 : 0] ?? EXIT_SIDE[from.region];
  return { from, answer, to: graph[from[answer]] ?? { status: Number(from[answer]), node: from.id, side } };
}

/** Places every node, status and edge of the graph. */
export function layOut(): WholeLayout {
  const nodes = Object.values(graph);
  const columns = lines(nodes.map(({ place }) => place.column)).slice(0, -1);
  const rows = lines(nodes.map(({ place }) => place.row));
  const cellOf = ({ place }: GraphNode): Point => ({
    x: 2 * columns.indexOf(place.column),
    y: 2 * rows.indexOf(place.row),
  });
  const toPixels = ({ x, y }: Point): Point => ({
    x: MARGIN.x + (x * TILE.width) / 2,
    y: MARGIN.y + (y * TILE.height) / 2,
  });
  const size = { x: 2 * columns.length - 1, y: 2 * rows.length - 2 };
  const links = nodes.flatMap((from) => [linkOf(from, "yes"), linkOf(from, "no")]);
  const corner = toPixels(size);
  const named = (all: number[]) =>
    all
      .map((line, index) => ({ line, at: toPixels({ x: 2 * index, y: 2 * index }) }))
      .filter(({ line }) => Number.isInteger(line));
  return {
    width: corner.x + 40,
    height: corner.y + 24,
    ...wireUp(nodes, links, { size, cellOf, toPixels }),
    columns: named(columns).map(({ line, at }) => ({ name: String.fromCharCode(64 + line), x: at.x })),
    rows: named(rows).map(({ line, at }) => ({ name: String(line), y: at.y })),
  };
}
