import { graph, rows as table } from "../../machine/graph.js";
import type { GraphNode, Region, Side } from "../../machine/node.js";
import { type Box, HEADING, moved, OPPOSITE, type Point, port, SIDES } from "./geometry.js";
import { Wiring } from "./wiring.js";

export interface Card extends Box {
  readonly node: GraphNode;
}

/** One edge of the graph, from the side of its card to the side of the next card or of its status. */
export interface Wire {
  readonly from: GraphNode;
  readonly answer: "yes" | "no";
  readonly points: readonly Point[];
  readonly label: Box;
  /** Where its status stands, if it leaves the graph. */
  readonly exit: Box | undefined;
}

export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly cards: readonly Card[];
  readonly wires: readonly Wire[];
  /** The lines of the classic grid. */
  readonly columns: readonly { name: string; x: number }[];
  readonly rows: readonly { name: string; y: number }[];
}

const CARD = { width: 156, height: 48 };
const EXIT = { width: 46, height: 24 };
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

function sideTowards(from: Point, to: Point): Side {
  return (
    SIDES.find(
      (side) => HEADING[side].x === Math.sign(to.x - from.x) && HEADING[side].y === Math.sign(to.y - from.y),
    ) ?? "up"
  );
}

/** Places every node, status and edge of the graph. */
export function layOut(): Layout {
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
  const cardOf = (node: GraphNode): Card => ({ ...toPixels(cellOf(node)), ...CARD, node });

  const wiring = new Wiring({ x: 2 * columns.length - 1, y: 2 * rows.length - 2 });
  const edges = nodes.flatMap((from) =>
    (["yes", "no"] as const).map((answer) => ({ from, answer, to: graph[from[answer]] })),
  );
  for (const node of nodes) wiring.occupy(cellOf(node));

  const exits = edges
    .filter(({ to }) => to === undefined)
    .map(({ from, answer }): Wire => {
      const second = answer === "no" && typeof from.yes === "number";
      const side = table[from.id]?.exits?.[second ? 1 : 0] ?? EXIT_SIDE[from.region];
      for (const distance of [1, 2]) wiring.occupy(moved(cellOf(from), side, distance));
      const start = port(cardOf(from), side);
      const sideways = HEADING[side].y === 0;
      const exit = { ...moved(start, side, sideways ? 38 + EXIT.width / 2 : 28 + EXIT.height / 2), ...EXIT };
      return { from, answer, points: [start, port(exit, OPPOSITE[side])], label: labelAt(start, side), exit };
    });

  // Short edges first: they have the fewest good ways to go.
  const span = (a: Point, b: Point): number =>
    (Math.abs(a.x - b.x) + Math.abs(a.y - b.y)) * (a.x === b.x || a.y === b.y ? 0.1 : 1);
  const links = edges
    .flatMap(({ from, answer, to }) => (to === undefined ? [] : [{ from, answer, to }]))
    .sort((a, b) => span(cellOf(a.from), cellOf(a.to)) - span(cellOf(b.from), cellOf(b.to)))
    .map(({ from, answer, to }): Wire => {
      const corners = wiring.connect(cellOf(from), cellOf(to)).map(toPixels);
      const out = sideTowards(cardOf(from), corners[1] as Point);
      const start = port(cardOf(from), out);
      const end = port(cardOf(to), sideTowards(cardOf(to), corners.at(-2) as Point));
      return {
        from,
        answer,
        points: [start, ...corners.slice(1, -1), end],
        label: labelAt(start, out),
        exit: undefined,
      };
    });

  const corner = toPixels({ x: 2 * columns.length - 1, y: 2 * rows.length - 2 });
  const named = (all: number[]) =>
    all
      .map((line, index) => ({ line, at: toPixels({ x: 2 * index, y: 2 * index }) }))
      .filter(({ line }) => Number.isInteger(line));
  return {
    width: corner.x + 40,
    height: corner.y + 24,
    cards: nodes.map(cardOf),
    wires: [...links, ...exits],
    columns: named(columns).map(({ line, at }) => ({ name: String.fromCharCode(64 + line), x: at.x })),
    rows: named(rows).map(({ line, at }) => ({ name: String(line), y: at.y })),
  };
}

/** Beside the start of a wire, short of the channel in which it may turn. */
function labelAt(start: Point, side: Side): Box {
  const size = { width: 16, height: 10 };
  return HEADING[side].y === 0
    ? { ...moved(moved(start, side, 10), "up", 8), ...size }
    : { ...moved(moved(start, side, 8), "right", 13), ...size };
}
