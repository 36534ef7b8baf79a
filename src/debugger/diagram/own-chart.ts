import type { Profile } from "../../analysis/profile.js";
import { type Html, html } from "../../http/html.js";
import { port } from "./geometry.js";
import type { Card, Layout, Way, Wire } from "./layout.js";
import { linksOf } from "./own-graph.js";
import { layOutOwn } from "./own-layout.js";
import { colourOf, drawCard, drawLine, drawStatus, drawWire } from "./shapes.js";

/** What the debugger adds to a resource's chart. */
interface Extras {
  /** Gives a URL for a status that is to be a link. Several edges may lead to one status, so it gets the edge too. */
  linkTo(way: Way, edge: string | undefined): string | undefined;
  /** Those of these exits that are no edge of the chart are listed below it. */
  readonly exits: readonly Way[];
}

/** The room for one exit in that list. */
const CELL = { width: 110, height: 34 };

export function isSameWay(a: Way, b: Way): boolean {
  return a.status === b.status && a.node === b.node;
}

/** The exits that a resource's own chart has an edge for. */
export function exitsOnChart(profile: Profile): Way[] {
  return distinct(
    linksOf(profile).flatMap(({ to }) => ("status" in to ? { status: to.status, node: to.node } : [])),
  );
}

function distinct(ways: readonly Way[]): Way[] {
  return ways.filter((way, index) => ways.findIndex((other) => isSameWay(way, other)) === index);
}

/** A resource's own chart, without its style sheet. */
export function drawOwnChart(profile: Profile, title: string, extras?: Extras): string {
  return drawLayout(layOutOwn(profile), title, profile.methods.join(", "), extras);
}

export function drawLayout(
  { cards, wires, ...layout }: Layout,
  title: string,
  subtitle: string,
  extras?: Extras,
): string {
  const drawn = wires.flatMap(({ to }) => ("status" in to ? to : []));
  const rest = distinct(extras?.exits ?? []).filter((way) => !drawn.some((other) => isSameWay(way, other)));
  const width = Math.max(layout.width, 42 + 12 * title.length, 42 + 9 * subtitle.length, rest.length && 400);
  const perRow = Math.floor((width - 21) / CELL.width);
  const height = layout.height + (rest.length && 50 + CELL.height * Math.ceil(rest.length / perRow));
  const entry = port(cards[0] as Card, "up");
  const linked = (way: Way, draw: (isTaken: boolean) => Html, edge?: string): Html => {
    const href = extras?.linkTo(way, edge);
    const shape =
      extras === undefined
        ? draw(false)
        : html`<g data-exit="${way.status} ${way.node}">${draw(href !== undefined)}</g>`;
    // The list of exits has the same links, so the Tab key need not visit these.
    return href === undefined ? shape : html`<a href="${href}" tabindex="-1">${shape}</a>`;
  };
  const drawEdge = (wire: Wire): Html =>
    "status" in wire.to
      ? linked(wire.to, (isTaken) => drawWire(wire, isTaken), `${wire.from.id} ${wire.answer}`)
      : drawWire(wire, false);
  const drawOther = (way: Way, index: number): Html => {
    const x = 44 + CELL.width * (index % perRow);
    const y = layout.height + 50 + CELL.height * Math.floor(index / perRow);
    const status = drawStatus({ x, y, width: 46, height: 24 }, way.status, colourOf(way.status));
    const label = html`<text x="${x + 30}" y="${y}" dy=".35em" font-size="13">${way.node}</text>`;
    return linked(way, (isTaken) => html`<g class="edge${isTaken && " lit"}">${status}${label}</g>\n`);
  };
  const heading = html`<text class="soft" x="21" y="${layout.height + 20}" font-size="13">Other exits, such as those that are thrown at a node</text>\n`;
  return html`<svg xmlns="http://www.w3.org/2000/svg" class="chart" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" aria-label="The decisions of ${title}">
<!--style-->
<rect class="paper" width="${width}" height="${height}"/>
<text x="21" y="32" font-size="20" font-weight="bold">${title}</text>
<text class="soft" x="21" y="54" font-size="13">${subtitle}</text>
${drawLine([{ x: entry.x, y: 70 }, entry])}
${wires.map(drawEdge)}
${cards.map((card) => drawCard(card, false, false))}${rest.length > 0 && [heading, ...rest.map(drawOther)]}</svg>
`.toString();
}
