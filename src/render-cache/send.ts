import { Buffer } from "node:buffer";
import { isBuffered, toBytes } from "../body/payload.js";
import type { Exchange } from "../dispatch/exchange.js";
import type { Route } from "../dispatch/routing/route.js";
import type { ResourceWalk } from "../driver/resource-walk.js";
import { RequestTopic } from "../live/topic.js";
import type { Description, Renderer } from "../machine/action.js";
import { CALLBACKS } from "../resource/callbacks.js";
import { type Awaitable, andFinally, andThen } from "../runtime/awaitable.js";
import { warnOnce } from "../runtime/warn.js";
import { keysOfRoute, type RouteKeys } from "./key.js";
import { type Rendering, RenderStore } from "./store.js";

/**
 * Sends the representation of a resource that has `renderCacheScope`. The request has passed every guard by now, and
 * a strong tag names the very bytes. So if they were made before, the renderer, the schema, the codec and the
 * compression can be skipped.
 */

const DEFAULT_MAX_BYTES = 32 * 1024 * 1024;
const MAX_CONTENT = 4 * 1024 * 1024;

export function sendWithCache(
  walk: ResourceWalk,
  renderer: Renderer,
  description: Description,
): Awaitable<void> {
  const { exchange, body, callbacks } = walk;
  const { request, response, match } = exchange;
  const { route } = match;
  const applies =
    (request.method === "GET" || request.method === "HEAD") &&
    description.caching.tag?.startsWith('"') === true &&
    !exchange.rendersAfresh &&
    // bodyEtag() and a range have had it rendered already.
    !body.hasRendered &&
    response.headers.read("content-encoding") === undefined;
  if (!applies || route === undefined) return body.sendRepresentation(renderer, description);
  return andThen(callbacks.ask(CALLBACKS.renderCacheScope), (scope) => {
    if (scope) return new CachedRead(walk, route, description, scope).send(renderer);
    if (scope === "")
      warnOnce(
        `${callbacks.resourceName} returned "" from renderCacheScope, so nothing is kept. Return a name such as "everyone", the user's id, or undefined.`,
      );
    return body.sendRepresentation(renderer, description);
  });
}

/** One request that may be answered from the cache, or may add to it. */
class CachedRead {
  readonly #walk: ResourceWalk;
  readonly #route: Route;
  readonly #description: Description;
  readonly #scope: string;
  readonly #keys: RouteKeys;
  readonly #store: RenderStore;
  #made: Rendering | undefined;

  constructor(walk: ResourceWalk, route: Route, description: Description, scope: string) {
    this.#walk = walk;
    this.#route = route;
    this.#description = description;
    this.#scope = scope;
    this.#keys = keysOfRoute(route);
    this.#store = storeOf(walk.exchange);
  }

  send(renderer: Renderer): Awaitable<void> {
    const { exchange, body, trace } = this.#walk;
    const { request, response } = exchange;
    const now = exchange.now();
    // A renderer may take a short cut for HEAD, so what a HEAD has made never serves a GET.
    const kept =
      this.#store.get(this.#key("GET"), now) ??
      (request.method === "HEAD" ? this.#store.get(this.#key("HEAD"), now) : undefined);
    exchange.whenFinal(() => this.#keepIfSound());
    // Only the renderer knows what it would do with a header that this request has set already.
    if (kept === undefined || kept.headers.some(([name]) => response.headers.read(name) !== undefined))
      return this.#render(renderer, now);
    for (const [name, value] of kept.headers) if (value !== undefined) response.headers.write(name, value);
    if (trace !== undefined) trace.isFromRenderCache = true;
    // A host's middleware may change the bytes that it gets.
    return body.sendKept(Buffer.from(kept.bytes), this.#description);
  }

  #render(renderer: Renderer, time: number): Awaitable<void> {
    const { exchange, body, context } = this.#walk;
    const { headers } = exchange.response;
    const changes = new Map<string, string | undefined>();
    headers.changes = changes;
    const rendered = andFinally(
      () => body.render(renderer),
      () => (headers.changes = undefined),
    );
    return andThen(rendered, (payload) => {
      const added = [...changes.keys()].map((name) => [name, headers.read(name)] as const);
      const hasChangedHeader = [...changes.values()].some((before) => before !== undefined);
      const setsCookie = changes.has("set-cookie");
      if (setsCookie)
        warnOnce(
          `${this.#walk.callbacks.resourceName} sets a cookie while it renders, so the render cache keeps nothing. Set the cookie in an earlier callback.`,
        );
      const sent = body.sendRepresentation(renderer, this.#description);
      if (setsCookie || hasChangedHeader || !isBuffered(payload)) return sent;
      return andThen(sent, () => {
        const { content } = body;
        if (content === undefined || !isBuffered(content) || Buffer.byteLength(payload) > MAX_CONTENT) return;
        // The renderer may reuse its buffer, and a slice would keep a larger one in memory.
        const bytes = new Uint8Array(toBytes(content));
        const topic = new RequestTopic(this.#route, context.params);
        this.#made = { bytes, headers: added, topic, time, changesSeen: exchange.changesAtStart };
      });
    });
  }

  /** Vary is final only now. */
  #keepIfSound(): void {
    const { request, response, interruption } = this.#walk.exchange;
    const made = this.#made;
    if (this.#keys.learn(response.headers.read("vary")) && made !== undefined && interruption === undefined)
      this.#store.keep(this.#key(request.method), made);
  }

  #key(method: string): string {
    return this.#keys.keyFor(this.#walk.exchange.request, method, this.#description, this.#scope);
  }
}

const stores = new WeakMap<object, RenderStore>();

function storeOf({ settings: { renderCache }, router }: Exchange): RenderStore {
  const store =
    stores.get(renderCache ?? router) ?? new RenderStore(renderCache?.maxBytes ?? DEFAULT_MAX_BYTES);
  stores.set(renderCache ?? router, store);
  return store;
}
