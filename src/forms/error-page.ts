import type { ResourceWalk } from "../driver/resource-walk.js";
import { HttpError } from "../http/http-error.js";
import type { Problem } from "../http/problem.js";
import { CALLBACKS } from "../resource/callbacks.js";
import { discardResult } from "../resource/halt.js";
import { type Awaitable, attempt } from "../runtime/awaitable.js";

/** What a person can put right by changing the form and sending it again. */
const OF_A_FORM = [400, 409, 412, 422, 428];

/** What reading the form throws when the client has sent none that can be read, or has left. */
const UNREADABLE = [400, 413, 415, 499];

/** The resource's own page for a write that has failed, or `undefined` if the usual page is to answer. */
export function askForErrorHtml(walk: ResourceWalk, problem: Problem): Awaitable<unknown> {
  const { callbacks, exchange } = walk;
  if (exchange.request.isSafe || !OF_A_FORM.includes(problem.status)) return undefined;
  if (!callbacks.has(CALLBACKS.toErrorHtml) || callbacks.isStopped || !hasPassedGuards(walk))
    return undefined;
  return attempt(
    () => callbacks.callOwn("toErrorHtml", problem),
    (thrown) => {
      discardResult(thrown);
      if (!(thrown instanceof HttpError && UNREADABLE.includes(thrown.status))) exchange.report(thrown);
    },
  );
}

/** The page shows the resource's state. The state is loaded only after every guard but `forbiddenByState`. */
function hasPassedGuards({ facts, callbacks }: ResourceWalk): boolean {
  const exists = facts.ifKnown((_, known) => known.resourceExists);
  if (exists === undefined) return false;
  if (!exists || !callbacks.has(CALLBACKS.forbiddenByState)) return true;
  return facts.ifKnown((_, known) => known.forbiddenByState) === false;
}
