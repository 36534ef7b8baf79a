import type { Router } from "../dispatch/routing/router.js";
import { HttpError } from "../http/http-error.js";
import { type Awaitable, adopt, attempt, isPromise } from "../runtime/awaitable.js";
import { perObject } from "../runtime/per-object.js";
import { logChange } from "./overlap.js";
import type { ChangeBus } from "./settings.js";
import { Slots } from "./slots.js";
import { type Change, type Message, parseMessage, type Routed } from "./topic.js";
import { addWatcher, isAnyoneWatching, tellWatchers, type Watcher } from "./watchers.js";

/** The live streams of one application, and its end of the bus. */
export class Hub {
  readonly slots = new Slots();
  readonly #routes: readonly { readonly route: Routed }[];
  /** Each open stream, with the function that stops its watching. */
  readonly #streams = new Map<Watcher, () => void>();
  /** The streams whose responses have not ended. One that has closed still counts until its client has read it. */
  #responses = 0;
  /** The refreshes and the calls of `publish` that are running. They belong to no request of a client's. */
  readonly #work = new Set<Promise<unknown>>();
  /** It is made when it is first needed, since workerd gives no random numbers before a request. */
  #id: string | undefined;

  constructor(routes: readonly { readonly route: Routed }[]) {
    this.#routes = routes;
  }

  /** Gives the function to call when the stream's response has ended. */
  add(stream: Watcher, maxStreams: number): () => void {
    if (this.#responses >= maxStreams)
      throw new HttpError(503, "The server has too many live streams.", { headers: { "retry-after": 5 } });
    this.#streams.set(stream, addWatcher(stream));
    this.#responses++;
    return () => void this.#responses--;
  }

  remove(stream: Watcher): void {
    this.#streams.get(stream)?.();
    this.#streams.delete(stream);
  }

  /** The work must not reject. */
  addWork(work: Awaitable<unknown>): void {
    if (!isPromise(work)) return;
    this.#work.add(work);
    work.then(() => this.#work.delete(work));
  }

  /** Resolves when the work that is running now has ended. A server that closes waits for that. */
  workEnded(): Promise<unknown> {
    return Promise.all(this.#work);
  }

  /** Tells the watchers in this process of a change, and through the bus those in the others. It never throws. */
  announce(change: Change, bus: ChangeBus | undefined, report: (error: unknown) => void): void {
    if (bus === undefined && !isAnyoneWatching()) return;
    const published = attempt(() => {
      tellWatchers(change);
      if (bus === undefined) return;
      this.#id ??= crypto.randomUUID();
      const message: Message = { from: this.#id, pattern: change.route.pattern, params: change.params };
      return adopt(bus.publish(JSON.stringify(message)));
    }, report);
    this.addWork(published);
  }

  /** Takes a message from the bus. No message means that any may have been lost. */
  receive(text: string | undefined): void {
    if (text === undefined) {
      logChange(undefined);
      for (const stream of this.#streams.keys()) stream.markStale();
      return;
    }
    const message = parseMessage(text);
    if (message === undefined || (this.#id !== undefined && message.from === this.#id)) return;
    for (const { route } of this.#routes) {
      if (route.pattern !== message.pattern) continue;
      const change = { route, params: message.params };
      logChange(change);
      tellWatchers(change);
    }
  }
}

/** The hub of the application that has this router. */
export const hubOf = perObject((router: Router) => new Hub(router.entries));
