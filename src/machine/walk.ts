import { type Awaitable, andThen, attempt, ignore } from "../http/awaitable.js";
import { discard } from "../http/content/payload.js";
import { HttpError } from "../http/http-error.js";
import { CONTRACTS } from "../resource/contracts.js";
import { Halt } from "../resource/outcome.js";
import type { Run } from "./run.js";
import { firstStep, type Step, stepAt } from "./steps.js";
import { guardTurn, releaseTurn, START_OVER } from "./turn.js";

/** Walks the graph, and concludes. It never throws, and gives a promise only if it had to wait. */
export function walk(run: Run): Awaitable<void> {
  return advance(run, firstStep(run), undefined);
}

/** Goes on from `from`. `known` is its answer, if we have been waiting for that. */
function advance(run: Run, from: Step | number, known: boolean | undefined): Awaitable<void> {
  const { trace } = run.interview;
  let next = from;
  let answer: Awaitable<boolean> | undefined = known;
  try {
    run.interview.throwIfCutShort();
    while (typeof next !== "number") {
      const step: Step = next;
      if (answer === undefined) {
        run.node = step.id;
        trace?.enter(step.id, step.question);
        answer = step.test(run);
        if (typeof answer !== "boolean") return resume(run, answer, step);
      }
      trace?.answer(answer as boolean);
      next = answer ? step.yes : step.no;
      const work = (answer ? step.onYes : step.onNo)?.(run);
      if (work !== undefined) return resume(run, work, next);
      answer = undefined;
    }
  } catch (thrown) {
    return recover(run, thrown);
  }
  run.response.code = next;
  leave(run);
  return run.assignment.conclude(run);
}

function resume(run: Run, pending: Promise<boolean> | Promise<void>, step: Step | number): Promise<void> {
  guardTurn(run);
  return pending.then(
    (answer) => advance(run, step, answer ?? undefined),
    (thrown) => recover(run, thrown),
  );
}

function leave(run: Run): void {
  releaseTurn(run);
  run.interview.trace?.leave();
  if (run.vary !== undefined) run.response.headers.vary(run.vary);
}

function recover(run: Run, thrown: unknown): Awaitable<void> {
  if (thrown === START_OVER) {
    run.exists = false;
    run.forgetState();
    return advance(run, stepAt("G7"), undefined);
  }
  leave(run);
  // Content that was rendered will not be sent, and may be an open stream.
  attempt(() => andThen(run.rendered, discard), ignore);
  run.failure = { thrown, answer: thrown };
  const handled = isDeliberate(thrown) || run.interview.isCutShort ? undefined : handleException(run, thrown);
  return andThen(handled, () => run.assignment.conclude(run));
}

/** Whether what was thrown is an answer, and not an accident. */
export function isDeliberate(thrown: unknown): thrown is HttpError | Halt {
  return thrown instanceof HttpError || thrown instanceof Halt;
}

function handleException(run: Run, thrown: unknown): Awaitable<void> {
  const { interview } = run;
  if (interview.resource.handleException === undefined) return;
  const handle = (): unknown => interview.resource.handleException?.(thrown);
  const answerWith = (answer: unknown): void => {
    run.failure = { thrown, answer: answer ?? thrown };
  };
  return attempt(
    () => andThen(interview.call("handleException", handle, CONTRACTS.handleException), answerWith),
    (second) => {
      // One report must tell of both.
      if (second instanceof Error && second !== thrown && second.cause === undefined)
        Reflect.set(second, "cause", thrown);
      answerWith(second);
    },
  );
}

/** Runs `finishRequest`, the first time only. */
export function finish(run: Run): Awaitable<unknown> {
  if (run.finished || run.interview.resource.finishRequest === undefined) return;
  run.finished = true;
  return run.ask("finishRequest");
}
