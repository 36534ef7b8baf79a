import { CALLBACKS, type CallbackName } from "../resource/callbacks.js";
import type { Action } from "./action.js";
import type { Edge, GraphNode, NodeId, Place, Region, Row, Rows } from "./node.js";
import { accessRows } from "./nodes/access.js";
import { idempotencyRows } from "./nodes/idempotency.js";
import { missingRows } from "./nodes/missing.js";
import { negotiationRows } from "./nodes/negotiation.js";
import { preconditionRows } from "./nodes/preconditions.js";
import { responseRows } from "./nodes/response.js";
import { writeRows } from "./nodes/writes.js";

const REGIONS: readonly [Region, Rows][] = [
  ["access", accessRows],
  ["negotiation", negotiationRows],
  ["preconditions", preconditionRows],
  ["preconditions", idempotencyRows],
  ["missing resource", missingRows],
  ["writes", writeRows],
  ["response", responseRows],
];

export const START: NodeId = "B13";

/** The table, with the code of each node. */
export const rows: Rows = Object.assign({}, ...REGIONS.map(([, nodes]) => nodes));

/** The decision graph by node id, read-only. Every walk starts at B13. */
export const graph: Readonly<Record<string, GraphNode>> = /* @__PURE__ */ describeAll();

/** A row with its edges resolved, so that a walk looks nothing up by name. */
export interface Node {
  readonly id: NodeId;
  readonly row: Row;
  readonly onlyWith: Row["onlyWith"];
  readonly onEnter: readonly Action[];
  readonly test: Row["test"];
  readonly onYes: readonly Action[];
  readonly onNo: readonly Action[];
  readonly yes: Node | number;
  readonly no: Node | number;
}

const linked = new Map<NodeId, Node>();

export function nodeAt(id: NodeId): Node {
  const node = linked.get(id) ?? link(id);
  linked.set(id, node);
  return node;
}

function link(id: NodeId): Node {
  const row = rows[id];
  if (row === undefined) throw new Error(`An edge of the graph leads to ${id}, which is not in the table.`);
  const { onlyWith, onEnter = [], test, onYes = [], onNo = [] } = row;
  const target = (edge: Edge): Node | number => (typeof edge === "number" ? edge : nodeAt(edge));
  return { id, row, onlyWith, onEnter, test, onYes, onNo, yes: target(row.yes), no: target(row.no) };
}

function describeAll(): Readonly<Record<string, GraphNode>> {
  const entries = REGIONS.flatMap(([region, nodes]) =>
    Object.entries(nodes).map(([id, node]) => [id, describe(id as NodeId, region, node)]),
  );
  return Object.freeze(Object.fromEntries(entries));
}

function describe(id: NodeId, region: Region, node: Row): GraphNode {
  return Object.freeze({
    id,
    question: node.question,
    asks: Object.freeze((node.needs ?? []).filter(isCallback)),
    reads: Object.freeze([...(node.reads ?? [])]),
    yes: node.yes,
    no: node.no,
    region,
    place: Object.freeze(node.place ?? placeOf(id)),
    spec: node.spec.replace(/^§/, "RFC 9110 §"),
    ...(node.restart && { restart: node.restart }),
    ...(node.onlyWith && isCallback(node.onlyWith) && { onlyWith: node.onlyWith }),
  });
}

function isCallback(name: string): name is CallbackName {
  return Object.hasOwn(CALLBACKS, name);
}

function placeOf(id: NodeId): Place {
  return { column: id.charCodeAt(0) - "A".charCodeAt(0) + 1, row: Number.parseInt(id.slice(1), 10) };
}
