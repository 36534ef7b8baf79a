import { checkDispatcher, type Dispatcher } from "../../dispatch/dispatcher.js";
import type { Awaitable } from "../../http/awaitable.js";
import { isBusy } from "../cohort.js";
import { type AdapterOptions, checkPrefix } from "../options.js";
import { inCohort, isBunServer } from "./bun.js";
import { toResponse } from "./response.js";
import { FetchSource } from "./source.js";

/** How a dispatcher sits in a Fetch host. `Rest` is whatever the host passes after the request. */
export interface FetchOptions<Rest extends unknown[] = unknown[]> extends AdapterOptions {
  /** Answers a path that has no route, in place of our 404. */
  fallback?: (request: Request, ...rest: Rest) => Response | Promise<Response>;
  /** Finds the client's address, which a Fetch request does not have. */
  remoteAddress?: (request: Request, ...rest: Rest) => string | undefined;
}

/** For Bun, Deno, Workers, Hono, Next.js route handlers, and any other host of `Request` and `Response`. */
export function toFetchHandler<Rest extends unknown[] = unknown[]>(
  app: Dispatcher,
  options: FetchOptions<Rest> = {},
): (request: Request, ...rest: Rest) => Promise<Response> {
  checkDispatcher(app, "toFetchHandler");
  const prefix = checkPrefix(options.prefix);
  const forwardsErrors = options.forwardErrors === true;

  function answer(request: Request, rest: Rest): Response | Promise<Response> {
    const source = new FetchSource(request, prefix, rest[0]);
    source.remoteAddress = options.remoteAddress?.(request, ...rest);
    const exchange = app.open(source);
    if (exchange.isUnmatched && options.fallback !== undefined) return options.fallback(request, ...rest);
    const respond = (): Awaitable<Response> => toResponse(exchange, source, forwardsErrors, rest[0]);
    return isBunServer(rest[0]) && isBusy() ? inCohort(respond) : respond();
  }

  return (request, ...rest) => {
    try {
      return Promise.resolve(answer(request, rest));
    } catch (error) {
      return Promise.reject(error);
    }
  };
}
