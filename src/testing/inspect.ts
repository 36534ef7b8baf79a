import { Dispatcher, ROUTE_EVERYWHERE } from "../dispatch/dispatcher.js";
import type { Exchange } from "../dispatch/exchange.js";
import { respond } from "../dispatch/respond.js";
import { Trace } from "../machine/trace.js";
import type { Fields, ResourceClass, ResourceObject } from "../resource/definition.js";
import type { AnyParams, Resource } from "../resource/resource.js";
import type { Locals, UrlOptions, UrlParams } from "../resource/scope.js";
import { ignore } from "../runtime/awaitable.js";
import { perObject } from "../runtime/per-object.js";
import { warnOnce } from "../runtime/warn.js";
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
  /** What middleware would have set, which the resource reads as `this.locals`. */
  locals?: Partial<Locals>;
  /** The resources that `this.urlFor` may link to, by pattern, for one that is inspected without a dispatcher. */
  routes?: Readonly<Record<string, object>>;
}

/**
 * Runs a request through a dispatcher, with its middleware and no socket, and tells how it was decided.
 *
 * @example
 * const result = await inspect(app, { url: "/articles/7" });
 * assert.equal(result.status, 200, result.explain());
 */
export function inspect(
  target: Dispatcher,
  options?: Omit<InspectOptions, "params" | "args" | "routes">,
): Promise<Inspection<Resource | undefined>>;
/**
 * Runs a request through one `Resource` class, with no socket, and tells how it was decided.
 *
 * @example
 * const { status, cause } = await inspect(Article, { method: "DELETE", params: { id: "7" } });
 */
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
  warnOfUnknown(options);
  const exchange = await open(target, options);
  const trace = exchange.trace ?? new Trace();
  exchange.trace = trace;
  await respond(exchange);
  // A live stream has no end of its own, so unless the test will end it, it has just its first message.
  if (options.signal === undefined) exchange.walk?.stream?.closeWhenCurrent();
  const inspection = await collect(exchange, trace);
  // After a timeout the handler may still be running, and the test may be what it is waiting for.
  if (exchange.expiry === undefined) await exchange.walk?.write?.commitHook?.ended;
  return inspection;
}

/**
 * One dispatcher for each bare resource, so that concurrent writes to it share a lock as they would when served. The
 * result has any error, so there is no need to log it.
 */
const dispatcherOf = perObject((target) => new Dispatcher({ onError: ignore })[ROUTE_EVERYWHERE](target));

async function open(target: object, options: InspectOptions<unknown>): Promise<Exchange> {
  const { params, args, routes, now, locals } = options;
  const common = { now: now === undefined ? undefined : () => Number(now), locals };
  if (target instanceof Dispatcher) {
    if (params !== undefined || args !== undefined || routes !== undefined) {
      throw new TypeError(
        "inspect() takes params, args and routes only with a resource: a dispatcher has them from its routes.",
      );
    }
    return target.open(await sourceFor(options), common);
  }
  const app = dispatcherOf(target);
  const urlFor = linksWith(routes ?? {}, target, app);
  // The params and the args are no part of the URL here, so the render cache could not tell two requests apart.
  return app.open(await sourceFor(options), {
    ...common,
    params: params ?? {},
    args,
    urlFor,
    rendersAfresh: true,
  });
}

/** Gives the `urlFor` of a resource that has no dispatcher but `alone`, which routes it at every path. */
function linksWith(
  routes: Readonly<Record<string, object>>,
  target: object,
  alone: Dispatcher,
): (resource: object, params: UrlParams, options: UrlOptions) => string {
  const linked = new Dispatcher();
  for (const [pattern, resource] of Object.entries(routes)) linked.route(pattern, resource);
  return (resource, params, options) => {
    if (Object.values(routes).includes(resource)) return linked.urlFor(resource, params, options);
    if (resource === target) return alone.urlFor(resource, params, options);
    const name = (typeof resource === "function" && resource.name) || "resource";
    throw new Error(
      `urlFor has no URL for ${name}, since inspect() was given no dispatcher. Pass the option routes, such as { routes: { "/things/:id": ${name} } }.`,
    );
  };
}

const OPTIONS: Readonly<Record<keyof InspectOptions, true>> = {
  method: true,
  url: true,
  headers: true,
  body: true,
  json: true,
  signal: true,
  params: true,
  args: true,
  now: true,
  locals: true,
  routes: true,
};

/** A test with a misspelled option would pass or fail for the wrong reason. */
function warnOfUnknown(options: object): void {
  for (const name of Object.keys(options).filter((each) => !Object.hasOwn(OPTIONS, each))) {
    const message = `inspect() has no option ${JSON.stringify(name)}, and ignores it. Its options are ${Object.keys(OPTIONS).join(", ")}.`;
    warnOnce(message);
  }
}
