import type { ResourceWalk } from "../driver/resource-walk.js";
import { CALLBACKS } from "../resource/callbacks.js";
import { isDeliberate } from "../resource/halt.js";
import { type Awaitable, andThen, attempt, ignore } from "../runtime/awaitable.js";
import { fail } from "./errors/reply.js";
import type { Exchange } from "./exchange.js";

const finished = new WeakSet<ResourceWalk>();

/** Runs the `finishRequest` of the resource, and then those of its ancestors. */
export function finishRequest(exchange: Exchange, walk = exchange.walk): Awaitable<void> {
  if (walk === undefined) return;
  const done = walk.resource.finishRequest === undefined ? undefined : finishOne(exchange, walk);
  return walk.parent === undefined ? done : andThen(done, () => finishRequest(exchange, walk.parent));
}

/** Only the first time counts, since a timeout may get here before the walk does. */
function finishOne(exchange: Exchange, walk: ResourceWalk): Awaitable<void> {
  if (finished.has(walk)) return;
  finished.add(walk);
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
