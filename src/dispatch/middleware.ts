import type { Middleware } from "./context.js";
import type { Exchange } from "./exchange.js";

/** Runs the middleware from `index` on, and the machine inside it. It never rejects. */
export async function runMiddleware(
  exchange: Exchange,
  layers: readonly Middleware[],
  index: number,
): Promise<void> {
  const layer = layers[index];
  // The client has been told that the request failed, so it must not take effect after all.
  if (exchange.deadline?.expiry !== undefined) return exchange.fail(exchange.deadline.expiry);
  if (layer === undefined) return exchange.answer();

  const name = `Middleware ${layer.name || `number ${index + 1}`}`;
  let inner: Promise<void> | undefined;
  let returned = false;
  const next = (): Promise<void> => {
    if (inner !== undefined) throw new Error(`${name} called next() twice: call it once, and await it.`);
    inner = returned ? Promise.resolve() : runMiddleware(exchange, layers, index + 1);
    return inner;
  };

  try {
    await layer(exchange, next);
    if (inner === undefined)
      throw new Error(`${name} gave no answer: await next(), call halt(), or throw an HttpError.`);
    await inner;
  } catch (thrown) {
    returned = true;
    await inner;
    await exchange.fail(thrown);
  }
}
