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

/** Scoped to the chart, so that a page can hold it inline. `lit` and `end` mark a path. */
export const CHART_STYLE = `
.chart { --paper: #fdfcf9; --card: #fff; --ink: #1c2330; --soft: #667085; --wire: #8b94a5; --glow: #ffe9a8; --trail: #e8590c;
  font-family: Helvetica, Arial, "Liberation Sans", sans-serif; }
@media (prefers-color-scheme: dark) {
  .chart { --paper: #11151c; --card: #1b212c; --ink: #e8ecf3; --soft: #9aa5b8; --wire: #667085; --glow: #54400f; --trail: #ffa94d; }
}
.chart text { fill: var(--ink); dominant-baseline: central; }
.chart .paper { fill: var(--paper); }
.chart .grid { stroke: var(--wire); stroke-opacity: .13; }
.chart .soft { fill: var(--soft); }
.chart .card { fill: var(--card); }
.chart .wire { fill: none; stroke: var(--wire); stroke-width: 1.5; }
.chart .arrow { fill: var(--wire); }
.chart .status { fill: #fff; }
.chart.traced .node:not(.lit), .chart.traced .edge:not(.lit) { opacity: .42; }
.chart .lit .card { fill: var(--glow); }
.chart .lit .outline { stroke: var(--trail); stroke-width: 2; }
.chart .end .outline { stroke-width: 5; }
.chart .lit .wire { stroke: var(--trail); stroke-width: 3.5; }
.chart .lit .arrow, .chart .lit .soft { fill: var(--trail); }
.chart .lit .exit { stroke: var(--trail); stroke-width: 4; }
`;
