import type { Awaitable } from "../http/awaitable.js";
import { DEFAULT_BODY_LIMIT } from "../http/content/request-content.js";
import { clientLeft } from "../http/http-error.js";
import { FACTS } from "../resource/facts.js";
import { type Action, after } from "./asking.js";
import type { Run } from "./run.js";

/** The right to read a resource's state and then change it, with no other write in between. */
export interface Turn {
  /** Gives it up for good. Calling it again does nothing. */
  release(): void;
  /** Lets any other write take it away, until `reclaim`. */
  lend(): void;
  /** Ends the loan, and tells whether the turn is still ours. */
  reclaim(): boolean;
}

/** Thrown to walk again from G7, because another write has come in between. */
export const START_OVER = Symbol("start over");

function needsTurn(run: Run): boolean {
  if (run.method !== "POST") return run.isPutOrPatch || run.method === "DELETE";
  const { fields } = run;
  return (fields["if-match"] ?? fields["if-none-match"] ?? fields["if-unmodified-since"]) !== undefined;
}

const receiveWithinLimit = after(
  (run) => run.contentLimit(),
  (run, limit) => run.request.body.receive(Math.min(limit, DEFAULT_BODY_LIMIT)),
);

/** Content of ordinary size is received outside the turn, so that a slow sender holds up nobody. */
function receiveContent(run: Run): Awaitable<void> {
  const isOrdinary =
    run.request.source.hasContent && !(Number(run.fields["content-length"]) > DEFAULT_BODY_LIMIT);
  return isOrdinary ? receiveWithinLimit(run) : undefined;
}

/** Makes `action` wait for the run's turn. */
export function inOwnTurn<Result>(action: Action<Result>): Action<Result> {
  const withTurn = after(
    (run) => run.assignment.takeTurn(run.lockKey ?? ""),
    (run, turn) => {
      run.turn = turn;
      run.interview.throwIfCutShort();
      const result = action(run);
      if (result instanceof Promise) guardTurn(run);
      return result;
    },
  );
  // Asking for content that is held back would cost the client its upload even if we then refuse.
  const withContent = after(
    (run) => (run.request.source.awaitsContinue ? undefined : receiveContent(run)),
    withTurn,
  );
  const withKey = after(
    (run) => run.interview.recall(FACTS.lockKey),
    (run, key) => {
      if (key === false) return action(run);
      run.lockKey = key;
      return withContent(run);
    },
  );
  return (run) => (needsTurn(run) ? withKey(run) : action(run));
}

/** Called whenever the walk waits: a client that leaves before its write must not keep the turn. */
export function guardTurn(run: Run): void {
  const { turn } = run;
  if (turn === undefined || run.writer !== undefined || run.guardedTurn === turn) return;
  run.guardedTurn = turn;
  run.request.source.onDisconnect(() => {
    if (run.turn === turn && run.writer === undefined) abandon(run, clientLeft());
  });
}

/** Just before the write, receives content that was held back. The turn is on loan for that time. */
export function receiveHeldBackContent(run: Run): Promise<void> | undefined {
  const { turn } = run;
  if (turn === undefined || !run.request.source.awaitsContinue) return;
  const received = receiveContent(run);
  if (!(received instanceof Promise)) return;
  turn.lend();
  return received.then(() => {
    run.interview.throwIfCutShort();
    if (!turn.reclaim()) throw START_OVER;
  });
}

export function releaseTurn(run: Run): void {
  run.turn?.release();
  run.turn = undefined;
}

/** Stops the walk at whatever it is waiting for. A write that has begun keeps the turn until it ends. */
export function abandon(run: Run, reason: unknown): void {
  run.interview.cutShort(reason);
  if (run.writer === undefined) releaseTurn(run);
}
