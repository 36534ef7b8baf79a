import type { Profile } from "../../analysis/profile.js";
import { reachOf } from "../../analysis/reach.js";
import { canDo } from "../../analysis/scenarios.js";
import { graph, START } from "../../machine/graph.js";
import type { GraphNode, NodeId } from "../../machine/node.js";
import type { Link, Way } from "./layout.js";

/** The links between the nodes at which the resource can branch. Any other node is passed along its one edge. */
export function linksOf(profile: Profile): Link[] {
  // Every resource refuses some method.
  const answers = new Map<NodeId, Set<boolean>>([["B10", new Set([true, false])]]);
  const methods = profile.methods.filter((method) => canDo(profile, method));
  for (const method of methods.length > 0 ? methods : ["GET"])
    for (const [id, given] of reachOf(profile, method).answers)
      answers.set(id, new Set([...(answers.get(id) ?? []), ...given]));

  const links: Link[] = [];
  const known = new Map<NodeId, GraphNode | Way>();
  const resolve = (id: NodeId): GraphNode | Way => {
    if (known.has(id)) return known.get(id) as GraphNode | Way;
    const from = graph[id] as GraphNode;
    const edges = (["yes", "no"] as const)
      .filter((answer) => answers.get(id)?.has(answer === "yes"))
      .map((answer) => {
        const edge = from[answer];
        return { answer, to: typeof edge === "number" ? { status: edge, node: id } : resolve(edge) };
      });
    const [first, second] = edges as [(typeof edges)[0], (typeof edges)[0]?];
    const turns = second !== undefined && second.to !== first.to;
    known.set(id, turns ? from : first.to);
    for (const { answer, to } of turns ? edges : []) {
      // Of two statuses, the lower is the way on, and stands below.
      const isBelow =
        edges.every((edge) => "status" in edge.to) &&
        to === (statusOf(first.to) <= statusOf(second?.to) ? first : second)?.to;
      links.push({ from, answer, to: "status" in to ? { ...to, side: isBelow ? "down" : "left" } : to });
    }
    return known.get(id) as GraphNode | Way;
  };
  resolve(START);
  return links;
}

const statusOf = (to: GraphNode | Way | undefined): number =>
  to !== undefined && "status" in to ? to.status : 0;

/** Each node after all that lead to it, with a short branch before a long one. */
export function inOrder(links: readonly Link[]): GraphNode[] {
  const after = (node: GraphNode): GraphNode[] =>
    links.flatMap(({ from, to }) => (from === node && "id" in to ? [to] : []));
  const reachFrom = (node: GraphNode): number => {
    const found = new Set([node]);
    for (const each of found) for (const next of after(each)) found.add(next);
    return found.size;
  };
  const order: GraphNode[] = [];
  const visit = (node: GraphNode): void => {
    if (order.includes(node) || links.some(({ from, to }) => to === node && !order.includes(from))) return;
    order.push(node);
    for (const next of after(node).sort((a, b) => reachFrom(a) - reachFrom(b))) visit(next);
  };
  // A node that something leads to is visited from there.
  for (const { from } of links) if (!links.some(({ to }) => to === from)) visit(from);
  return order;
}
