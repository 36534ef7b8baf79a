import type { CallbackName } from "../resource/contracts.js";
import { definitions, START } from "./graph.js";
import type { Edge, NodeDefinition, NodeId } from "./node.js";
import type { Run } from "./run.js";

/** A row of the table with its edges resolved, so that a step looks nothing up. */
export interface Step extends Pick<NodeDefinition, "question" | "test"> {
  readonly id: NodeId;
  readonly onYes: NodeDefinition["onYes"];
  readonly onNo: NodeDefinition["onNo"];
  readonly yes: Step | number;
  readonly no: Step | number;
}

/** Gives the step at the end of an edge. An edge into a `settled` node leads on to where its usual answer does. */
function linker(settled: readonly string[]): (edge: Edge) => Step | number {
  const steps = new Map<NodeId, Step>();
  return function link(edge): Step | number {
    if (typeof edge === "number") return edge;
    const node = definitions[edge];
    if (node === undefined)
      throw new Error(`An edge of the graph leads to ${edge}, which is not in the table.`);
    if (settled.includes(edge)) return link(node.usually ? node.yes : node.no);
    const { question, test, onYes, onNo } = node;
    const step = steps.get(edge) ?? {
      id: edge,
      question,
      test,
      onYes,
      onNo,
      yes: link(node.yes),
      no: link(node.no),
    };
    steps.set(edge, step);
    return step;
  };
}

export const stepAt = linker([]);

const FIRST = stepAt(START);
const byClass = new WeakMap<object, Step | number>();
const bySettled = new Map<string, Step | number>();

/** Where a walk starts. A plain read that nobody traces need not stop at the nodes whose answers are known. */
export function firstStep({ isRead, request, fields, interview }: Run): Step | number {
  const isPlainRead = isRead && !request.source.hasContent && fields["content-length"] === undefined;
  if (!isPlainRead || interview.trace !== undefined) return FIRST;
  return byClass.get(interview.defaults) ?? linkFor(interview.defaults);
}

function linkFor(defaults: ReadonlySet<CallbackName>): Step | number {
  const settled = Object.entries(definitions)
    .filter(
      ([, { usually, asks }]) => usually !== undefined && (asks?.[0] === undefined || defaults.has(asks[0])),
    )
    .map(([id]) => id);
  const first = bySettled.get(settled.join()) ?? linker(settled)(START);
  bySettled.set(settled.join(), first);
  byClass.set(defaults, first);
  return first;
}
