import { stringify } from "../body/json/stringify.js";
import type { Payload } from "../body/payload.js";
import { eventStream, type ServerEvent } from "../body/write/event-stream.js";
import { EVENT_STREAM } from "../http/fields/media-type.js";
import type { RequestFields } from "../http/fields/syntax.js";
import type { HttpRequest } from "../message/request.js";
import { type RequestSource, sourceAsGet } from "../message/request-source.js";
import type { HttpResponse } from "../message/response.js";
import type { LiveUpdates } from "../resource/live-updates.js";
import { captureContext } from "../runtime/async-context.js";
import { type Awaitable, MAX_TIMER_DELAY } from "../runtime/awaitable.js";
import type { Hub } from "./hub.js";
import { Schedule } from "./schedule.js";
import type { LiveSettings } from "./settings.js";
import { hashParams, type ParamHashes, type Routed } from "./topic.js";
import { hasJson, type Update, updateFrom, type Version } from "./update.js";
import type { Watcher } from "./watchers.js";

/** Milliseconds that a refresh may take, if the dispatcher has no `timeout`. */
export const REFRESH_TIMEOUT = 30_000;

/** One GET with its response: the one that opens the stream, or a refresh. */
export interface Get {
  readonly request: HttpRequest;
  readonly response: HttpResponse;
  readonly settings: LiveSettings & { readonly timeout?: number | undefined };
  report(error: unknown): void;
  finish(complete: boolean, error?: unknown): void;
}

/** Takes a request through the middleware and the graph. */
type Respond = (source: RequestSource) => Awaitable<Get>;

interface Subject {
  readonly route: Routed;
  readonly params: unknown;
  readonly updates: LiveUpdates;
  /** The headers of each GET. */
  readonly fields: RequestFields;
}

/** One client's stream of a resource's versions. It listens from before the state is first read, so it misses no write. */
export class LiveStream implements Watcher {
  readonly route: Routed;
  readonly params: ParamHashes;
  readonly after: readonly object[];
  readonly #hub: Hub;
  readonly #opening: Get;
  readonly #source: RequestSource;
  readonly #schedule: Schedule;
  readonly #expiry: ReturnType<typeof setTimeout>;
  /** What the opening GET has given, until the client has taken it. No content is kept after it is sent. */
  #first: Promise<Update> | undefined;
  #held: Version | undefined;
  /** The tag of the version that was read last, and the id of the one that the client has. */
  #tag: string | undefined;
  #lastId: string | undefined;
  /** Whether a GET is running: the opening one, or a refresh. */
  #isReading = true;
  /** What the running refresh has asked to be called if the client leaves. */
  #onDisconnect: (() => void)[] = [];

  constructor(hub: Hub, opening: Get, { route, params, updates, fields }: Subject) {
    const { after = [], every = 60_000, maxAge = 300_000 } = updates;
    const { maxStreams, minInterval } = opening.settings.live;
    this.route = route;
    this.params = hashParams(route.pattern, params);
    this.after = [...after];
    hub.add(this, maxStreams);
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

  noteWriteBegins(): void {
    if (this.#isReading) this.markStale();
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
    this.#first = this.#read(this.#opening);
    withdrawRepresentation();
    response.headers.write("content-type", EVENT_STREAM);
    response.headers.write("cache-control", "no-store");
    if (request.method === "HEAD") this.close();
    const within = captureContext();
    const next = async (): Promise<IteratorResult<ServerEvent>> => {
      const value = await this.#nextMessage(() => within(() => this.#refresh(respond)));
      return value === undefined ? { done: true, value } : { value };
    };
    const events = (signal: AbortSignal): AsyncIterable<ServerEvent> => {
      signal.addEventListener("abort", () => this.#abort());
      return { [Symbol.asyncIterator]: () => ({ next }) };
    };
    return response.setContent(eventStream(events).open(stringify) as Payload);
  }

  /** A refresh begins only when the last message has been taken, so a slow reader gets just the latest version. */
  async #nextMessage(refresh: () => Promise<Update>): Promise<ServerEvent | undefined> {
    const { concurrency } = this.#opening.settings.live;
    let message = await this.#first?.then((update) => this.#messageFor(update));
    this.#first = undefined;
    while (message === undefined && (await this.#schedule.next()))
      message = this.#messageFor(await this.#hub.slots.run(concurrency, refresh));
    return message;
  }

  /**
   * A GET asks its guards first and reads afterwards. If a change came in between, the client may have lost its
   * access before that change was written. So such a version is held until the next refresh has passed the guards.
   */
  #messageFor(update: Update): ServerEvent | undefined {
    this.#isReading = false;
    if (update.kind === "refusal" || update.kind === "failure") {
      this.close();
      return update.kind === "refusal" ? update.event : undefined;
    }
    const found = update.kind === "version" ? update : undefined;
    if (found !== undefined) this.#tag = found.tag;
    const { isStale } = this.#schedule;
    const event = (isStale ? this.#held : (found ?? this.#held))?.event;
    this.#held = isStale ? found : undefined;
    if (event === undefined || event.id === this.#lastId) return undefined;
    this.#lastId = event.id;
    return event;
  }

  async #refresh(respond: Respond): Promise<Update> {
    const tag = this.#tag;
    if (this.#schedule.isClosed) return { kind: "failure" };
    this.#schedule.noteRefresh();
    this.#isReading = true;
    const listeners: (() => void)[] = [];
    this.#onDisconnect = listeners;
    const get = await respond({
      ...this.#source,
      fields: Object.assign(Object.create(null), this.#source.fields, tag && { "if-none-match": tag }),
      isRefresh: true,
      onDisconnect: (listener) => void listeners.push(listener),
    });
    const update = await this.#read(get);
    this.#onDisconnect = [];
    get.finish(true);
    return update;
  }

  #read(get: Get): Promise<Update> {
    return updateFrom(get.response, get.settings.timeout ?? REFRESH_TIMEOUT).catch((error) => {
      get.report(error);
      get.finish(false, error);
      return { kind: "failure" };
    });
  }

  /** The client has left, or the server is closing. */
  #abort(): void {
    this.close();
    for (const listener of this.#onDisconnect.splice(0)) listener();
  }
}
