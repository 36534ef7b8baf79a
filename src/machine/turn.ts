import { type Awaitable, andThen } from "../http/awaitable.js";
import { DEFAULT_BODY_LIMIT } from "../http/content/request-content.js";
import { HttpError } from "../http/http-error.js";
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

/** Not a status of HTTP's, since nobody is there to receive it. It is what nginx logs, too. */
export function clientLeft(): HttpError {
  return new HttpError(499, "The client closed the connection.");
}

function needsTurn(run: Run): boolean {
  if (run.method !== "POST") return run.isPutOrPatch || run.method === "DELETE";
  const { fields } = run;
  return (fields["if-match"] ?? fields["if-none-match"] ?? fields["if-unmodified-since"]) !== undefined;
}

/** Content of ordinary size is received outside the turn, so that a slow sender holds up nobody. */
function receiveContent(run: Run): Awaitable<void> {
  if (!run.request.source.hasContent || Number(run.fields["content-length"]) > DEFAULT_BODY_LIMIT) return;
  return andThen(run.contentLimit(), (limit) =>
    run.request.body.receive(Math.min(limit, DEFAULT_BODY_LIMIT)),
  );
}

export function takeTurn(run: Run): Awaitable<void> {
  if (!needsTurn(run)) return;
  return andThen(run.recall("lockKey"), (key) => {
    if (key === false) return;
    // Asking for content that is held back would cost the client its upload even if we then refuse.
    const received = run.request.source.awaitsContinue ? undefined : receiveContent(run);
    const taken = andThen(received, () => run.assignment.takeTurn(key));
    return andThen(taken, (turn) => {
      run.turn = turn;
      run.request.source.onDisconnect(() => {
        if (run.turn === turn && !run.writing) abandon(run, clientLeft());
      });
      run.interview.throwIfCutShort();
    });
  });
}

/** Just before the write, receives content that was held back. The turn is on loan for that time. */
export function receiveHeldBackContent(run: Run): Awaitable<void> {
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
  if (!run.writing) releaseTurn(run);
}
