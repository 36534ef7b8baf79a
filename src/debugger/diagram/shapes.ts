import { type Html, html } from "../../http/html.js";
import { statusTitle } from "../../http/status.js";
import { rows } from "../../machine/graph.js";
import type { Box, Point } from "./geometry.js";
import type { Card, Wire } from "./layout.js";
import { REGION_COLOURS, STATUS_CLASSES } from "./style.js";

/** Stands in place of a status, for an edge to a node that this chart does not have. */
export const ONWARD = 0;

const BADGE = 46;
const MAX_LINE_LENGTH = 17;

export function rectangle({ x, y, width, height }: Box, radius: number, attributes: Html): Html {
  return html`<rect x="${x - width / 2}" y="${y - height / 2}" width="${width}" height="${height}" rx="${radius}" ${attributes}/>`;
}

export function colourOf(status: number): string | undefined {
  return STATUS_CLASSES.find(({ digit }) => digit === Math.floor(status / 100))?.colour;
}

export function drawStatus(box: Box, text: string | number, colour: string | undefined): Html {
  return html`${rectangle(box, 12, html`class="exit" fill="${colour}"`)}<text class="status" x="${box.x}" y="${box.y}" dy=".35em" font-size="14" font-weight="bold" text-anchor="middle">${text}</text>`;
}

/** A line with round corners and an arrowhead. */
export function drawLine(points: readonly Point[]): Html {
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

export function drawWire({ from, answer, to, points, label, exit }: Wire, lit: boolean): Html {
  const status = "status" in to ? to.status : 0;
  const isReplay = answer === "yes" && rows[from.id]?.replays;
  const onward = "status" in to && status === ONWARD ? to.node : undefined;
  const title = isReplay ? "The first response, again" : (onward ?? `${status} ${statusTitle(status)}`);
  const colour = colourOf(status) ?? REGION_COLOURS.access;
  return html`<g class="edge${lit && " lit"}" data-edge="${from.id}-${answer}"${"id" in to && rows[to.id]?.onlyWith && html` data-optional="${to.id}"`}>${drawLine(points)}<text class="soft" x="${label.x}" y="${label.y}" dy=".35em" font-size="10" text-anchor="middle">${answer}</text>${
    exit && html`<title>${title}</title>${drawStatus(exit, isReplay ? "same" : (onward ?? status), colour)}`
  }</g>\n`;
}

/** The restart edge would cross half the chart, so it is drawn as a connector: a stub that names the node it leads to. */
export function drawRestart({ node, x, y, width, height }: Card): Html | undefined {
  if (node.restart === undefined) return undefined;
  const corner = { x: x + width / 2 - 26, y: y + height / 2 };
  return html`<g class="restart" data-restart="${node.id}"><title>Back to ${node.restart}, if the write lock is not held</title>${drawConnector(corner, node.restart)}</g>\n`;
}

export function drawConnector(at: Point, target: string): Html {
  const { x, y } = at;
  return html`${rectangle({ x, y, width: 44, height: 16 }, 8, html`class="card" stroke="${REGION_COLOURS.preconditions}"`)}${drawLine(
    [
      { x: x - 3, y },
      { x: x - 18, y },
    ],
  )}<text x="${x + 9}" y="${y}" dy=".35em" font-size="10.5" font-weight="bold" text-anchor="middle">${target}</text>`;
}

function wrap(text: string): string[] {
  const lines: string[] = [];
  // A header's name may break after a hyphen, but only if it has no room on a line of its own.
  for (const word of text
    .split(" ")
    .flatMap((whole) => (whole.length > MAX_LINE_LENGTH ? whole.split(/(?<=-)(?=[^-]*$)/) : whole))) {
    const joined = `${lines.at(-1)}${lines.at(-1)?.endsWith("-") ? "" : " "}${word}`;
    if (lines.length > 0 && joined.length <= MAX_LINE_LENGTH) lines[lines.length - 1] = joined;
    else lines.push(word);
  }
  return lines;
}

export function drawCard(card: Card, lit: boolean, end: boolean): Html {
  const { node, x, y, width, height } = card;
  const colour = REGION_COLOURS[node.region];
  const left = x - width / 2;
  const lines = wrap(node.question);
  const question = lines.map(
    (line, index) =>
      html`<tspan x="${left + BADGE + 4}" y="${y + (index - (lines.length - 1) / 2) * 13}" dy=".35em">${line} </tspan>`,
  );
  const dashes = rows[node.id]?.onlyWith
    ? html` stroke-dasharray="0.1 4" stroke-linecap="round"`
    : /[a-z]$/.test(node.id) && html` stroke-dasharray="5 3"`;
  return html`<g class="node${lit && " lit"}${end && " end"}" data-node="${node.id}"><title>${node.id}: ${node.question}${node.asks.length > 0 && ` Asks ${node.asks.join(", ")}.`}</title>${rectangle(card, 8, html`class="card"`)}${rectangle(
    { x: left + BADGE / 2, y, width: BADGE - 6, height: height - 6 },
    6,
    html`fill="${colour}" fill-opacity=".2"`,
  )}${rectangle(card, 8, html`class="outline" fill="none" stroke="${colour}" stroke-width="${rows[node.id]?.onlyWith ? 2.2 : 1.5}"${dashes}`)}<text x="${left + BADGE / 2}" y="${y}" dy=".35em" font-size="13" font-weight="bold" text-anchor="middle">${node.id}</text><text font-size="11.5">${question}</text></g>\n`;
}
