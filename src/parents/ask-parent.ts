import type { DeclaredRequest } from "../declared/declared-request.js";
import type { ResourceWalk, WalkResult } from "../driver/resource-walk.js";
import { NOT_FOUND } from "../machine/nodes/missing.js";
import type { Exit } from "../machine/walk.js";
import { discardResult, Halt } from "../resource/halt.js";
import { type Awaitable, andThen } from "../runtime/awaitable.js";
import { ADMITTED, ANCESTOR_START } from "./ancestor-graph.js";

const MISSING: Exit = { status: 404, reason: { detail: NOT_FOUND } };

/**
 * Asks a resource's parent whether this client may read it, and gives the parent's refusal if it may not. The parent
 * shares the child's exchange, so the two have the same `locals` and the same response.
 */
export function askParent(child: ResourceWalk, checks: DeclaredRequest): Awaitable<Exit | undefined> {
  const { parent: definition } = checks.plan;
  if (definition === undefined) return undefined;
  const { request } = child.context;
  const parent = child.startParent(
    definition,
    request.method === "GET" ? request : request.asGet(),
    ANCESTOR_START,
  );
  return andThen(parent.complete(), (result) => {
    const variances = parent.facts.ifKnown((_, facts) => facts.variances);
    // After a timeout, the response is the 503's.
    child.callbacks.throwIfStopped();
    if (variances?.length) child.exchange.response.headers.vary(variances.join(", "));
    const refusal = refusalIn(result, child);
    if (refusal === undefined) checks.parentResource = parent.resource;
    return refusal;
  });
}

function refusalIn(result: WalkResult, { exchange, trace }: ResourceWalk): Exit | undefined {
  if (!("thrown" in result)) return result.status === ADMITTED ? undefined : result;
  const { answer } = result;
  // A client would repeat its write at the parent's new URL, and a DELETE of a child would then delete the parent.
  if (answer instanceof Halt && answer.status < 400 && answer.status !== 303 && !exchange.request.isSafe) {
    discardResult(answer);
    return MISSING;
  }
  // The parent's handleException may have made another error of what was thrown.
  const thrower = trace?.decisions.at(-1)?.calls.findLast(({ threw }) => threw);
  if (thrower !== undefined) trace?.badResults.set(answer, thrower.name);
  throw answer;
}
