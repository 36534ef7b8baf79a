import { hubOf } from "../live/hub.js";
import { logChange } from "../live/overlap.js";
import { REFRESH_TIMEOUT } from "../live/stream.js";
import { hashParams } from "../live/topic.js";
import { HttpRequest } from "../message/request.js";
import { type Awaitable, andThen } from "../runtime/awaitable.js";
import { withdrawRepresentation } from "./errors/reply.js";
import { Exchange } from "./exchange.js";
import type { RouteEntry, Router } from "./routing/router.js";
import { report, type Settings } from "./settings.js";

/** Where live streams meet the stages of a request. */

/** Makes the response a stream, if it is the JSON that the client wants to watch. */
export function startStream(
  exchange: Exchange,
  respond: (refresh: Exchange) => Awaitable<void>,
): Awaitable<void> {
  const { router, request: opening, initialLocals: locals } = exchange;
  return exchange.walk?.stream?.start(
    (source) => {
      // A refresh asks for JSON, so a `when` that looks at Accept is shown the request that opened the stream.
      const match = router.find(opening);
      if (match.route !== exchange.match.route) return undefined;
      const request = Object.assign(new HttpRequest(source, router.root.settings), { path: opening.path });
      const refresh = new Exchange(router, request, { match, locals, timeout: REFRESH_TIMEOUT });
      return andThen(respond(refresh), () => refresh);
    },
    () => withdrawRepresentation(exchange),
  );
}

/** Tells watchers of a change that has not come by HTTP. */
export function announceChange(
  router: Router,
  { route, mount: { settings } }: RouteEntry,
  params: object,
): void {
  const change = { route, params: hashParams(route.pattern, params) };
  logChange(change);
  hubOf(router).announce(change, settings.changes, (error) => reportOfBus(settings, error));
}

/** Gives `onError` a failure of the bus that belongs to no request. Its context has a blank one. */
export function reportOfBus(settings: Settings, error: unknown): void {
  report(settings, error, Object.assign(Exchange.blank("NOTIFY", settings), { error }));
}
