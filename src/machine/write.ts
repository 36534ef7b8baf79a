import { type Awaitable, andThen, inTurn } from "../http/awaitable.js";
import { parseTokens } from "../http/request-headers.js";
import { WRITE_RESULT } from "../resource/contracts.js";
import { Outcome } from "../resource/outcome.js";
import { after, asking } from "./asking.js";
import { type WriteHandler, writeHandler } from "./intake.js";
import { setLocation } from "./location.js";
import type { Run } from "./run.js";
import { receiveHeldBackContent, releaseTurn } from "./turn.js";
import { VALIDATORS } from "./validators.js";

/** Does a PUT, PATCH, POST or DELETE, and leaves its outcome on the run. */

const DONE = new Outcome("ok");
const AS_IT_NOW_IS = new Outcome("representation");

const handlerWhenReady = after(writeHandler, (run, found) => {
  const received = receiveHeldBackContent(run);
  return received === undefined ? found : received.then(() => found);
});

export const putOrPatch = after(after(handlerWhenReady, perform), (run, result) => {
  const outcome = outcomeOf(run, result);
  // A replaced resource is not a new one, whatever the handler thinks.
  const location = outcome.kind === "created" && run.exists ? undefined : outcome.location;
  if (location !== undefined) setLocation(run, location);
  // RFC 9110 §9.3.4: only the handler knows whether it stored a PUT untransformed, as a validator claims.
  const validators = run.method === "PATCH" || outcome.kind === "representation";
  const isSilent = outcome.body === undefined && outcome.kind !== "accepted" && outcome.kind !== "seeOther";
  return isSilent && prefersRepresentation(run)
    ? applyPreference(run, validators)
    : conclude(run, outcome, validators);
});

const createPath = asking("createPath", (path, run) => {
  if (!path) throw run.interview.mistake("says postIsCreate but names no path: define createPath.");
  setLocation(run, path);
  return path.toString();
});
const pathToCreate = asking("postIsCreate", (creates, run) => (creates ? createPath(run) : undefined));

export const post = after(handlerWhenReady, (run, found) =>
  andThen(pathToCreate(run), (path) =>
    andThen(perform(run, found), (result) => {
      const outcome = outcomeOf(run, result);
      if (outcome.location !== undefined) setLocation(run, outcome.location);
      return conclude(
        run,
        path && outcome.kind === "ok" ? new Outcome("created", path, outcome.body) : outcome,
        true,
      );
    }),
  ),
);

export const remove = after(after(deleteHandler, perform), (run, result) => {
  const outcome = outcomeOf(run, result);
  if (outcome.kind === "created")
    throw run.interview.mistake("returned created() from deleteResource: use ok() or seeOther().");
  if (outcome.location !== undefined) setLocation(run, outcome.location);
  return conclude(run, outcome, true);
});

function deleteHandler({ interview }: Run): WriteHandler {
  const handler = interview.resource.deleteResource;
  if (handler === undefined)
    throw interview.mistake("allows DELETE but cannot do it: define deleteResource.");
  return { name: "deleteResource", handler };
}

function perform(run: Run, { name, handler }: WriteHandler): Awaitable<unknown> {
  run.interview.throwIfCutShort();
  run.writer = name;
  return run.interview.call(name, handler, WRITE_RESULT);
}

function outcomeOf(run: Run, result: unknown): Outcome {
  if (result === false)
    throw new Error(`${run.interview.describe(run.writer ?? "")} returned false, so the write has failed.`);
  run.writer = undefined;
  return result instanceof Outcome ? result : DONE;
}

/** RFC 7240 §4.2. */
function prefersRepresentation(run: Run): boolean {
  if (run.fields.prefer === undefined || run.type === undefined) return false;
  const first = parseTokens(run.fields.prefer).find((preference) => /^return\s*=/.test(preference));
  return /^return\s*=\s*"?representation"?\s*(?:;|$)/.test(first ?? "");
}

function applyPreference(run: Run, withValidators: boolean): Awaitable<void> {
  return andThen(conclude(run, AS_IT_NOW_IS, withValidators), () => {
    if (run.outcome === AS_IT_NOW_IS)
      run.response.headers.append("preference-applied", "return=representation");
  });
}

function conclude(run: Run, outcome: Outcome, withValidators: boolean): Awaitable<void> {
  run.outcome = outcome;
  return outcome.kind === "representation" ? reload(run, withValidators) : releaseTurn(run);
}

/** The new representation is read within the turn, so that it shows this write and no later one. */
function reload(run: Run, withValidators: boolean): Awaitable<void> {
  run.forgetState();
  return andThen(run.ask("resourceExists"), (exists) => {
    if (!exists) {
      run.outcome = DONE;
      return;
    }
    const { path, target } = run.request;
    // Two slashes at the start would name another host.
    run.response.headers.set("content-location", path.replace(/^\/\//, "/.//") + target.search);
    if (withValidators) return inTurn(run, VALIDATORS);
  });
}
