import { withFormMethod } from "../forms/method.js";
import type { ParamsOf } from "../http/pattern-params.js";
import { hubOf } from "../live/hub.js";
import { HttpRequest } from "../message/request.js";
import type { RequestSource } from "../message/request-source.js";
import type { FetchHandler } from "../mount-fetch/call.js";
import {
  definitionOf,
  type Fields,
  type ObjectOfCallbacks,
  type ResourceClass,
} from "../resource/definition.js";
import type { UrlOptions, UrlParams } from "../resource/scope.js";
import { adopt, isPromise } from "../runtime/awaitable.js";
import { isRecord } from "../runtime/kinds.js";
import { checkOptions } from "../runtime/option-rules.js";
import type { Middleware } from "./context.js";
import { Exchange, type Overrides } from "./exchange.js";
import { announceChange, reportOfBus } from "./live.js";
import type { Observer } from "./observer.js";
import { RouteIdentity } from "./routing/identity.js";
import type {
  AllFitting,
  Complaint,
  Fitting,
  Mount,
  OptionsFor,
  ResourceRoute,
  Route,
  RouteOptions,
  RouteTable,
  SharedArgs,
  UnlessMisfit,
} from "./routing/route.js";
import { checkParams, checkPattern, checkPrefix, ROUTE_RULES } from "./routing/route-checks.js";
import { type RouteEntry, Router } from "./routing/router.js";
import { endsInSlash } from "./routing/spelling.js";
import { type DispatcherOptions, resolveSettings } from "./settings.js";

/** A dispatcher as seen from a router: its own, or that of one it is mounted in, however deeply. */
interface Placement {
  readonly router: Router;
  /** The dispatchers whose options and middleware apply, outermost first. */
  readonly chain: readonly Dispatcher[];
  readonly mount: Mount;
}

interface Child {
  readonly prefix: string;
  readonly child: Dispatcher;
  readonly isolated: boolean;
}

let routes = 0;
const tools = new WeakSet<Dispatcher>();

/** @internal A symbol, since subclasses may have any name for their own use. */
export const ENTRIES = Symbol("entries");
/** @internal */
export const ROUTE_EVERYWHERE = Symbol("route everywhere");
/** @internal */
export const ROUTER = Symbol("router");

/**
 * Routes requests to resources, through middleware. A path with no route gets 404. Give it to `serve`, to an
 * adapter or to `inspect`.
 *
 * @example
 * const api = new Dispatcher({ timeout: 30_000 }).route("/articles/:id", Article);
 * await serve(api, { port: 3000 });
 */
export class Dispatcher {
  /** By pattern. */
  readonly #identities = new Map<string, RouteIdentity>();
  readonly #options: DispatcherOptions;
  readonly #middleware: Middleware[] = [];
  readonly #routes: Route[] = [];
  readonly #children: Child[] = [];
  readonly #placements: Placement[];
  readonly #router: Router;
  readonly #observers: Observer[] = [];

  constructor(options: DispatcherOptions = {}) {
    this.#options = options;
    const mount = Dispatcher.#mountOf("", [this]);
    this.#router = new Router(mount);
    this.#placements = [{ router: this.#router, chain: [this], mount }];
    const receive = (message?: string): void => {
      for (const { router } of this.#placements) hubOf(router).receive(message);
    };
    const subscribed = adopt(options.changes?.subscribe(receive));
    if (isPromise(subscribed)) subscribed.catch((error) => reportOfBus(mount.settings, error));
  }

  /**
   * Serves a `Resource` class at a pattern such as `/articles/:id`. The most specific pattern wins.
   *
   * @example
   * app.route("/articles/:id", Article, { formats: ["json", "html"] });
   */
  route<Pattern extends string, Class extends ResourceClass>(
    pattern: Pattern,
    resource: Fitting<Pattern, Class, InstanceType<Class>["params"]>,
    ...options: OptionsFor<InstanceType<Class>["args"]>
  ): this;
  /**
   * Serves a plain object of callbacks at a pattern such as `/hello/:name`.
   *
   * @example
   * app.route("/hello/:name", {
   *   toJson() {
   *     return { hello: this.params.name };
   *   },
   * });
   */
  route<Pattern extends string, State extends object, Args = undefined>(
    pattern: Pattern,
    resource: Complaint<NoInfer<State>> &
      Fields<State> &
      ObjectOfCallbacks<ParamsOf<Pattern>, NoInfer<Args>, State>,
    options?: RouteOptions<Args>,
    ...none: UnlessMisfit<Pattern, NoInfer<State>>
  ): this;
  route(pattern: string, resource: unknown, options: RouteOptions = {}): this {
    checkPattern(pattern);
    checkOptions(`The route ${pattern}`, options, ROUTE_RULES);
    if (resource instanceof Dispatcher)
      throw new TypeError(`The route ${pattern} was given a Dispatcher: use mount().`);
    const route = this.#routeOf(pattern, resource as object, options);
    const actions = route.definition.checks?.actionRoutes(route.definition, pattern) ?? [];
    this.#add(route);
    // An action has the identity of its resource, and so the same write lock and the same watchers.
    for (const { action: name, ...own } of actions)
      this.#add({
        ...route,
        ...own,
        action: { name, of: route },
        formats: undefined,
        endsInSlash: false,
        serial: routes++,
      });
    return this;
  }

  /** @internal Serves a lone resource at every path, without its actions. */
  [ROUTE_EVERYWHERE](resource: object): this {
    return this.#add(this.#routeOf("/**", resource, {}));
  }

  #routeOf(pattern: string, resource: object, { args, when, formats }: RouteOptions): ResourceRoute {
    const definition = definitionOf(resource, pattern);
    definition.verify(args);
    checkParams(definition, [pattern, ...this.#placements.map(({ mount }) => mount.prefix)]);
    return { ...this.#basicsOf(pattern), resource, definition, args, when, formats };
  }

  /**
   * Routes each class of a table at its pattern, all with the same options. The type of the table is what
   * `createClient` takes.
   *
   * @example
   * const routes = { "/articles/:id": Article };
   * app.routeAll(routes);
   */
  routeAll<Table extends RouteTable>(
    table: Table & NoInfer<AllFitting<Table>>,
    ...options: OptionsFor<NoInfer<SharedArgs<Table>>>
  ): this;
  routeAll(table: RouteTable, options?: RouteOptions): this {
    if (!isRecord(table))
      throw new TypeError(
        'routeAll() takes classes by their patterns, such as { "/articles/:id": Article }.',
      );
    for (const [pattern, resource] of Object.entries(table)) this.route(pattern, resource, options);
    return this;
  }

  /**
   * Gives every request under `prefix` to a function from a `Request` to a `Response`, such as another library's
   * handler. It runs inside the middleware, under `bodyLimit` and `timeout`. A route under the prefix comes first.
   *
   * @example
   * app.mountFetch("/legacy", (request) => Response.json({ url: request.url }));
   */
  mountFetch(prefix: string, handler: FetchHandler): this {
    const pattern = `${checkPrefix(prefix, "mountFetch")}/**`;
    if (typeof handler !== "function")
      throw new TypeError(
        "mountFetch() takes a function of (request) that returns a Response. For a Dispatcher, use mount().",
      );
    return this.#add({ ...this.#basicsOf(pattern), resource: handler, handler });
  }

  #basicsOf(pattern: string): Pick<Route, "pattern" | "endsInSlash" | "identity" | "serial"> {
    const identity = this.#identities.get(pattern) ?? new RouteIdentity(pattern);
    this.#identities.set(pattern, identity);
    return { pattern, endsInSlash: endsInSlash(pattern), identity, serial: routes++ };
  }

  #add(route: Route): this {
    for (const placement of this.#placements) place(route, placement);
    this.#routes.push(route);
    return this;
  }

  /**
   * Adds middleware for every request to this dispatcher, whether or not a route matches. The first is
   * outermost.
   *
   * @example
   * app.use(async ({ request, response }, next) => {
   *   await next();
   *   console.log(request.method, request.path, response.status);
   * });
   */
  use(middleware: Middleware): this {
    if (typeof middleware !== "function" || middleware.length > 2) {
      throw new TypeError(
        "use() takes a function of (context, next). Give Express middleware to Express, and a dispatcher to mount().",
      );
    }
    this.#middleware.push(middleware);
    this.#refreshMounts();
    return this;
  }

  /**
   * Serves another dispatcher's routes under `prefix`. Its middleware runs inside this one's.
   *
   * @example
   * app.mount("/v2", new Dispatcher().route("/articles/:id", Article));
   */
  mount(prefix: string, dispatcher: Dispatcher): this {
    return this.attach(prefix, dispatcher, false);
  }

  /** Every route, those of mounted dispatchers too, in the order in which they were added. */
  get routes(): readonly { readonly pattern: string; readonly resource: object }[] {
    return Object.freeze(
      this[ENTRIES].map(({ route: { pattern, resource } }) => Object.freeze({ pattern, resource })),
    );
  }

  /** @internal For a subclass that keeps a list of its own under this name. */
  set routes(value) {
    Object.defineProperty(this, "routes", { value, writable: true, enumerable: true, configurable: true });
  }

  /** @internal */
  get [ROUTER](): Router {
    return this.#router;
  }

  /** @internal The routes of resources with their mounts, but for those of tools such as the debugger. */
  get [ENTRIES](): readonly RouteEntry<ResourceRoute>[] {
    return this.#router.entries.filter(
      (entry): entry is RouteEntry<ResourceRoute> =>
        !entry.mount.isTool && entry.route.definition !== undefined,
    );
  }

  /**
   * The path of a routed resource, with the params escaped, and with the prefix at which this is mounted.
   *
   * @example
   * app.urlFor(Article, { id: 7 }); // "/articles/7"
   * app.urlFor(Article, { id: 7 }, { query: { tags: ["a", "b"] } }); // "/articles/7?tags=a&tags=b"
   */
  urlFor(resource: object, params: UrlParams = {}, options: UrlOptions = {}): string {
    const { router, mount } = this.#placements.reduce((a, b) => (b.chain.length > a.chain.length ? b : a));
    return router.urlFor(resource, params, options, mount);
  }

  /**
   * Refreshes the live streams of a resource that has changed outside HTTP, as by a job or a queue. Call it after
   * the change is committed. A param that is left out matches any value.
   *
   * @example
   * app.route("/articles/:id", Article);
   * app.notify(Article, { id: 7 });
   */
  notify(resource: object, params: object = {}): void {
    if (this.#placements.every(({ router }) => router.entriesOf(resource).length === 0))
      throw new Error("notify() takes a resource that has a route: pass what you gave to route().");
    for (const { router } of this.#placements)
      for (const entry of router.entriesOf(resource))
        if (entry.route.action === undefined) announceChange(router, entry, params);
  }

  /** @internal `mount`, or with `isolated` a mount that inherits neither options nor middleware. */
  attach(prefix: string, child: Dispatcher, isolated: boolean): this {
    const added = { prefix: checkPrefix(prefix, "mount"), child, isolated };
    if (!(child instanceof Dispatcher))
      throw new TypeError("mount() takes a Dispatcher. For a resource, use route().");
    if (this.#placements.some(({ chain }) => chain.includes(child)))
      throw new Error("A dispatcher cannot be mounted inside itself.");
    for (const placement of this.#placements) Dispatcher.#placeChild(added, placement);
    this.#children.push(added);
    return this;
  }

  /** @internal Shows each request to `observer` before it is answered. */
  observe(observer: Observer): void {
    this.#observers.push(observer);
    this.#refreshMounts();
  }

  /** @internal Routes a request. An adapter then has it answered, or passes it on to its host. */
  open(source: RequestSource, overrides?: Overrides): Exchange {
    const router = this.#router;
    const { settings } = router.root;
    const meant = router.hasFormMethods
      ? withFormMethod(source, settings, (request) => router.find(request).mount.settings)
      : source;
    return new Exchange(router, new HttpRequest(meant, settings), overrides);
  }

  #refreshMounts(): void {
    for (const { mount, chain } of this.#placements) Object.assign(mount, Dispatcher.#hooksOf(chain));
    for (const { child } of this.#children) child.#refreshMounts();
  }

  /** The part of a mount that can still change after the routes are in place. */
  static #hooksOf(chain: readonly Dispatcher[]): Pick<Mount, "middleware" | "observers"> {
    return {
      middleware: chain.flatMap((dispatcher) => dispatcher.#middleware),
      observers: chain.flatMap((dispatcher) => dispatcher.#observers),
    };
  }

  static #mountOf(prefix: string, chain: readonly Dispatcher[]): Mount {
    const settings = resolveSettings(chain.map((dispatcher) => dispatcher.#options));
    const isTool = chain.some((dispatcher) => tools.has(dispatcher));
    return { prefix, settings, isTool, ...Dispatcher.#hooksOf(chain) };
  }

  static #placeChild({ prefix, child, isolated }: Child, outer: Placement): void {
    const chain = isolated ? [child] : [...outer.chain, child];
    const mount = Dispatcher.#mountOf(outer.mount.prefix + prefix, chain);
    const placement = { router: outer.router, chain, mount };
    outer.router.addMount(mount);
    for (const route of child.#routes) place(route, placement);
    for (const added of child.#children) Dispatcher.#placeChild(added, placement);
    child.#placements.push(placement);
  }
}

function place(route: Route, { router, mount }: Placement): void {
  router.add(underPrefix(route, mount.prefix), mount);
}

function underPrefix(route: Route, prefix: string): Route {
  const { pattern, action } = route;
  return {
    ...route,
    pattern: pattern === "/" ? prefix || "/" : prefix + pattern,
    action: action && { ...action, of: underPrefix(action.of, prefix) },
  };
}

/** @internal Resolves when the refreshes of live streams and the calls of `publish` that are running have ended. */
export function liveWorkEnded(app: Dispatcher): Promise<unknown> {
  return hubOf(app[ROUTER]).workEnded();
}

/** @internal Throws unless `app` is what the adapters take. */
export function checkDispatcher(app: Dispatcher, caller: string): void {
  if (!(app instanceof Dispatcher))
    throw new TypeError(`${caller}() takes a Dispatcher: new Dispatcher().route(pattern, resource).`);
}

/** @internal A dispatcher whose routes are a tool's, and no part of the application's API. */
export function toolDispatcher(): Dispatcher {
  const dispatcher = new Dispatcher();
  tools.add(dispatcher);
  return dispatcher;
}
