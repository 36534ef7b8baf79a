import { type Html, html } from "../../http/html.js";
import { graph, rows, START } from "../../machine/graph.js";
import { type Point, port } from "./geometry.js";
import type { Card, Wire } from "./layout.js";
import { drawCard, drawConnector, drawLine, drawRestart, drawStatus, drawWire, rectangle } from "./shapes.js";
import { REGION_COLOURS, STATUS_CLASSES } from "./style.js";
import { layOut, TILE, type WholeLayout } from "./whole-layout.js";

let layout: WholeLayout | undefined;

/** The chart without its style sheet, for a page that may not have one inline. */
export function drawChart(path: readonly string[] = [], status?: number): string {
  layout ??= layOut();
  const { width, height, cards, wires } = layout;
  const last = path.at(-1);
  const walked = withPassedOver(path);
  const isLit = ({ from, answer, exit }: Wire): boolean =>
    from.id === last
      ? exit !== undefined &&
        (status === undefined ? typeof from.yes !== typeof from.no : from[answer] === status)
      : walked.includes(from.id) && walked[walked.indexOf(from.id) + 1] === from[answer];

  return html`<svg xmlns="http://www.w3.org/2000/svg" class="chart${last && " traced"}" viewBox="0 0 ${width} ${height}" role="img" aria-label="The decision graph of webmachine-ts">
<!--style-->
<rect class="paper" width="${width}" height="${height}"/>
${drawGrid(layout)}
${drawRegions(layout)}
${drawLegend(layout)}
${wires.toSorted((a, b) => Number(isLit(a)) - Number(isLit(b))).map((wire) => drawWire(wire, isLit(wire)))}
${cards.map((card) => drawCard(card, path.includes(card.node.id), card.node.id === last))}${cards.map(drawRestart)}</svg>
`.toString();
}

/** The path with the nodes that it passed over, so that its line has no gap. */
function withPassedOver(path: readonly string[]): string[] {
  const between = (edge: string | number | undefined, next: string | undefined): string[] | undefined => {
    if (edge === next) return [];
    const node = graph[edge ?? ""];
    const rest = node && rows[node.id]?.onlyWith && between(node.no, next);
    return rest && [`${edge}`, ...rest];
  };
  return path.flatMap((id, index) => [
    id,
    ...(between(graph[id]?.no, path[index + 1]) ?? between(graph[id]?.yes, path[index + 1]) ?? []),
  ]);
}

function drawGrid({ width, height, columns, rows: lines }: WholeLayout): Html {
  const label = (x: number, y: number, name: string): Html =>
    html`<text class="soft" x="${x}" y="${y}" dy=".35em" font-size="15" text-anchor="middle">${name}</text>`;
  return html`${columns.map(({ name, x }) => html`<path class="grid" d="M${x} 42V${height - 16}"/>${label(x, 26, name)}\n`)}${lines.map(
    ({ name, y }) => html`<path class="grid" d="M34 ${y}H${width - 16}"/>${label(18, y, name)}\n`,
  )}`;
}

/** Each region is a wash behind its cards, and has its name at the first free spot near them. */
function drawRegions({ cards }: WholeLayout): Html[] {
  return Object.entries(REGION_COLOURS).map(([region, colour]) => {
    const members = cards.filter(({ node }) => node.region === region);
    const wash = members.map((card) => rectangle({ ...card, ...TILE }, 0, html``));
    const { x, y } = namePlace(region, cards);
    return html`<g fill="${colour}" opacity=".1" shape-rendering="crispEdges">${wash}</g>
<g class="region" font-size="21" font-weight="bold" letter-spacing="1.5"><text x="${x}" y="${y}" dy=".35em" text-anchor="middle"><tspan fill="${colour}">${region.toUpperCase()}</tspan></text></g>\n`;
  });
}

/** A node to stand by, and the offset from it. */
const NAME_PLACES: Record<string, readonly [id: string, dx: number, dy: number]> = {
  access: ["B3", 0, -64],
  negotiation: ["E5", 0, -168],
  preconditions: ["H10", 300, -84],
  "missing resource": ["L5", 100, -120],
  writes: ["N16", 0, 72],
  response: ["O20", 220, 0],
};

function namePlace(region: string, cards: readonly Card[]): Point {
  const [id, dx = 0, dy = 0] = NAME_PLACES[region] ?? [];
  const { x = 0, y = 0 } = cards.find(({ node }) => node.id === id) ?? {};
  return { x: x + dx, y: y + dy };
}

function drawLegend({ cards, height }: WholeLayout): Html {
  const start = cards.find(({ node }) => node.id === START) as Card;
  const entry = port(start, "down");
  const [x, y] = [start.x - start.width / 2, height - 472];
  const keys = STATUS_CLASSES.map(({ digit, name, colour }, index) => {
    const box = { x: x + 23 + index * 190, y: y + 300, width: 46, height: 24 };
    return html`${drawStatus(box, `${digit}xx`, colour)}<text x="${box.x + 34}" y="${box.y}" dy=".35em" font-size="18">${name}</text>\n`;
  });
  return html`${drawLine([{ x: entry.x, y: entry.y + 44 }, entry])}<text x="${entry.x}" y="${entry.y + 60}" dy=".35em" font-size="16" font-weight="bold" text-anchor="middle">Request</text>
<text x="${x}" y="${y}" dy=".35em" font-size="68" font-weight="bold">webmachine-ts</text>
<text x="${x}" y="${y + 76}" dy=".35em" font-size="32">How a request becomes a status code</text>
<text class="soft" x="${x}" y="${y + 146}" dy=".35em" font-size="19">Start at ${START} and answer each question. An id is a place on the grid: column letter, row number.</text>
<text class="soft" x="${x}" y="${y + 178}" dy=".35em" font-size="19">An id with a small letter, on a dashed card, is a decision that the classic chart lacks.</text>
<text class="soft" x="${x}" y="${y + 210}" dy=".35em" font-size="19">A resource that lacks the callback of a dotted card passes over it, along its no.</text>
${drawConnector({ x: x + 22, y: y + 242 }, "G7")}<text class="soft" x="${x + 54}" y="${y + 242}" dy=".35em" font-size="19">A restart edge: a write that comes here without the write lock goes back to G7.</text>
${keys}<text class="soft" x="${x}" y="${y + 362}" dy=".35em" font-size="16">Drawn from the table that runs. The layout follows Alan Dean's HTTP decision chart, as Webmachine uses it.</text>`;
}
