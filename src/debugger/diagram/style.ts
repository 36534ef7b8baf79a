import type { Region } from "../../machine/node.js";

export const REGION_COLOURS: Readonly<Record<Region, string>> = {
  access: "#64748b",
  negotiation: "#0d9488",
  preconditions: "#4f6bed",
  "missing resource": "#b7791f",
  writes: "#a052c8",
  response: "#2f9e55",
};

/** By the status's first digit. */
export const STATUS_CLASSES = [
  { digit: 2, name: "success", colour: "#15803d" },
  { digit: 3, name: "redirection", colour: "#1d66d1" },
  { digit: 4, name: "client error", colour: "#c2540a" },
  { digit: 5, name: "server error", colour: "#be123c" },
] as const;

const LIGHT = {
  paper: "#fdfcf9",
  card: "#fff",
  ink: "#1c2330",
  soft: "#667085",
  wire: "#8b94a5",
  glow: "#ffe9a8",
  trail: "#e8590c",
};
const DARK = {
  paper: "#11151c",
  card: "#1b212c",
  ink: "#e8ecf3",
  soft: "#9aa5b8",
  wire: "#667085",
  glow: "#54400f",
  trail: "#ffa94d",
};

/** Spelled out for each scheme, since librsvg, which many viewers use, has no CSS variables. */
function colours({ paper, card, ink, soft, wire, glow, trail }: typeof LIGHT): string {
  return `.chart text { fill: ${ink}; }
.chart .paper { fill: ${paper}; }
.chart .grid, .chart .wire { stroke: ${wire}; }
.chart .soft { fill: ${soft}; }
.chart .card { fill: ${card}; }
.chart .arrow { fill: ${wire}; }
.chart .lit .card { fill: ${glow}; }
.chart .lit .outline, .chart .lit .wire, .chart .lit .exit { stroke: ${trail}; }
.chart .lit .arrow, .chart .lit .soft { fill: ${trail}; }`;
}

/** Scoped to the chart, so that a page can hold it inline. `lit` and `end` mark a path. */
export const CHART_STYLE = `
.chart { font-family: Helvetica, Arial, "Liberation Sans", sans-serif; }
${colours(LIGHT)}
@media (prefers-color-scheme: dark) {
${colours(DARK)}
}
.chart .grid { stroke-opacity: .13; }
.chart .wire { fill: none; stroke-width: 1.5; }
.chart .status { fill: #fff; }
.chart.traced .node:not(.lit), .chart.traced .edge:not(.lit), .chart.traced .restart { opacity: .42; }
.chart .lit .outline { stroke-width: 2; }
.chart .end .outline { stroke-width: 5; }
.chart .lit .wire { stroke-width: 3.5; }
.chart .lit .exit { stroke-width: 4; }
`;
