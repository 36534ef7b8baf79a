import type { GraphNode, NodeId, Place, Region, Row, Rows } from "./node.js";
import { accessRows } from "./regions/access.js";
import { missingRows } from "./regions/missing.js";
import { negotiationRows } from "./regions/negotiation.js";
import { preconditionRows } from "./regions/preconditions.js";
import { repeatRows } from "./regions/repeats.js";
import { responseRows } from "./regions/response.js";
import { writeRows } from "./regions/writes.js";
import type { Walk } from "./walk.js";

const REGIONS: readonly [Region, Rows<Walk>][] = [
  ["access", accessRows],
  ["negotiation", negotiationRows],
  ["preconditions", preconditionRows],
  ["preconditions", repeatRows],
  ["missing resource", missingRows],
  ["writes", writeRows],
  ["response", responseRows],
];

export const START: NodeId = "B13";

/** The table, with the code of each node. */
export const rows: Rows<Walk> = Object.assign({}, ...REGIONS.map(([, nodes]) => nodes));

/** The decision graph by node id, read-only. Every walk starts at B13. */
export const graph: Readonly<Record<string, GraphNode>> = Object.freeze(
  Object.fromEntries(
    REGIONS.flatMap(([region, nodes]) =>
      Object.entries(nodes).map(([id, node]) => [id, describe(id as NodeId, region, node)]),
    ),
  ),
);

function describe(id: NodeId, region: Region, node: Row<Walk>): GraphNode {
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
    ...(node.onlyWith && { onlyWith: node.onlyWith }),
  });
}

function placeOf(id: NodeId): Place {
  return { column: id.charCodeAt(0) - "A".charCodeAt(0) + 1, row: Number.parseInt(id.slice(1), 10) };
}
