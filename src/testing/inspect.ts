import { Dispatcher } from "../dispatch/dispatcher.js";
import type { Exchange } from "../dispatch/exchange.js";
import { respond } from "../dispatch/respond.js";
import { Trace } from "../driver/trace.js";
import type { Fields, ResourceClass, ResourceObject } from "../resource/definition.js";
import type { AnyParams, Resource } from "../resource/resource.js";
import { ignore } from "../runtime/awaitable.js";
import { collect, type Inspection } from "./inspection.js";
import { type InspectedRequest, sourceFor } from "./source.js";

/** The request to make, and what to make it with. */
export interface InspectOptions<Params = AnyParams, Args = unknown> extends InspectedRequest {
  /** The params of a resource that is inspected without a dispatcher. */
  params?: Params;
  /** The args of a resource that is inspected without a dispatcher. */
  args?: Args;
  /** The time, for conditions and Last-Modified. The default is the real one. */
  now?: Date | number;
}

/** Runs a request through a dispatcher, with its middleware and no socket, and tells how it was decided. */
export function inspect(
  target: Dispatcher,
  options?: Omit<InspectOptions, "params" | "args">,
): Promise<Inspection<Resource | undefined>>;
/** Runs a request through one `Resource` class, with no socket, and tells how it was decided. */
export function inspect<Class extends ResourceClass>(
  target: Class,
  options?: InspectOptions<InstanceType<Class>["params"], InstanceType<Class>["args"]>,
): Promise<Inspection<InstanceType<Class>>>;
/** Runs a request through one object of callbacks, with no socket, and tells how it was decided. */
export function inspect<State extends object, Params = AnyParams, Args = undefined>(
  target: Fields<State> & ResourceObject<NoInfer<Params>, NoInfer<Args>, State>,
  options?: InspectOptions<Params, Args>,
): Promise<Inspection<Resource<Params, Args> & State>>;
export async function inspect(
  target: object,
  options: InspectOptions<unknown> = {},
): Promise<Inspection<unknown>> {
  const exchange = await open(target, options);
  const trace = exchange.trace ?? new Trace();
  exchange.traceWith(trace);
  await respond(exchange);
  return collect(exchange, trace);
}

/** One dispatcher for each bare resource, so that concurrent writes to it share a lock as they would when served. */
const dispatchers = new WeakMap<object, Dispatcher>();

async function open(target: object, options: InspectOptions<unknown>): Promise<Exchange> {
  const { params, args, now } = options;
  const clock = now === undefined ? undefined : () => Number(now);
  if (target instanceof Dispatcher) {
    if (params !== undefined || args !== undefined) {
      throw new TypeError(
        "inspect() takes params and args only with a resource: a dispatcher has them from its routes.",
      );
    }
    return target.open(await sourceFor(options), { now: clock });
  }
  // The result has the error, so there is no need to log it.
  const app = dispatchers.get(target) ?? new Dispatcher({ onError: ignore }).route("/**", target);
  dispatchers.set(target, app);
  return app.open(await sourceFor(options), { params: params ?? {}, args, now: clock });
}
