import type { Awaitable } from "../runtime/awaitable.js";
import { fail } from "./errors/reply.js";
import type { Exchange } from "./exchange.js";

const DONE = Promise.resolve();

/** Runs the middleware from `index` on, and `core` inside it. It never throws or rejects. */
export function runMiddleware(
  exchange: Exchange,
  core: (exchange: Exchange) => Awaitable<void>,
  index = 0,
): Awaitable<void> {
  // The client has been told that the request failed, so it must not take effect after all.
  const { expiry } = exchange;
  if (expiry !== undefined) return fail(exchange, expiry);
  const layer = exchange.match.mount.middleware[index];
  if (layer === undefined) return core(exchange);

  const mistake = (words: string): Error =>
    new Error(`Middleware ${layer.name || `number ${index + 1}`} ${words}`);
  let inner: Promise<void> | undefined;
  let hasFailed = false;

  const next = (): Promise<void> => {
    if (inner !== undefined) throw mistake("called next() twice: call it once, and await it.");
    inner = hasFailed ? DONE : (runMiddleware(exchange, core, index + 1) ?? DONE);
    return inner;
  };
  const failed = async (thrown: unknown): Promise<void> => {
    hasFailed = true;
    await inner;
    await fail(exchange, thrown);
  };
  const returned = (): Awaitable<void> => {
    if (inner === undefined)
      return failed(mistake("gave no answer: await next(), call halt(), or throw an HttpError."));
    // The layer may not have awaited `next()`.
    if (inner !== DONE) return inner;
  };

  try {
    const result = layer(exchange, next);
    // A layer that ends in `return next()` has nothing left to do.
    if (inner !== undefined && result === inner) return inner === DONE ? undefined : inner;
    return Promise.resolve(result).then(returned, failed);
  } catch (thrown) {
    return failed(thrown);
  }
}
