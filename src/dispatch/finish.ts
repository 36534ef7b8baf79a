import { CALLBACKS } from "../resource/callbacks.js";
import { isDeliberate } from "../resource/halt.js";
import { type Awaitable, andThen, attempt, ignore } from "../runtime/awaitable.js";
import { fail } from "./errors/reply.js";
import type { Exchange } from "./exchange.js";

const finished = new WeakSet<Exchange>();

/** Runs the resource's `finishRequest`, the first time only: a timeout may get here before the walk does. */
export function finishRequest(exchange: Exchange): Awaitable<void> {
  const { walk } = exchange;
  if (walk?.resource.finishRequest === undefined || finished.has(exchange)) return;
  finished.add(exchange);
  return attempt(
    () => andThen(walk.callbacks.ask(CALLBACKS.finishRequest), ignore),
    (thrown) => {
      // Unlike middleware, finishRequest cannot see the error, so it does not recover from it.
      if (exchange.unexpected !== undefined && isDeliberate(thrown))
        exchange.report(exchange.unexpected.error);
      return andThen(walk.filterError(thrown), (answer) => fail(exchange, thrown, answer));
    },
  );
}
