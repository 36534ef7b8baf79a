import type { ActionInputs, WriteHandler } from "../../machine/action.js";
import { FACTS } from "../../machine/facts.js";
import { WRITE_RESULT } from "../../resource/contracts.js";
import { Outcome } from "../../resource/outcome.js";
import { type Awaitable, andThen } from "../../runtime/awaitable.js";
import { readState } from "../sources.js";
import type { WalkState } from "../state.js";

/** The actions of a write, in the order in which they run. */

export function receiveContent(
  { exchange: { request }, lock }: WalkState,
  { lockKey, sendsContinue }: ActionInputs["receiveContent"],
): Awaitable<void> {
  if (request.source.awaitsContinue) {
    // To ask for content that is held back would cost the client its upload, even if we then refuse the write.
    if (!sendsContinue) return;
    request.body.sendContinue();
  }
  return request.body.receiveIfSmall(lockKey === undefined ? undefined : () => lock.countContent(lockKey));
}

export function validateContent(
  { checks, callbacks, memo, readAccess }: WalkState,
  { handler, renderers }: ActionInputs["validateContent"],
): Awaitable<void> {
  const exists = memo.ifKnown((_, facts) => facts.resourceExists) === true;
  return checks?.beforeWrite(callbacks, {
    handler: handler.name,
    renderers,
    mayRead: () => readAccess.mayRead(exists),
  });
}

const NOTHING_TO_SAY = FACTS.outcome.placeholder;

export function write(walk: WalkState, { name, entry }: WriteHandler): Awaitable<Outcome> {
  const { callbacks, checks, body, lock, key } = walk;
  const call = (): Awaitable<unknown> =>
    callbacks.call(name, entry ?? Reflect.get(callbacks.resource, name), WRITE_RESULT);
  callbacks.throwIfStopped();
  walk.exchange.noteWrite();
  const returned = lock.keepDuring(key === undefined ? call : () => key.use(call));
  return andThen(returned, (result) => {
    if (result === false)
      throw callbacks.blame(
        name,
        new Error(`${callbacks.describe(name)} returned false, so the write has failed.`),
      );
    const outcome = result instanceof Outcome ? result : NOTHING_TO_SAY;
    body.closeIfUnsent(outcome);
    return checks === undefined ? outcome : checks.afterWrite(callbacks, outcome);
  });
}

export function reload(walk: WalkState): Awaitable<boolean> {
  walk.memo.forget("version");
  walk.body.discard();
  return readState(walk);
}
