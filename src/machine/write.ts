import { type Awaitable, andThen, inTurn } from "../http/awaitable.js";
import { parseTokens } from "../http/request-headers.js";
import { WRITE_RESULT } from "../resource/contracts.js";
import { Outcome } from "../resource/outcome.js";
import { type WriteHandler, writeHandler } from "./intake.js";
import { setLocation } from "./location.js";
import type { Run } from "./run.js";
import { receiveHeldBackContent, releaseTurn } from "./turn.js";
import { VALIDATORS } from "./validators.js";

/** Does a PUT, PATCH, POST or DELETE, and leaves its outcome on the run. */

const DONE = new Outcome("ok");
const AS_IT_NOW_IS = new Outcome("representation");

export function putOrPatch(run: Run): Awaitable<void> {
  return andThen(handlerWhenReady(run), (found) =>
    andThen(perform(run, found), (outcome) => {
      const silent = outcome.body === undefined && (outcome.kind === "ok" || outcome.kind === "created");
      const wanted = prefersRepresentation(run) && (silent || outcome.kind === "representation");
      // A replaced resource is not a new one, whatever the handler thinks.
      const location = outcome.kind === "created" && run.exists ? undefined : outcome.location;
      if (location !== undefined) setLocation(run, location);
      // RFC 9110 §9.3.4: only the handler knows whether it stored a PUT untransformed, as a validator claims.
      const validators = run.method === "PATCH" || outcome.kind === "representation";
      return andThen(conclude(run, wanted ? AS_IT_NOW_IS : outcome, validators), () => {
        if (wanted && run.outcome === AS_IT_NOW_IS)
          run.response.headers.append("preference-applied", "return=representation");
      });
    }),
  );
}

export function post(run: Run): Awaitable<void> {
  return andThen(handlerWhenReady(run), (found) =>
    andThen(pathToCreate(run), (path) =>
      andThen(perform(run, found), (outcome) => {
        if (outcome.location !== undefined) setLocation(run, outcome.location);
        return conclude(
          run,
          path && outcome.kind === "ok" ? new Outcome("created", path, outcome.body) : outcome,
          true,
        );
      }),
    ),
  );
}

export function remove(run: Run): Awaitable<void> {
  const handler = run.interview.resource.deleteResource;
  if (handler === undefined)
    throw run.interview.mistake("allows DELETE but cannot do it: define deleteResource.");
  return andThen(perform(run, { name: "deleteResource", handler }), (outcome) => {
    if (outcome.kind === "created")
      throw run.interview.mistake("returned created() from deleteResource: use ok() or seeOther().");
    if (outcome.location !== undefined) setLocation(run, outcome.location);
    return conclude(run, outcome, true);
  });
}

function handlerWhenReady(run: Run): Awaitable<WriteHandler> {
  return andThen(writeHandler(run), (found) => andThen(receiveHeldBackContent(run), () => found));
}

function pathToCreate(run: Run): Awaitable<string | undefined> {
  return andThen(run.ask("postIsCreate"), (creates) => {
    if (!creates) return undefined;
    return andThen(run.ask("createPath"), (path) => {
      if (!path) throw run.interview.mistake("says postIsCreate but names no path: define createPath.");
      setLocation(run, path);
      return path.toString();
    });
  });
}

function perform(run: Run, { name, handler }: WriteHandler): Awaitable<Outcome> {
  run.interview.throwIfCutShort();
  run.writing = true;
  return andThen(run.interview.call(name, handler, WRITE_RESULT), (result) => {
    run.writing = false;
    if (result === false)
      throw new Error(`${run.interview.describe(name)} returned false, so the write has failed.`);
    return result instanceof Outcome ? result : DONE;
  });
}

/** RFC 7240 §4.2. */
function prefersRepresentation(run: Run): boolean {
  if (run.fields.prefer === undefined || run.type === undefined) return false;
  const first = parseTokens(run.fields.prefer).find((preference) => /^return\s*=/.test(preference));
  return /^return\s*=\s*"?representation"?\s*(?:;|$)/.test(first ?? "");
}

/** The new representation is read within the turn, so that it shows this write and no later one. */
function conclude(run: Run, outcome: Outcome, withValidators: boolean): Awaitable<void> {
  run.outcome = outcome;
  if (outcome.kind !== "representation") return releaseTurn(run);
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
