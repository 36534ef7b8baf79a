import { Profile } from "../../analysis/profile.js";
import { resolveSettings } from "../../dispatch/settings.js";
import { graph } from "../../machine/graph.js";
import { definitionOf, type ResourceClass } from "../../resource/definition.js";
import { drawOwnChart } from "./own-chart.js";
import { CHART_STYLE } from "./style.js";
import { drawChart } from "./whole-chart.js";

/** A path of node ids, or a result of `inspect`, whose status also shows the way out of the last node. */
export type DiagramPath = readonly string[] | { readonly path: readonly string[]; readonly status?: number };

/** The chart of one resource as an SVG document, with only the nodes at which it can branch. */
export function renderDiagram(resource: ResourceClass | object): string;
/**
 * The whole chart as an SVG document, with `path` lit if there is one.
 *
 * @example
 * const svg = renderDiagram(await inspect(app, { url: "/articles/7" }));
 */
export function renderDiagram(path?: DiagramPath): string;
export function renderDiagram(subject: object = []): string {
  return withStyle(draw(subject));
}

/** Makes a chart a document of its own. */
export function withStyle(svg: string): string {
  return svg.replace("<!--style-->", `<style>${CHART_STYLE}</style>`);
}

function draw(subject: object): string {
  const { path, status }: { path?: unknown; status?: number } = Array.isArray(subject)
    ? { path: subject }
    : subject;
  if (!Array.isArray(path)) {
    const profile = new Profile(definitionOf(subject, "renderDiagram()"), undefined, resolveSettings([]));
    return drawOwnChart(profile, (typeof subject === "function" && subject.name) || "Resource");
  }
  const stranger = path.find((id) => !Object.hasOwn(graph, id));
  if (stranger !== undefined)
    throw new RangeError(
      `${JSON.stringify(stranger)} is not a node of the graph: pass the path that inspect() gave.`,
    );
  return drawChart(path, status);
}
