import { openAtOnce, type ServerEvent } from "../body/write/event-stream.js";
import type { Exchange } from "../dispatch/exchange.js";
import { EVENT_STREAM } from "../http/fields/media-type.js";
import type { RequestFields } from "../http/fields/syntax.js";
import { type RequestSource, sourceAsGet } from "../message/request-source.js";
import type { LiveUpdates } from "../resource/live-updates.js";
import { captureContext } from "../runtime/async-context.js";
import { type Awaitable, MAX_TIMER_DELAY, settlesWithin } from "../runtime/awaitable.js";
import { type Hub, hubOf } from "./hub.js";
import { Schedule } from "./schedule.js";
import {
  ancestorsOf,
  hashMembers,
  hashParams,
  type OtherResource,
  type ParamHashes,
  type Routed,
} from "./topic.js";
import { hasJson, type Update, updateFrom } from "./update.js";
import { type Reading, VersionGuard } from "./version-guard.js";
import type { Watcher } from "./watchers.js";

/** Milliseconds that a refresh may take, if the dispatcher has no `timeout`. */
export const REFRESH_TIMEOUT = 30_000;

/** Takes a request through the middleware and the graph, unless the stream's route no longer admits it. */
type Respond = (source: RequestSource) => Awaitable<Exchange | undefined>;

const FAILED: Reading = { update: { kind: "failure" }, changesAtStart: 0 };

/** One client's stream of a resource's versions. */
export class LiveStream implements Watcher {
  readonly route: Routed;
  readonly params: ParamHashes;
  readonly others: readonly OtherResource[];
  readonly #hub: Hub;
  readonly #opening: Exchange;
  readonly #source: RequestSource;
  readonly #schedule: Schedule;
  readonly #guard = new VersionGuard(this);
  readonly #expiry: ReturnType<typeof setTimeout>;
  /** What the opening GET has given, until the client has taken it. No content is kept after it is sent. */
  #first: Promise<Update> | undefined;
  /** The tag and the id of the version that the client has. */
  #tag: string | undefined;
  #lastId: string | undefined;
  #endsWhenCurrent = false;
  /** Whether the last GET has passed the version guard. */
  #isCurrent = false;
  /** What the running refresh has asked to be called if the client leaves. */
  #onDisconnect: (() => void)[] = [];

  /** `fields` are the headers of each GET. */
  constructor(opening: Exchange, params: unknown, updates: LiveUpdates, fields: RequestFields) {
    const hub = hubOf(opening.router);
    const route = opening.match.route as Routed;
    const { after = [], within, every = 60_000, maxAge = 300_000 } = updates;
    const { maxStreams, minInterval } = opening.settings.live;
    this.route = route;
    this.params = hashParams(route.pattern, params);
    const wanted = hashMembers(within);
    this.others = [...after.map((key) => ({ key, params: wanted })), ...ancestorsOf(route, this.params)];
    opening.onFinished(hub.add(this, maxStreams));
    this.#hub = hub;
    this.#opening = opening;
    this.#source = sourceAsGet(opening.request.source, fields);
    this.#lastId = fields["last-event-id"];
    this.#schedule = new Schedule(every, minInterval);
    // Streams that were opened together, as after a restart, do not all come back together.
    this.#expiry = setTimeout(
      () => this.close(),
      Math.min(maxAge, MAX_TIMER_DELAY) * (1 - Math.random() / 5),
    );
    opening.request.source.onDisconnect(() => this.#abort());
  }

  markStale(): void {
    this.#schedule.markStale();
  }

  /** Ends the stream as soon as its client has the current version. */
  closeWhenCurrent(): void {
    this.#endsWhenCurrent = true;
    if (this.#isCurrent) this.close();
  }

  /** Ends the stream after the message that is on its way. */
  close(): void {
    this.#hub.remove(this);
    this.#schedule.close();
    clearTimeout(this.#expiry);
  }

  /**
   * Makes the opening GET's JSON the first message of a stream. Any other response stays as it is. Call this in the
   * async context in which the request came, outside the middleware, since each refresh runs in that context.
   */
  start(respond: Respond, withdrawRepresentation: () => void): Awaitable<void> {
    const { response, request } = this.#opening;
    if (response.status !== 200 || !hasJson(response)) return this.close();
    this.#first = this.#read(this.#opening).then((reading) => this.#guard.check(reading));
    withdrawRepresentation();
    response.headers.write("content-type", EVENT_STREAM);
    response.headers.write("cache-control", "no-store");
    if (request.method === "HEAD") this.close();
    const within = captureContext();
    const next = async (): Promise<IteratorResult<ServerEvent>> => {
      const value = await this.#nextMessage((source) => within(() => respond(source)));
      return value === undefined ? { done: true, value } : { value };
    };
    const events = (signal: AbortSignal): AsyncIterable<ServerEvent> => {
      signal.addEventListener("abort", () => this.#abort());
      return { [Symbol.asyncIterator]: () => ({ next }) };
    };
    // Until the stream has opened, the request keeps its rendered JSON, and thousands may be opening in one turn.
    return response.setContent(openAtOnce(events));
  }

  /** A refresh begins only when the last message has been taken, so a slow reader gets just the latest version. */
  async #nextMessage(respond: Respond): Promise<ServerEvent | undefined> {
    let message = await this.#first?.then((update) => this.#messageFor(update));
    this.#first = undefined;
    while (message === undefined && (await this.#schedule.next()))
      message = this.#messageFor(await this.#refresh(respond));
    return message;
  }

  #messageFor(update: Update): ServerEvent | undefined {
    this.#isCurrent = update.kind !== "dropped";
    if (!this.#isCurrent) this.markStale();
    else if (update.kind === "refusal" || update.kind === "failure" || this.#endsWhenCurrent) this.close();
    if (update.kind === "refusal") return update.event;
    if (update.kind !== "version") return undefined;
    this.#tag = update.tag;
    if (update.event.id === this.#lastId) return undefined;
    this.#lastId = update.event.id;
    return update.event;
  }

  /** A refresh keeps its slot while a callback that has timed out still runs, unless that seems never to end. */
  async #refresh(respond: Respond): Promise<Update> {
    const { concurrency } = this.#opening.settings.live;
    const release = await this.#hub.slots.acquire(
      this.route.identity.key,
      JSON.stringify(this.params),
      concurrency,
    );
    const lateWork: unknown[] = [];
    const update = this.#guard.refresh(() => this.#get(respond, lateWork));
    const ended = update.then(
      () => lateWork.length > 0 && settlesWithin(REFRESH_TIMEOUT, Promise.allSettled(lateWork)),
    );
    this.#hub.addWork(ended.then(release, release));
    return update;
  }

  async #get(respond: Respond, lateWork: unknown[]): Promise<Reading> {
    const tag = this.#tag;
    if (this.#schedule.isClosed) return FAILED;
    this.#schedule.noteRefresh();
    const listeners: (() => void)[] = [];
    this.#onDisconnect = listeners;
    const get = await respond({
      ...this.#source,
      fields: Object.assign(Object.create(null), this.#source.fields, tag && { "if-none-match": tag }),
      isRefresh: true,
      onDisconnect: (listener) => void listeners.push(listener),
    });
    if (get === undefined) return FAILED;
    lateWork.push(...(get.lateWork ?? []));
    const reading = await this.#read(get);
    this.#onDisconnect = [];
    get.finish(true);
    return reading;
  }

  async #read(get: Exchange): Promise<Reading> {
    const timeout = get.settings.timeout ?? REFRESH_TIMEOUT;
    const update = await updateFrom(get.response, timeout).catch((error): Update => {
      get.report(error);
      get.finish(false, error);
      return { kind: "failure" };
    });
    return { update, changesAtStart: get.changesAtStart };
  }

  /** The client has left, or the server is closing. */
  #abort(): void {
    this.close();
    for (const listener of this.#onDisconnect.splice(0)) listener();
  }
}
