import { checkDispatcher, type Dispatcher } from "../../../dispatch/dispatcher.js";
import { type AdapterOptions, mountingOf, takeError } from "../../options.js";
import { mergeHeaders } from "../merge-headers.js";
import { toNodeBody } from "../readable.js";
import { type NodeRequest, type NodeResponse, NodeSource } from "../source.js";
import { placeOf, respondInHost } from "./host.js";

/** What we use of Koa's context, so that Koa's types are no dependency. */
export interface KoaContext {
  readonly req: NodeRequest;
  readonly res: NodeResponse;
  readonly request: object;
  readonly originalUrl: string;
  status: number;
  body: unknown;
}

/**
 * Makes the dispatcher middleware for Koa. A path with no route goes on to the next middleware.
 *
 * @example
 * new Koa().use(toKoaMiddleware(app));
 */
export function toKoaMiddleware(
  app: Dispatcher,
  options: AdapterOptions = {},
): (context: KoaContext, next: () => Promise<unknown>) => Promise<void> {
  checkDispatcher(app, "toKoaMiddleware");
  const { prefix, strippedPrefix, forwardsErrors, redirectsSlash } = mountingOf(options);

  return async (context, next) => {
    const { req, res } = context;
    const place = placeOf(context.originalUrl, req.url ?? "/", prefix);
    const routing = { hostMatchesRawPath: true, hostHasStrictRouting: redirectsSlash };
    const host = { ...place, ...routing, raw: context, parsed: context.request };
    const source = new NodeSource(req, res, host, strippedPrefix);
    const exchange = app.open(source);
    if (exchange.isUnmatched) return void (await next());
    await respondInHost(exchange, source, forwardsErrors);
    res.once("finish", () => source.discardContent());

    const error = forwardsErrors ? takeError(exchange) : undefined;
    if (error !== undefined) throw error;
    const { response } = exchange;
    // Koa guesses a status and headers when it is given a body, so ours are set after it.
    if (req.method !== "HEAD") context.body = toNodeBody(exchange, source, forwardsErrors) ?? null;
    context.status = response.status ?? 500;
    mergeHeaders(response, res);
  };
}
