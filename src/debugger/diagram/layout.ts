import type { GraphNode, NodeId, Side } from "../../machine/node.js";
import { type Box, HEADING, moved, OPPOSITE, type Point, port, SIDES } from "./geometry.js";
import { Wiring } from "./wiring.js";

export interface Card extends Box {
  readonly node: GraphNode;
}

/** A status, and the node that gives it. */
export interface Way {
  readonly status: number;
  readonly node: NodeId;
}

export interface Link {
  readonly from: GraphNode;
  readonly answer: "yes" | "no";
  readonly to: GraphNode | (Way & { readonly side: Side });
}

/** One edge, from the side of its card to the side of the next card or of its status. */
export interface Wire extends Link {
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
}

/** Where things are on a lattice, and where that is on the page. */
export interface Grid {
  readonly size: Point;
  cellOf(node: GraphNode): Point;
  toPixels(cell: Point): Point;
  /** Cells that no wire may cross. */
  readonly reserved?: readonly Point[];
  /** The sides by which wires may leave any card, and enter this one. The default is all. */
  ports?(to: GraphNode): { readonly out: readonly Side[]; readonly in: readonly Side[] };
}

const CARD = { width: 156, height: 48 };
const EXIT = { width: 46, height: 24 };

/** Gives each node its card, and each link its wire. */
export function wireUp(
  nodes: readonly GraphNode[],
  links: readonly Link[],
  grid: Grid,
): Pick<Layout, "cards" | "wires"> {
  const { cellOf, toPixels } = grid;
  const cardOf = (node: GraphNode): Card => ({ ...toPixels(cellOf(node)), ...CARD, node });
  const wiring = new Wiring(grid.size);
  for (const cell of [...nodes.map(cellOf), ...(grid.reserved ?? [])]) wiring.occupy(cell);

  const exits = links.flatMap(({ from, answer, to }): Wire[] => {
    if (!("status" in to)) return [];
    const { side } = to;
    for (const distance of [1, 2]) wiring.occupy(moved(cellOf(from), side, distance));
    const start = port(cardOf(from), side);
    const sideways = HEADING[side].y === 0;
    const exit = { ...moved(start, side, sideways ? 38 + EXIT.width / 2 : 28 + EXIT.height / 2), ...EXIT };
    return [
      { from, answer, to, points: [start, port(exit, OPPOSITE[side])], label: labelAt(start, side), exit },
    ];
  });

  // Short edges first: they have the fewest good ways to go.
  const span = (a: Point, b: Point): number =>
    (Math.abs(a.x - b.x) + Math.abs(a.y - b.y)) * (a.x === b.x || a.y === b.y ? 0.1 : 1);
  const inner = links
    .flatMap(({ from, answer, to }) => ("status" in to ? [] : [{ from, answer, to }]))
    .sort((a, b) => span(cellOf(a.from), cellOf(a.to)) - span(cellOf(b.from), cellOf(b.to)))
    .map(({ from, answer, to }): Wire => {
      const corners = wiring
        .connect(cellOf(from), cellOf(to), grid.ports?.(to) ?? { out: SIDES, in: SIDES })
        .map(toPixels);
      const out = sideTowards(cardOf(from), corners[1] as Point);
      const start = port(cardOf(from), out);
      const end = port(cardOf(to), sideTowards(cardOf(to), corners.at(-2) as Point));
      return {
        from,
        answer,
        to,
        points: [start, ...corners.slice(1, -1), end],
        label: labelAt(start, out),
        exit: undefined,
      };
    });
  return { cards: nodes.map(cardOf), wires: [...inner, ...exits] };
}

function sideTowards(from: Point, to: Point): Side {
  return (
    SIDES.find(
      (side) => HEADING[side].x === Math.sign(to.x - from.x) && HEADING[side].y === Math.sign(to.y - from.y),
    ) ?? "up"
  );
}

/** Beside the start of a wire, short of the channel in which it may turn. */
function labelAt(start: Point, side: Side): Box {
  const size = { width: 16, height: 10 };
  return HEADING[side].y === 0
    ? { ...moved(moved(start, side, 10), "up", 8), ...size }
    : { ...moved(moved(start, side, 8), "right", 13), ...size };
}
