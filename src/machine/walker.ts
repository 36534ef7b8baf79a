import { type Awaitable, andThen, attempt } from "../http/awaitable.js";
import type { Reason } from "../http/http-error.js";
import { isError } from "../http/kinds.js";
import { CALLBACKS, type Callback } from "../resource/callbacks.js";
import { CONTRACTS } from "../resource/contracts.js";
import { isDeliberate } from "../resource/outcome.js";
import { rows, START } from "./graph.js";
import type { Edge, NodeId, Row } from "./node.js";
import { START_OVER } from "./turn.js";
import type { Walk } from "./walk.js";

/** The walk left the graph by an edge. Below 400, the response has its headers and content. */
export interface Exit {
  readonly status: number;
  readonly reason: Reason | undefined;
}

/** A throw ended the walk. `answer` is what `handleException` made of it, or else the same. */
export interface Interruption {
  readonly thrown: unknown;
  readonly answer: unknown;
}

export type Verdict = Exit | Interruption;

/** A row with its edges resolved, so that a step looks nothing up. */
interface Step {
  readonly id: NodeId;
  readonly row: Row<Walk>;
  readonly onlyWith: Callback | undefined;
  readonly test: Row<Walk>["test"];
  readonly onYes: Row<Walk>["onYes"];
  readonly onNo: Row<Walk>["onNo"];
  readonly yes: Step | number;
  readonly no: Step | number;
}

const steps = new Map<NodeId, Step>();

function stepAt(id: NodeId): Step {
  const row = rows[id];
  if (row === undefined) throw new Error(`An edge of the graph leads to ${id}, which is not in the table.`);
  const follow = (edge: Edge): Step | number => (typeof edge === "number" ? edge : stepAt(edge));
  const { test, onYes, onNo } = row;
  const onlyWith = row.onlyWith && CALLBACKS[row.onlyWith];
  const step = steps.get(id) ?? {
    id,
    row,
    onlyWith,
    test,
    onYes,
    onNo,
    yes: follow(row.yes),
    no: follow(row.no),
  };
  steps.set(id, step);
  return step;
}

const FIRST = stepAt(START);

/** Walks the graph to its verdict. It never throws, and gives a promise only if it had to wait. */
export function decide(walk: Walk): Awaitable<Verdict> {
  return advance(walk, FIRST, undefined);
}

/** Goes on from `from`. `known` is its answer, if we have been waiting for that. */
function advance(walk: Walk, from: Step | number, known: boolean | undefined): Awaitable<Verdict> {
  const { trace } = walk.environment;
  let next = from;
  let answer: Awaitable<boolean> | undefined = known;
  try {
    walk.callbacks.throwIfStopped();
    while (typeof next !== "number") {
      const step: Step = next;
      if (answer === undefined) {
        if (step.onlyWith !== undefined && !walk.callbacks.has(step.onlyWith)) {
          next = step.no;
          continue;
        }
        walk.node = step.id;
        trace?.enter(step.id, step.row.question);
        answer = step.test(walk);
        if (typeof answer !== "boolean") return resume(walk, answer, step);
      }
      trace?.answer(answer as boolean);
      next = answer ? step.yes : step.no;
      const work = (answer ? step.onYes : step.onNo)?.(walk);
      if (work !== undefined) return resume(walk, work, next);
      answer = undefined;
    }
  } catch (thrown) {
    return recover(walk, thrown);
  }
  leave(walk);
  if (next >= 400) return { status: next, reason: reasonFor(walk) };
  // A response that is sent again has its status already.
  return { status: walk.response.code ?? next, reason: undefined };
}

function resume(
  walk: Walk,
  pending: Promise<boolean> | Promise<void>,
  step: Step | number,
): Promise<Verdict> {
  walk.turn?.watchClient();
  return pending.then(
    (answer) => advance(walk, step, answer ?? undefined),
    (thrown) => recover(walk, thrown),
  );
}

function leave({ turn, environment, negotiation }: Walk): void {
  turn?.release();
  environment.trace?.leave();
  const { response, checks } = environment;
  if (negotiation.vary !== undefined) response.headers.vary(negotiation.vary);
  checks?.addHeaders(response.headers);
}

function reasonFor(walk: Walk): Reason {
  const row = rows[walk.node ?? START];
  return row?.reason?.(walk) ?? { detail: row?.because };
}

function recover(walk: Walk, thrown: unknown): Awaitable<Verdict> {
  if (thrown === START_OVER) {
    walk.forgetState();
    return advance(walk, stepAt("G7"), undefined);
  }
  leave(walk);
  walk.content.discard();
  if (isDeliberate(thrown) || walk.callbacks.isStopped) return { thrown, answer: thrown };
  walk.accident = { thrown };
  return andThen(handleException(walk, thrown), (answer) => ({ thrown, answer: answer ?? thrown }));
}

function handleException({ callbacks }: Walk, thrown: unknown): Awaitable<unknown> {
  const { resource } = callbacks;
  if (resource.handleException === undefined) return undefined;
  return attempt(
    () =>
      callbacks.call("handleException", () => resource.handleException?.(thrown), CONTRACTS.handleException),
    (second) => {
      // One report must tell of both.
      if (isError(second) && second !== thrown && second.cause === undefined)
        Reflect.set(second, "cause", thrown);
      return second;
    },
  );
}

/** Gives up on a walk that is waiting, and gives its verdict. A write that has begun keeps its turn until it ends. */
export function abandon(walk: Walk, reason: unknown): Interruption {
  walk.callbacks.stop(reason);
  walk.turn?.release();
  return { thrown: walk.accident?.thrown ?? reason, answer: reason };
}
