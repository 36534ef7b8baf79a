import type { RouteTally, Tallied } from "../../analysis/tally.js";
import { type Html, html } from "../../http/html.js";
import { statusTitle } from "../../http/status.js";
import { rows } from "../../machine/graph.js";
import type { Way } from "../diagram/layout.js";
import { drawOwnChart, exitsOnChart, isSameWay } from "../diagram/own-chart.js";
import { canvas, frame } from "./page.js";

/** The view of resources: every route, and the chart and exits of the one that is chosen. */
export function resourcesPage(
  base: string,
  routes: readonly RouteTally[],
  chosen: RouteTally | undefined,
): Html {
  const items = routes.map((each, index) => {
    const expected = [...each.methods.values()].flat().filter(({ isExpected }) => isExpected);
    return html`<li${each === chosen && html` aria-current="true"`}><a href="${base}/resources/${index}"><b>${each.route.pattern}</b>
<small>${[...each.methods.keys()].join(" ")} · ${expected.filter(({ count }) => count > 0).length} of ${expected.length} exits</small></a>`;
  });
  return html`${frame(base, "resources")}
<body>
<nav aria-label="Resources">
  <h1><a href="${base}">Requests</a> Resources <a href="">Refresh</a></h1>
  <ol id="routes">${items}</ol>
</nav>
<main id="resource">${chosen === undefined ? html`<section><p>There are no routes yet.</p></section>` : describe(base, chosen)}</main>
`;
}

function describe(base: string, { route, matched, profile, methods, ofOtherMethods }: RouteTally): Html {
  const traces = ({ status, node }: Way, method?: string): string =>
    `${base}?${new URLSearchParams({ route: matched, status: `${status}`, node, ...(method && { method }) })}`;
  const line = (method: string | undefined, exit: Tallied): Html => {
    const { status, node, count, hint } = exit;
    const label = html`<span class="badge class-${Math.floor(status / 100)}" title="${statusTitle(status)}">${status}</span> ${node}`;
    return count === 0
      ? html`<li class="untaken">${label} <small>${hint}</small>`
      : html`<li><a href="${traces(exit, method)}">${label} <b>${count} ×</b></a>`;
  };

  // The list and the chart show the same exits: each gets those that only the other would have.
  const listed = [...[...methods.values()].flat(), ...ofOtherMethods];
  // A replay has the status of the first response, whatever the chart shows at its edge.
  const isReplayBy = (exit: Tallied, way: Way): boolean =>
    rows[way.node]?.replays !== undefined && way.status < 400 && exit.edges?.has(`${way.node} yes`) === true;
  const onlyDrawn = exitsOnChart(profile)
    .filter((way) => !listed.some((exit) => isSameWay(exit, way) || isReplayBy(exit, way)))
    .map((way) => ({
      ...way,
      count: 0,
      isExpected: false,
      hint: way.status === 405 ? "send another method" : "",
    }));
  const others = [...ofOtherMethods, ...onlyDrawn].sort((a, b) => a.status - b.status);
  const linkTo = (way: Way, edge: string | undefined): string | undefined => {
    const isByEdge = (exit: Tallied): boolean => edge === undefined || exit.edges?.has(edge) === true;
    const taken = listed.find(
      (exit) => exit.count > 0 && isByEdge(exit) && (isSameWay(exit, way) || isReplayBy(exit, way)),
    );
    return taken && traces(taken);
  };

  return html`<section id="exits" aria-label="Exits" tabindex="0">
${[...profile.gaps].map((gap) => html`<p class="thrown">${gap}</p>`)}
${[...methods].map(([method, exits]) => html`<h2>${method}</h2><ul>${exits.map((exit) => line(method, exit))}</ul>`)}
<h2>Other methods</h2><ul>${others.map((exit) => line(undefined, exit))}</ul>
</section>
${canvas(drawOwnChart(profile, route.pattern, { linkTo, exits: listed }), "Arrows pan · + − zoom · 0 fits the chart")}`;
}
