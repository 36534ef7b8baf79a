import { asReference } from "../http/target.js";
import { LiveStream } from "../live/stream.js";
import type { ActionInputs, ActionName } from "../machine/action.js";
import { sendWithCache } from "../render-cache/send.js";
import { type Awaitable, andThen, ignore } from "../runtime/awaitable.js";
import type { ResourceWalk } from "./resource-walk.js";

type Actions = {
  readonly [Name in ActionName]: (walk: ResourceWalk, input: ActionInputs[Name]) => Awaitable<void>;
};

/** What each of the table's actions does. */
export const ACTIONS: Actions = {
  setHeaders: ({ exchange }, fields) => exchange.response.headers.assign(fields),
  setCacheHeaders: ({ body }, caching) => body.setCacheHeaders(caching),
  setLocation: ({ body }, location) => body.setLocation(location),
  restart: (walk) => walk.restart(),

  beginStream(walk, { updates, request }) {
    const { exchange, facts, context } = walk;
    facts.request = request;
    context.request = exchange.request.asGet(request.fields);
    walk.stream = new LiveStream(exchange, context.params, updates, request.fields);
  },

  receiveContent: (walk, input) => walk.asWrite().receiveContent(input),
  claimKey: (walk, input) => walk.asWrite().claimKey(input),
  isolate: (walk, input) => walk.asWrite().isolate(input),
  replay: ({ write }, { coding }) => write?.key?.replay(coding),
  prepare: (walk, input) => walk.asWrite().prepare(input),
  callHandler: (walk, input) => walk.asWrite().callHandler(input),
  afterHandler: (walk, input) => walk.asWrite().afterHandler(input),

  /** RFC 9110 §8.7: a Content-Location that is the request's own target says that the content is the new state. */
  setContentLocation({ exchange: { request, response, match } }, { isPreferenceApplied }) {
    const { path, target } = request;
    const action = match.route?.action;
    // The resource of an action is one segment up.
    const own = action && (path.replace(/\/[^/]+\/?$/, action.of.endsInSlash ? "/" : "") || "/");
    response.headers.set("content-location", own ? asReference(own) : asReference(path) + target.search);
    if (isPreferenceApplied) response.headers.append("preference-applied", "return=representation");
  },

  render: ({ body }, renderer) => andThen(body.render(renderer), ignore),
  sendRepresentation: (walk, { renderer, description }) =>
    typeof walk.resource.renderCacheScope === "function"
      ? sendWithCache(walk, renderer, description)
      : walk.body.sendRepresentation(renderer, description),
  sendRanges: ({ body }, { description, ranges }) => body.sendRanges(description, ranges),
  sendReport: ({ body }, report) => body.sendReport(report.outcome, report),
};
