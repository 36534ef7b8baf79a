import { type GraphNode, graph } from "webmachine-ts";
import type { Link } from "../src/debugger/diagram/layout.js";
import { drawLayout } from "../src/debugger/diagram/own-chart.js";
import { layOutLinks } from "../src/debugger/diagram/own-layout.js";
import { withStyle } from "../src/debugger/diagram/render.js";
import { ONWARD } from "../src/debugger/diagram/shapes.js";

/** The chart of one region. An edge that leads to another region ends in the id of the node that it leads to. */
export function drawRegion(region: GraphNode["region"]): string {
  const nodes = Object.values(graph).filter((node) => node.region === region);
  const isInside = (edge: string | number): boolean => graph[edge]?.region === region;
  const links = nodes.flatMap((from) =>
    (["yes", "no"] as const).map((answer): Link => {
      const [edge, other] = [from[answer], from[answer === "yes" ? "no" : "yes"]];
      const next = graph[edge];
      if (next !== undefined && isInside(edge)) return { from, answer, to: next };
      // Where both edges leave the region, the one that goes on stands below the node.
      const rank = (each: string | number): number =>
        typeof each === "number" ? each : answer === "no" ? 0 : 1;
      const isBelow =
        !isInside(other) && (rank(edge) === rank(other) ? answer === "no" : rank(edge) < rank(other));
      const way =
        next === undefined ? { status: Number(edge), node: from.id } : { status: ONWARD, node: next.id };
      return { from, answer, to: { ...way, side: isBelow ? "down" : "left" } };
    }),
  );
  const title = `${region.charAt(0).toUpperCase()}${region.slice(1)}`;
  return withStyle(drawLayout(layOutLinks(links), title, ""));
}
