import type { Profile } from "../../analysis/profile.js";
import { html } from "../../http/html.js";
import { port } from "./geometry.js";
import type { Card, Way, Wire } from "./layout.js";
import { layOutOwn } from "./own-layout.js";
import { drawCard, drawLine, drawWire } from "./shapes.js";

/** A resource's own chart, without its style sheet. `linkTo` gives a URL for a status that is to be a link. */
export function drawOwnChart(
  profile: Profile,
  title: string,
  linkTo?: (way: Way) => string | undefined,
): string {
  const { cards, wires, height, ...layout } = layOutOwn(profile);
  const methods = profile.methods.join(", ");
  const width = Math.max(layout.width, 42 + 12 * title.length, 42 + 9 * methods.length);
  const entry = port(cards[0] as Card, "up");
  const drawEdge = (wire: Wire) => {
    const href = "status" in wire.to ? linkTo?.(wire.to) : undefined;
    return href === undefined ? drawWire(wire, false) : html`<a href="${href}">${drawWire(wire, true)}</a>`;
  };
  return html`<svg xmlns="http://www.w3.org/2000/svg" class="chart" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" aria-label="The decisions of ${title}">
<!--style-->
<rect class="paper" width="${width}" height="${height}"/>
<text x="21" y="32" font-size="20" font-weight="bold">${title}</text>
<text class="soft" x="21" y="54" font-size="13">${methods}</text>
${drawLine([{ x: entry.x, y: 70 }, entry])}
${wires.map(drawEdge)}
${cards.map((card) => drawCard(card, false, false))}</svg>
`.toString();
}
