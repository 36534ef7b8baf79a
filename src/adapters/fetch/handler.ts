import { checkDispatcher, type Dispatcher } from "../../dispatch/dispatcher.js";
import type { Locals } from "../../resource/scope.js";
import { andThen } from "../../runtime/awaitable.js";
import { Batch } from "../batch.js";
import { type AdapterOptions, mountingOf } from "../options.js";
import { isBunServer } from "./bun.js";
import { toResponse } from "./response.js";
import { FetchSource } from "./source.js";
import { keepAlive } from "./wait-until.js";

/** How a dispatcher sits in a Fetch host. `Rest` is whatever the host passes after the request. */
export interface FetchOptions<Rest extends unknown[] = unknown[]> extends AdapterOptions {
  /** Answers a path that has no route, in place of our 404. */
  fallback?: (request: Request, ...rest: Rest) => Response | Promise<Response>;
  /** On Bun's server, `false` hands each response over at once, and not with the others of its turn of the event loop. */
  batch?: boolean;
  /** Finds the client's address, which a Fetch request does not have. */
  remoteAddress?: (request: Request, ...rest: Rest) => string | undefined;
  /** Gives what each request's `locals` start with, such as the bindings that Workers pass as `env`. */
  locals?: (request: Request, ...rest: Rest) => Partial<Locals>;
}

/**
 * Makes the dispatcher a function from a `Request` to a `Response`, for Bun, Deno, Workers, Next.js route
 * handlers and any other such host.
 *
 * @example
 * const handle = toFetchHandler(app);
 * const response = await handle(new Request("http://localhost/articles/1"));
 */
export function toFetchHandler<Rest extends unknown[] = unknown[]>(
  app: Dispatcher,
  options: FetchOptions<Rest> = {},
): (request: Request, ...rest: Rest) => Promise<Response> {
  checkDispatcher(app, "toFetchHandler");
  const mounting = mountingOf(options);
  const batch = options.batch === false ? undefined : new Batch();

  function answer(request: Request, rest: Rest): Response | Promise<Response> {
    const source = new FetchSource(request, mounting, rest[0]);
    source.remoteAddress = options.remoteAddress?.(request, ...rest);
    const exchange = app.open(source, options.locals && { locals: options.locals(request, ...rest) });
    if (exchange.isUnmatched && options.fallback !== undefined) return options.fallback(request, ...rest);
    const ownBatch = isBunServer(rest[0]) ? batch : undefined;
    ownBatch?.open();
    const response = toResponse(exchange, source, mounting.forwardsErrors, rest[0]);
    if (!exchange.request.isSafe) keepAlive(app, exchange, response, rest);
    if (ownBatch === undefined) return response;
    return andThen(
      response,
      (ready) => new Promise<Response>((resolve) => ownBatch.add(() => resolve(ready))),
    );
  }

  return (request, ...rest) => {
    try {
      return Promise.resolve(answer(request, rest));
    } catch (error) {
      return Promise.reject(error);
    }
  };
}
