import { rows, START } from "../machine/graph.js";
import type { Edge, NodeId, Row } from "../machine/node.js";
import type { Supposition } from "../machine/supposition.js";
import type { Walk } from "../machine/walk.js";
import type { Profile } from "./profile.js";
import { suppositions } from "./suppose.js";
import type { Template } from "./templates.js";

/** The one derivation of what a resource can answer: for the OpenAPI document, for coverage and for its chart. */

/** One way out of the graph. */
export interface Exit {
  readonly status: number;
  readonly node: NodeId;
  /** Whether it is thrown at the node, and is none of its edges. */
  readonly isThrown: boolean;
  /** Whether a test can count on it. One that rests on what undeclared code does, or on load, is a guess. */
  isCertain: boolean;
  /** The kinds of request that lead to it. */
  readonly cases: Supposition[];
}

export interface Reach {
  readonly exits: Exit[];
  /** The answers that each node on some path can give. */
  readonly answers: Map<NodeId, Set<boolean>>;
}

export function reachOf(profile: Profile, method: string): Reach {
  const declared = profile.plan?.operations.get(method)?.declared;
  const answers = new Map<NodeId, Set<boolean>>();
  const exits = new Map<string, Exit>();
  for (const alternatives of suppositions(profile, method)) {
    for (const supposed of alternatives) {
      follow(supposed, answers, (status, node, isThrown) => {
        const key = isThrown ? `${status}` : `${status} ${node}`;
        const exit = exits.get(key) ?? { status, node, isThrown, isCertain: false, cases: [] };
        exits.set(key, exit);
        exit.cases.push(supposed);
        if (isThrown)
          exit.isCertain ||= declared !== undefined && (status < 500 || profile.errors(method).has(status));
        else
          exit.isCertain ||=
            declared !== undefined || alternatives.every((each) => exit.cases.includes(each));
      });
    }
  }
  return { exits: [...exits.values()].sort((a, b) => a.status - b.status), answers };
}

/** Follows every edge that such a request can take. */
function follow(
  supposed: Supposition,
  answers: Reach["answers"],
  leave: (status: number, node: NodeId, isThrown: boolean) => void,
): void {
  const seen = new Set<Edge>();
  const visit = (id: NodeId): void => {
    if (seen.has(id)) return;
    seen.add(id);
    const row = rows[id] as Row<Walk>;
    const isPassedOver = row.onlyWith !== undefined && !supposed.defines(row.onlyWith);
    const foreseen = isPassedOver ? false : row.foreseen?.(supposed);
    if (!isPassedOver) for (const status of row.throws?.(supposed) ?? []) leave(status, id, true);
    for (const answer of foreseen === undefined ? [true, false] : [foreseen]) {
      answers.set(id, (answers.get(id) ?? new Set()).add(answer));
      const edge = answer ? row.yes : row.no;
      if (typeof edge !== "number") visit(edge);
      else if (!(answer && row.isReplay)) leave(edge, id, false);
    }
  };
  visit(START);
}

/** The statuses that the router, the check of the params and `timeout` give, each with its reason. */
export function outsideTheGraph({ plan, settings }: Profile, { params }: Template): Map<number, string> {
  const found = new Map<number, string>();
  if (params.length > 0) found.set(400, "The path has a broken percent-escape.");
  if (params.some(({ constraint }) => constraint !== undefined || plan?.params !== undefined))
    found.set(404, "A param in the path does not fit.");
  if (settings.timeout !== undefined) found.set(503, "The server is busy, or took too long.");
  return found;
}
