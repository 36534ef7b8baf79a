import type { GraphNode, NodeDefinition, NodeId, Nodes, Place, Region } from "./node.js";
import { access } from "./regions/access.js";
import { missing } from "./regions/missing.js";
import { negotiation } from "./regions/negotiation.js";
import { preconditions } from "./regions/preconditions.js";
import { response } from "./regions/response.js";
import { writes } from "./regions/writes.js";

const REGIONS: readonly [Region, Nodes][] = [
  ["access", access],
  ["negotiation", negotiation],
  ["preconditions", preconditions],
  ["missing resource", missing],
  ["writes", writes],
  ["response", response],
];

export const START: NodeId = "B13";

/** The table, with the code of each node. */
export const definitions: Nodes = Object.assign({}, ...REGIONS.map(([, nodes]) => nodes));

/** The decision graph by node id, read-only. Every walk starts at B13. */
export const graph: Readonly<Record<string, GraphNode>> = Object.freeze(
  Object.fromEntries(
    REGIONS.flatMap(([region, nodes]) =>
      Object.entries(nodes).map(([id, node]) => [id, describe(id as NodeId, region, node)]),
    ),
  ),
);

function describe(id: NodeId, region: Region, node: NodeDefinition): GraphNode {
  return Object.freeze({
    id,
    question: node.question,
    asks: Object.freeze([...(node.asks ?? [])]),
    reads: Object.freeze([...(node.reads ?? [])]),
    yes: node.yes,
    no: node.no,
    region,
    place: Object.freeze(node.place ?? placeOf(id)),
    spec: node.spec.replace(/^§/, "RFC 9110 §"),
  });
}

function placeOf(id: NodeId): Place {
  return { column: id.charCodeAt(0) - "A".charCodeAt(0) + 1, row: Number.parseInt(id.slice(1), 10) };
}
