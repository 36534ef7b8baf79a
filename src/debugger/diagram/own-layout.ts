import type { Profile } from "../../analysis/profile.js";
import type { GraphNode } from "../../machine/node.js";
import type { Point } from "./geometry.js";
import { type Layout, type Link, wireUp } from "./layout.js";
import { inOrder, linksOf } from "./own-graph.js";

/** Nodes in a column. */
const HEIGHT = { least: 5, usual: 8, most: 12 };
/** Lanes for wires between two columns, and between two rows. A chart gets the first that is enough. */
const ROOMS = [
  [3, 1],
  [5, 2],
  [8, 3],
  [14, 5],
] as const;
const LANE = 14;

/** Lays the resource's own chart out afresh: in columns that read downwards, with the statuses on their left. */
export function layOutOwn(profile: Profile): Layout {
  return layOutLinks(linksOf(profile));
}

/** The same for any part of the graph. */
export function layOutLinks(links: readonly Link[]): Layout {
  const columns = toColumns(inOrder(links), links);
  let failure: unknown;
  for (const [across, down] of ROOMS) {
    try {
      return place(columns, links, across, down);
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}

/** A column ends where the fewest wires have to go on to the next. */
function toColumns(nodes: readonly GraphNode[], links: readonly Link[]): GraphNode[][] {
  if (nodes.length <= HEIGHT.usual + 2) return [[...nodes]];
  const cost = (height: number): number => {
    const [above, below] = [nodes.slice(0, height), nodes.slice(height)];
    const onward = links.filter(({ from, to }) => above.includes(from) && below.includes(to as GraphNode));
    return 10 * new Set(onward.map(({ to }) => to)).size + Math.abs(height - HEIGHT.usual);
  };
  const heights = nodes
    .map((_, index) => index)
    .slice(HEIGHT.least, Math.min(HEIGHT.most + 1, nodes.length - 2));
  const [height] = heights.sort((a, b) => cost(a) - cost(b));
  return [nodes.slice(0, height), ...toColumns(nodes.slice(height), links)];
}

function place(
  columns: readonly GraphNode[][],
  links: readonly Link[],
  across: number,
  down: number,
): Layout {
  // A column is a status, a lane, a card, and more lanes. A row is some lanes, and a card.
  const xs = [0, 39, 139, ...Array.from({ length: across }, (_, lane) => 239 + lane * LANE)];
  const ys = [...Array.from({ length: down }, (_, lane) => lane * LANE), (down - 1) * LANE + 42];
  const along = (offsets: number[], gap: number, at: number): number =>
    Math.floor(at / offsets.length) * ((offsets.at(-1) ?? 0) + gap) + (offsets[at % offsets.length] ?? 0);

  const cells = new Map<GraphNode, Point>();
  // For the arrow at the start, and for each status that stands below its card.
  const reserved = ys.map((_, y) => ({ x: 2, y }));
  let rows = 0;
  for (const [index, column] of columns.entries()) {
    let row = 0;
    for (const node of column) {
      cells.set(node, { x: index * xs.length + 2, y: row * ys.length + down });
      const hasStatusBelow = links.some(
        ({ from, to }) => from === node && "side" in to && to.side === "down",
      );
      if (hasStatusBelow)
        reserved.push(...ys.map((_, y) => ({ x: index * xs.length + 2, y: (row + 1) * ys.length + y })));
      row += hasStatusBelow ? 2 : 1;
    }
    rows = Math.max(rows, row);
  }
  const { cards, wires } = wireUp(columns.flat(), links, {
    size: { x: columns.length * xs.length - 1, y: rows * ys.length + down - 1 },
    cellOf: (node) => cells.get(node) as Point,
    toPixels: ({ x, y }) => ({ x: 44 + along(xs, 40, x), y: 84 + along(ys, 42, y) }),
    reserved,
    // Two sides of a card are always left for its own answers.
    ports: (to) => ({
      out: ["down", "right", "left"],
      in: ["up", columns.some(([first]) => first === to) ? "left" : "right"],
    }),
  });
  const corners = [
    ...[...cards, ...wires.flatMap(({ exit }) => exit ?? [])].map(({ x, y, width, height }) => ({
      x: x + width / 2,
      y: y + height / 2,
    })),
    ...wires.flatMap(({ points }) => points),
  ];
  const extent = (axis: "x" | "y"): number => Math.max(...corners.map((corner) => corner[axis])) + 24;
  return { cards, wires, width: extent("x"), height: extent("y") };
}
