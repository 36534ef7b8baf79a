import { prefetch } from "../machine/action.js";
import { type Node, nodeAt } from "../machine/graph.js";
import type { NodeId } from "../machine/node.js";

/** The part of the graph that an ancestor walks: the table's own nodes for its guards and its state, and no others. */

/** The status with which an ancestor lets the client through. */
export const ADMITTED = 200;

const node = (id: NodeId, changes: Partial<Node>): Node => ({ ...nodeAt(id), ...changes });

const forbiddenByState = node("G7b", { no: ADMITTED });
// An ancestor is asked as for a GET, so these two "POST?" nodes always end in 410 and 404.
const previouslyExisted = node("K7", { yes: node("M5", { yes: 410 }), no: node("L7", { yes: 404 }) });
const resourceExists = node("G7", {
  onEnter: [prefetch((_, facts) => facts.variances)],
  yes: forbiddenByState,
  no: previouslyExisted,
});
const forbidden = node("B7", { no: resourceExists });
const isAuthorized = node("B8", { yes: forbidden });

/** An ancestor's own parent comes first. */
export const ANCESTOR_START: Node = node("B8a", { no: isAuthorized });
