import type { ActionInputs, ActionName } from "../../machine/action.js";
import type { Task } from "../../machine/step.js";
import type { Awaitable } from "../../runtime/awaitable.js";
import { setCacheHeaders } from "../cache-headers.js";
import type { WalkState } from "../state.js";
import { setContentLocation, setLocation } from "./location.js";
import { receiveContent, reload, validateContent, write } from "./write.js";

/** What each of the table's actions does. */

type Actions = {
  readonly [Name in ActionName]: (walk: WalkState, input: ActionInputs[Name]) => Awaitable<unknown>;
};

const ACTIONS: Actions = {
  setHeaders: ({ exchange }, fields) => exchange.response.headers.assign(fields),
  setCacheHeaders: ({ exchange }, caching) => setCacheHeaders(exchange.response.headers, caching),
  setLocation,
  setContentLocation,

  beginStream({ exchange, memo, scope }, { updates, request }) {
    memo.continueAs(request);
    scope.continueAs(exchange.request.asGet(request.fields));
    exchange.beginStream(updates, scope.params, request.fields);
  },

  receiveContent,
  lock: ({ lock }, key) => lock.acquire(key),
  beginWrite: ({ exchange, scope }) => exchange.beginWrite(scope.params),
  reacquireLock: ({ lock }, { takesContent }) => lock.reacquire(takesContent),
  unlock: ({ lock }) => lock.release(),

  claimKey: ({ key }, input) => key?.claim(input),
  replay: ({ key }, { coding }) => key?.replay(coding),

  askReadGuards: ({ readAccess, checks, callbacks }, { prefersRepresentation }) =>
    prefersRepresentation || checks?.derivesPatch(callbacks) ? readAccess.askGuards() : undefined,
  aroundWrite: ({ transaction }) => transaction.run(),

  validateContent,
  write,
  reload,

  render: ({ body }, renderer) => body.render(renderer),
  sendRepresentation: ({ body }, description) => body.sendRepresentation(description),
  sendRanges: ({ body }, description) => body.sendRanges(description, description.ranges),
  sendReport: ({ body }, report) => body.sendReport(report.outcome, report),
};

export function performAction(walk: WalkState, { name, input }: Task): Awaitable<unknown> {
  return ACTIONS[name](walk, input as never);
}
