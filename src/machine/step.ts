import type { Reason } from "../http/http-error.js";
import { type Action, type ActionName, Failure, RESTART } from "./action.js";
import { Fact } from "./facts.js";
import type { Memo } from "./memo.js";
import { type Node, nodeAt, type Position } from "./position.js";

/** The walk has left the graph. */
export interface Exit {
  readonly kind: "exit";
  readonly status: number;
  /** What the error page is to say. Without it, the response has its headers and content already. */
  readonly reason: Reason | undefined;
}

/** An action for the driver to carry out. */
export interface Task {
  readonly kind: "action";
  readonly name: ActionName;
  readonly input: unknown;
  readonly result: Fact | undefined;
  readonly next: Position;
}

/** The facts of this pass are to be forgotten, and the walk goes on at an earlier node. */
export interface Restart {
  readonly kind: "restart";
  readonly next: Position;
}

/** What comes next: a fact to find out, a position to move to, an action to run, a restart, or the end. */
export type Step = Fact | Position | Task | Restart | Failure | Exit;

/** The step function. It does not wait, calls no resource and records no fact. */
export function step(position: Position, memo: Memo): Step {
  const { node, answer, pending } = position;
  if (pending !== undefined) return prepare(pending.action, pending.next, memo);
  if (answer !== undefined) return follow(answer ? node.yes : node.no, position, memo);
  const result = memo.evaluate(node.test);
  if (typeof result !== "boolean") return result;
  return result ? node.answeredYes : node.answeredNo;
}

function prepare({ name, input: rule, result }: Action, next: Position, memo: Memo): Step {
  const input = memo.evaluate(rule);
  if (input === undefined) return next;
  if (input instanceof Fact || input instanceof Failure) return input;
  const { id, row } = next.node;
  if (input === RESTART && row.restart !== undefined)
    return { kind: "restart", next: nodeAt(row.restart).entered };
  if (name === undefined)
    throw new Error(`A check at ${id} restarts the walk, but its row has no such edge.`);
  return { kind: "action", name, input, result, next };
}

/** Follows an edge. A node whose callback the resource lacks is passed over, along its no. */
function follow(edge: Node | number, from: Position, memo: Memo): Step {
  if (typeof edge === "number") return exit(edge, from, memo);
  const applies = edge.applies === undefined || memo.evaluate(edge.applies);
  if (typeof applies !== "boolean") return applies;
  return applies ? edge.entered : follow(edge.no, from, memo);
}

function exit(status: number, { node: { row }, answer }: Position, memo: Memo): Exit {
  if (answer && row.replays !== undefined)
    return { kind: "exit", status: memo.ifKnown(row.replays) ?? status, reason: undefined };
  if (status < 400) return { kind: "exit", status, reason: undefined };
  const known = row.reason && memo.ifKnown(row.reason);
  const { detail = row.because, headers, extensions } = known ?? {};
  return { kind: "exit", status, reason: { detail, headers, extensions } };
}
