import { type GraphNode, graph } from "webmachine-ts";
import { renderDiagram } from "webmachine-ts/debugger";
import { Article } from "../docs/examples/articles/article.js";

import { rows } from "../src/machine/graph.js";
import { drawRegion } from "./regions.js";

const nodes = Object.values(graph);
const regions = [...new Set(nodes.map(({ region }) => region))];
const inRegion = (name: string): GraphNode[] => nodes.filter(({ region }) => region === name);

/** The status that an edge gives. A replay has the status of the response that it repeats. */
const statusOf = (node: GraphNode, answer: "yes" | "no"): string =>
  answer === "yes" && rows[node.id]?.replays ? "the first status" : `${node[answer]}`;

function mermaid(): string {
  const edge = (node: GraphNode, answer: "yes" | "no"): string =>
    `  ${node.id} -->|${answer}| ${typeof node[answer] === "number" ? `${node.id}_${answer}([${statusOf(node, answer)}])` : node[answer]}`;
  return [
    "flowchart LR",
    ...regions.flatMap((region) => [
      `  subgraph ${region.replace(" ", "_")} [${region}]`,
      ...inRegion(region).map(
        ({ id, question }) => `    ${id}["${id}: ${question.replaceAll("*", "#42;")}"]`,
      ),
      "  end",
    ]),
    ...nodes.flatMap((node) => [edge(node, "yes"), edge(node, "no")]),
    ...nodes.flatMap(({ id, restart }) => (restart ? `  ${id} -.->|restart| ${restart}` : [])),
    "",
  ].join("\n");
}

function reference(): string {
  const edge = (node: GraphNode, answer: "yes" | "no"): string =>
    typeof node[answer] === "number" ? `**${statusOf(node, answer)}**` : `${node[answer]}`;
  const row = (node: GraphNode): string => {
    const { id, question, asks, spec, onlyWith } = node;
    return `| ${id}${onlyWith ? ` (only with \`${onlyWith}\`)` : id === "B8a" ? " (only with a `parent`)" : ""} | ${question.replaceAll("*", "\\*")} | ${asks.map((name) => `\`${name}\``).join(", ")} | ${edge(node, "yes")} | ${edge(node, "no")} | ${spec} |`;
  };
  return [
    "# Decisions",
    "",
    "Every node of [the chart](../diagram/graph.svg). A walk starts at B13, and ends at a status in bold. A node lists the callbacks that it may ask; [Callbacks](callbacks.md) has their defaults.",
    "",
    `A write that has come without the [write lock](limits.md#concurrent-writes) takes a third edge, back to G7, from ${nodes.flatMap(({ id, restart }) => (restart ? id : [])).join(", ")}. A \`path\` shows only the last pass.`,
    "",
    "`npm run diagram` writes this page from the exported `graph`.",
    ...regions.flatMap((region) => [
      "",
      `## ${region.charAt(0).toUpperCase()}${region.slice(1)}`,
      "",
      "| Node | Question | Callbacks | Yes | No | Rule |",
      "|---|---|---|---|---|---|",
      ...inRegion(region).map(row),
    ]),
    "",
  ].join("\n");
}

/** All that is written from the graph, by its path from the project's root. */
export const files: Record<string, string> = {
  "diagram/graph.svg": renderDiagram(),
  "diagram/graph.mmd": mermaid(),
  "diagram/graph.json": `${JSON.stringify(graph, null, 2)}\n`,
  "docs/article.svg": renderDiagram(Article),
  "docs/decisions.md": reference(),
  ...Object.fromEntries(
    regions.map((region) => [`docs/region-${region.replace(" ", "-")}.svg`, drawRegion(region)]),
  ),
};
