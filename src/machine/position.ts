import type { Action } from "./action.js";
import type { Rule } from "./facts.js";
import { rows, START } from "./graph.js";
import type { NodeId, Row } from "./node.js";

/** The table with its edges resolved, once, so that a step looks nothing up by name. */

/** A place in the walk: at a node, before or after its test, and before one of its actions or after all of them. */
export interface Position {
  readonly kind: "move";
  readonly node: Node;
  /** It is `undefined` until the test has answered. */
  readonly answer: boolean | undefined;
  /** What leads here: entering the node, its answer, or one of its actions, which may have been skipped. */
  readonly follows: "entry" | "answer" | "action";
  /** The action that comes next, and the position after that action. */
  readonly pending: { readonly action: Action; readonly next: Position } | undefined;
}

function positionBefore(
  [action, ...rest]: readonly Action[],
  node: Node,
  answer: boolean | undefined,
  follows: Position["follows"] = answer === undefined ? "entry" : "answer",
): Position {
  const pending = action && { action, next: positionBefore(rest, node, answer, "action") };
  return { kind: "move", node, answer, follows, pending };
}

export class Node {
  readonly id: NodeId;
  readonly row: Row;
  readonly test: Row["test"];
  /** Whether the resource has the callback without which the node is passed over. */
  readonly applies: Rule<boolean> | undefined;
  readonly yes: Node | number;
  readonly no: Node | number;
  readonly entered: Position;
  readonly answeredYes: Position;
  readonly answeredNo: Position;

  constructor(id: NodeId, row: Row) {
    const { test, onlyWith, yes, no, onEnter = [], onYes = [], onNo = [] } = row;
    this.id = id;
    this.row = row;
    this.test = test;
    this.applies = onlyWith && ((_, facts) => facts.defines(onlyWith));
    this.yes = typeof yes === "number" ? yes : nodeAt(yes);
    this.no = typeof no === "number" ? no : nodeAt(no);
    this.entered = positionBefore(onEnter, this, undefined);
    this.answeredYes = positionBefore(onYes, this, true);
    this.answeredNo = positionBefore(onNo, this, false);
  }
}

const nodes = new Map<NodeId, Node>();

export function nodeAt(id: NodeId): Node {
  const row = rows[id];
  if (row === undefined) throw new Error(`An edge of the graph leads to ${id}, which is not in the table.`);
  const node = nodes.get(id) ?? new Node(id, row);
  nodes.set(id, node);
  return node;
}

/** Where every walk begins. */
export const FIRST: Position = nodeAt(START).entered;
