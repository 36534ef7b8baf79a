import { type Html, html } from "../../http/html.js";
import { statusTitle } from "../../http/status.js";
import { graph, rows, START } from "../../machine/graph.js";
import { type Box, type Point, port } from "./geometry.js";
import { type Card, type Layout, layOut, TILE, type Wire } from "./layout.js";
import { CHART_STYLE, REGION_COLOURS, STATUS_CLASSES } from "./style.js";

/** A path of node ids, or a result of `inspect`, whose status also shows the way out of the last node. */
export type DiagramPath = readonly string[] | { readonly path: readonly string[]; readonly status?: number };

const BADGE = 46;
const LONGEST_LINE = 17;
let layout: Layout | undefined;

/** The whole chart as an SVG document, with `path` lit if there is one. */
export function renderDiagram(path: DiagramPath = []): string {
  const { path: ids, status } = "path" in path ? path : { path, status: undefined };
  const stranger = ids.find((id) => !Object.hasOwn(graph, id));
  if (stranger !== undefined)
    throw new RangeError(
      `${JSON.stringify(stranger)} is not a node of the graph: pass the path that inspect() gave.`,
    );
  return drawChart(ids, status).replace("<!--style-->", `<style>${CHART_STYLE}</style>`);
}

/** The chart without its style sheet, for a page that may not have one inline. */
export function drawChart(path: readonly string[] = [], status?: number): string {
  layout ??= layOut();
  const { width, height, cards, wires } = layout;
  const last = path.at(-1);
  const isLit = ({ from, answer, exit }: Wire): boolean =>
    from.id === last
      ? exit !== undefined &&
        (status === undefined ? typeof from.yes !== typeof from.no : from[answer] === status)
      : path.includes(from.id) && path[path.indexOf(from.id) + 1] === from[answer];

  return html`<svg xmlns="http://www.w3.org/2000/svg" class="chart${last && " traced"}" viewBox="0 0 ${width} ${height}" role="img" aria-label="The decision graph of webmachine-ts">
<!--style-->
<rect class="paper" width="${width}" height="${height}"/>
${drawGrid(layout)}
${drawRegions(layout)}
${drawLegend(layout)}
${wires.toSorted((a, b) => Number(isLit(a)) - Number(isLit(b))).map((wire) => drawWire(wire, isLit(wire)))}
${cards.map((card) => drawCard(card, path.includes(card.node.id), card.node.id === last))}</svg>
`.toString();
}

function rectangle({ x, y, width, height }: Box, radius: number, attributes: Html): Html {
  return html`<rect x="${x - width / 2}" y="${y - height / 2}" width="${width}" height="${height}" rx="${radius}" ${attributes}/>`;
}

function drawGrid({ width, height, columns, rows: lines }: Layout): Html {
  const label = (x: number, y: number, name: string): Html =>
    html`<text class="soft" x="${x}" y="${y}" dy=".35em" font-size="15" text-anchor="middle">${name}</text>`;
  return html`${columns.map(({ name, x }) => html`<path class="grid" d="M${x} 42V${height - 16}"/>${label(x, 26, name)}\n`)}${lines.map(
    ({ name, y }) => html`<path class="grid" d="M34 ${y}H${width - 16}"/>${label(18, y, name)}\n`,
  )}`;
}

/** Each region is a wash behind its cards, and has its name at the first free spot near them. */
function drawRegions({ cards }: Layout): Html[] {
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

function drawLegend({ cards, height }: Layout): Html {
  const start = cards.find(({ node }) => node.id === START) as Card;
  const entry = port(start, "down");
  const [x, y] = [start.x - start.width / 2, height - 440];
  const keys = STATUS_CLASSES.map(({ digit, name, colour }, index) => {
    const box = { x: x + 23 + index * 190, y: y + 268, width: 46, height: 24 };
    return html`${drawStatus(box, `${digit}xx`, colour)}<text x="${box.x + 34}" y="${box.y}" dy=".35em" font-size="18">${name}</text>\n`;
  });
  return html`${drawLine([{ x: entry.x, y: entry.y + 44 }, entry])}<text x="${entry.x}" y="${entry.y + 60}" dy=".35em" font-size="16" font-weight="bold" text-anchor="middle">Request</text>
<text x="${x}" y="${y}" dy=".35em" font-size="68" font-weight="bold">webmachine-ts</text>
<text x="${x}" y="${y + 76}" dy=".35em" font-size="32">How a request becomes a status code</text>
<text class="soft" x="${x}" y="${y + 146}" dy=".35em" font-size="19">Start at ${START} and answer each question. An id is a place on the grid: column letter, row number.</text>
<text class="soft" x="${x}" y="${y + 178}" dy=".35em" font-size="19">An id with a small letter, on a dashed card, is a decision that the classic chart lacks.</text>
<text class="soft" x="${x}" y="${y + 210}" dy=".35em" font-size="19">A resource that lacks the callback of a dotted card passes over it, along its no.</text>
${keys}<text class="soft" x="${x}" y="${y + 330}" dy=".35em" font-size="16">Drawn from the table that runs. The layout follows Alan Dean's HTTP decision chart, as Webmachine uses it.</text>`;
}

function drawStatus(box: Box, text: string | number, colour: string | undefined): Html {
  return html`${rectangle(box, 12, html`class="exit" fill="${colour}"`)}<text class="status" x="${box.x}" y="${box.y}" dy=".35em" font-size="14" font-weight="bold" text-anchor="middle">${text}</text>`;
}

/** A line with round corners and an arrowhead. */
function drawLine(points: readonly Point[]): Html {
  const towards = (from: Point, to: Point, distance: number): Point => ({
    x: from.x + Math.sign(to.x - from.x) * distance,
    y: from.y + Math.sign(to.y - from.y) * distance,
  });
  const at = ({ x, y }: Point): string => `${x} ${y}`;
  const tip = points.at(-1) as Point;
  const base = towards(tip, points.at(-2) as Point, 9);
  const corners = points
    .slice(1, -1)
    .map(
      (corner, index) =>
        `L${at(towards(corner, points[index] as Point, 6))}Q${at(corner)} ${at(towards(corner, points[index + 2] as Point, 6))}`,
    );
  const wing = (sign: number): Point => ({
    x: base.x + (sign * (tip.y - base.y)) / 2,
    y: base.y + (sign * (tip.x - base.x)) / 2,
  });
  return html`<path class="wire" d="M${at(points[0] as Point)}${corners}L${at(base)}"/><path class="arrow" d="M${at(tip)}L${at(wing(1))}L${at(wing(-1))}Z"/>`;
}

function drawWire({ from, answer, points, label, exit }: Wire, lit: boolean): Html {
  const status = Number(from[answer]);
  const isReplay = answer === "yes" && rows[from.id]?.isReplay;
  const title = isReplay ? "The first response, again" : `${status} ${statusTitle(status)}`;
  const colour = STATUS_CLASSES.find(({ digit }) => digit === Math.floor(status / 100))?.colour;
  return html`<g class="edge${lit && " lit"}" data-edge="${from.id}-${answer}">${drawLine(points)}<text class="soft" x="${label.x}" y="${label.y}" dy=".35em" font-size="10" text-anchor="middle">${answer}</text>${
    exit && html`<title>${title}</title>${drawStatus(exit, isReplay ? "same" : status, colour)}`
  }</g>\n`;
}

function wrap(text: string): string[] {
  const lines: string[] = [];
  // A header's name may break after a hyphen, but only if it has no room on a line of its own.
  for (const word of text
    .split(" ")
    .flatMap((whole) => (whole.length > LONGEST_LINE ? whole.split(/(?<=-)(?=[^-]*$)/) : whole))) {
    const joined = `${lines.at(-1)}${lines.at(-1)?.endsWith("-") ? "" : " "}${word}`;
    if (lines.length > 0 && joined.length <= LONGEST_LINE) lines[lines.length - 1] = joined;
    else lines.push(word);
  }
  return lines;
}

function drawCard(card: Card, lit: boolean, end: boolean): Html {
  const { node, x, y, width, height } = card;
  const colour = REGION_COLOURS[node.region];
  const left = x - width / 2;
  const lines = wrap(node.question);
  const question = lines.map(
    (line, index) =>
      html`<tspan x="${left + BADGE + 4}" y="${y + (index - (lines.length - 1) / 2) * 13}" dy=".35em">${line} </tspan>`,
  );
  const dashes = node.onlyWith
    ? html` stroke-dasharray="0.1 4" stroke-linecap="round"`
    : /[a-z]$/.test(node.id) && html` stroke-dasharray="5 3"`;
  return html`<g class="node${lit && " lit"}${end && " end"}" data-node="${node.id}"><title>${node.id}: ${node.question}${node.asks.length > 0 && ` Asks ${node.asks.join(", ")}.`}</title>${rectangle(card, 8, html`class="card"`)}${rectangle(
    { x: left + BADGE / 2, y, width: BADGE - 6, height: height - 6 },
    6,
    html`fill="${colour}" fill-opacity=".2"`,
  )}${rectangle(card, 8, html`class="outline" fill="none" stroke="${colour}" stroke-width="${node.onlyWith ? 2.2 : 1.5}"${dashes}`)}<text x="${left + BADGE / 2}" y="${y}" dy=".35em" font-size="13" font-weight="bold" text-anchor="middle">${node.id}</text><text font-size="11.5">${question}</text></g>\n`;
}
