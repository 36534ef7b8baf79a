import type { Awaitable } from "../http/awaitable.js";
import type { CallbackName } from "../resource/contracts.js";
import { FACTS } from "../resource/facts.js";
import type { Answer } from "./interview.js";
import type { Run } from "./run.js";

/**
 * The parts that a node's test is put together from. They are `andThen` for the steps that every request
 * takes: built once, so that a request makes no closure until it has to wait.
 */

export type Action<Result> = (run: Run) => Awaitable<Result>;

/** Asks a callback, and gives its answer, or what `next` makes of it. */
export function asking<Name extends CallbackName>(name: Name): Action<Answer<Name>>;
export function asking<Name extends CallbackName, Result>(
  name: Name,
  next: (answer: Answer<Name>, run: Run) => Awaitable<Result>,
): Action<Result>;
export function asking<Name extends CallbackName>(
  name: Name,
  next?: (answer: Answer<Name>, run: Run) => unknown,
): Action<unknown> {
  const fact = FACTS[name];
  if (next === undefined) return (run) => run.interview.answer(fact);
  return (run) => {
    const answer = run.interview.answer(fact);
    return answer instanceof Promise ? later(answer, next, run) : next(answer, run);
  };
}

/** Does `first`, and then gives what `next` makes of its result. */
export function after<First, Result>(
  first: Action<First>,
  next: (run: Run, result: First) => Awaitable<Result>,
): Action<Result> {
  const swapped = (result: First, run: Run): Awaitable<Result> => next(run, result);
  return (run) => {
    const result = first(run);
    return result instanceof Promise ? later(result, swapped, run) : next(run, result);
  };
}

function later<Value, Result>(
  pending: Promise<Value>,
  next: (value: Value, run: Run) => Awaitable<Result>,
  run: Run,
): Promise<Result> {
  return pending.then((value) => next(value, run));
}
