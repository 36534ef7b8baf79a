import { checkDispatcher, type Dispatcher } from "../../dispatch/dispatcher.js";
import { mergeVary } from "../../http/response-headers.js";
import { type AdapterOptions, checkPrefix } from "../options.js";
import { toResponse } from "./response.js";
import { FetchSource } from "./source.js";

/** What we use of Hono's context, so that Hono's types are no dependency. */
export interface HonoContext {
  readonly req: { readonly raw: Request; arrayBuffer(): Promise<ArrayBuffer> };
  get res(): Response;
  set res(response: Response | undefined);
}

/**
 * `toFetchHandler` as Hono middleware. With Hono's context at hand, a path with no route goes on to Hono's
 * routes, headers from `c.header()` survive, and content that Hono has parsed can still be read.
 */
export function toHonoMiddleware(
  app: Dispatcher,
  options: AdapterOptions = {},
): (context: HonoContext, next: () => Promise<void>) => Promise<void> {
  checkDispatcher(app, "toHonoMiddleware");
  const prefix = checkPrefix(options.prefix);
  const forwardsErrors = options.forwardErrors === true;

  return async (context, next) => {
    const source = new FetchSource(context.req.raw, prefix);
    source.raw = context;
    if (context.req.raw.bodyUsed) source.kept = async () => new Uint8Array(await context.req.arrayBuffer());
    const exchange = app.open(source);
    if (exchange.isUnmatched) return next();

    const response = await toResponse(exchange, source, forwardsErrors);
    for (const [name, value] of context.res.headers) {
      const ours = response.headers.get(name);
      if (ours === null || name === "set-cookie") response.headers.append(name, value);
      else if (name === "vary") response.headers.set(name, mergeVary(value, ours));
    }
    // Cleared first, or Hono would put its headers over ours.
    context.res = undefined;
    context.res = response;
  };
}
