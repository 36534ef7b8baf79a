import { Buffer } from "node:buffer";
import { excerpt } from "../../http/http-error.js";
import { escapeMatches } from "../../http/percent-encoding.js";
import { type Awaitable, andThen, ignore, MAX_TIMER_DELAY } from "../../runtime/awaitable.js";
import { onNextTurn } from "../../runtime/next-turn.js";
import { warnOnce } from "../../runtime/warn.js";
import type { ByteSource } from "../byte-source.js";
import { type Stringify, stringify } from "../json/stringify.js";
import { LazyBody } from "../payload.js";
import { holdErrors, mapStream, type Reader, readerOf } from "../streams.js";
import { discardValue } from "./encode.js";

/** One server-sent event. */
export interface ServerEvent {
  /** A string is sent as it is, line breaks and all. Anything else is sent as JSON. */
  data?: unknown;
  /** The event's name. The default is `message`. */
  event?: string;
  /** What the client sends as Last-Event-ID when it reconnects. */
  id?: string | number;
  /** Milliseconds that the client waits before it reconnects. */
  retry?: number;
}

/** Settings for {@link eventStream}. */
export interface EventStreamOptions {
  /** Milliseconds that the client waits before it reconnects. */
  retry?: number;
  /** Milliseconds of silence before a comment is sent to keep proxies from closing. 15,000, or on Bun 5,000; 0 for never. */
  keepAlive?: number;
}

/** Bun's server closes a connection after about ten silent seconds. */
const KEEP_ALIVE = "Bun" in globalThis ? 5000 : 15_000;

/** Clients ignore it, so it can open a stream or break a silence. */
const EMPTY_COMMENT = ":\n\n";

type Events = AsyncIterable<ServerEvent | string> | Iterable<ServerEvent | string>;

/** What `eventStream` was given. */
interface Given {
  readonly events: Events | ((signal: AbortSignal) => Events);
  /** The text that goes out before the first event. */
  readonly opening: string;
  readonly keepAlive: number;
  /** Whether what the events throw at their start is to decide the response's status. */
  readonly decidesStatus: boolean;
}

/**
 * A body of server-sent events, for a `text/event-stream` handler. A function is called only when the stream
 * starts, with a signal that aborts when it ends: the client left, or the server is closing.
 *
 * @example
 * override contentTypesProvided() {
 *   async function* events() {
 *     yield { event: "tick", data: { at: Date.now() } };
 *   }
 *   return { "text/event-stream": () => eventStream(events) };
 * }
 */
export function eventStream(
  events: Events | ((signal: AbortSignal) => Events),
  { retry, keepAlive = KEEP_ALIVE }: EventStreamOptions = {},
): LazyBody {
  if (
    typeof events !== "function" &&
    !(Symbol.asyncIterator in Object(events) || Symbol.iterator in Object(events))
  ) {
    throw new TypeError("eventStream takes an async iterable of events, or a function that gives one.");
  }
  const opening = retry === undefined ? EMPTY_COMMENT : formatEvent({ retry }, stringify);
  holdErrors(events);
  return new EventStreamBody({ events, opening, keepAlive, decidesStatus: true });
}

/** @internal The bytes of events that follow a status which is settled already. Such a stream opens with no wait. */
export function openAtOnce(events: Given["events"]): ByteSource {
  return new EventSource(
    { events, opening: EMPTY_COMMENT, keepAlive: KEEP_ALIVE, decidesStatus: false },
    stringify,
  );
}

/** @internal What `eventStream` gives. */
export class EventStreamBody extends LazyBody {
  readonly #given: Given;

  constructor(given: Given) {
    const close = (): void => discardValue(given.events);
    super("text/event-stream", (write) => new EventSource(given, write), close);
    this.#given = given;
  }

  /** The same stream, in which the data of each event has passed through `change`. */
  mapData(change: (data: unknown) => Awaitable<unknown>): LazyBody {
    const { events } = this.#given;
    const changeEvent = (item: unknown): Awaitable<unknown> => {
      const fields = (typeof item === "string" ? { data: item } : item) as ServerEvent | undefined;
      if (fields?.data === undefined) return item;
      const { event, id, retry } = fields;
      return andThen(change(fields.data), (data) => ({ data, event, id, retry }));
    };
    const changed = (source: Events): Events => mapStream(asStream(source), changeEvent) as Events;
    const mapped =
      typeof events === "function" ? (signal: AbortSignal) => changed(events(signal)) : changed(events);
    return new EventStreamBody({ ...this.#given, events: mapped });
  }
}

/** An event that is on its way. Once it has come, `outcome` gives its bytes, or throws what has gone wrong. */
interface Coming {
  outcome?: () => Uint8Array | undefined;
  hasFailed?: boolean;
}

class EventSource implements ByteSource {
  readonly end = (): void => this.close();
  readonly #ended = new AbortController();
  readonly #given: Given;
  readonly #stringify: Stringify;
  #hasOpened = false;
  #reader: Reader<ServerEvent | string> | undefined;
  /** The event that is on its way. It outlasts any number of keep-alive comments. */
  #coming: Coming | undefined;
  #wake: () => void = ignore;

  constructor(given: Given, write: Stringify) {
    this.#given = given;
    this.#stringify = write;
    if (typeof given.events !== "function") this.#reader = readerOf(asStream(given.events));
  }

  async read(): Promise<Uint8Array | undefined> {
    const coming = this.#coming ?? this.#request();
    return this.#hasOpened ? this.#next(coming) : this.#open(coming);
  }

  close(): void {
    this.#ended.abort();
    this.#reader?.close();
    this.#wake();
  }

  /**
   * Something goes out at once, so that the client sees the stream open before its first event. But what the source
   * throws before it waits for any I/O is thrown here, where it can still decide the status.
   */
  async #open(coming: Coming): Promise<Uint8Array | undefined> {
    const { opening, decidesStatus } = this.#given;
    this.#hasOpened = true;
    if (!decidesStatus) return Buffer.from(opening);
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      onNextTurn(resolve);
    });
    return coming.hasFailed ? coming.outcome?.() : Buffer.from(opening);
  }

  #request(): Coming {
    const { events } = this.#given;
    this.#reader ??= readerOf(asStream(typeof events === "function" ? events(this.#ended.signal) : events));
    const coming: Coming = {};
    const arrive = (outcome: Coming["outcome"], hasFailed = false): void => {
      coming.hasFailed = hasFailed;
      coming.outcome = outcome;
      this.#wake();
    };
    this.#reader.next().then(
      ({ done, value }) => arrive(done ? () => undefined : this.#encode(value)),
      (error: unknown) => arrive(throwing(error), true),
    );
    this.#coming = coming;
    return coming;
  }

  /** It is done at once, so that the large texts of thousands of streams are never on the heap together. */
  #encode(event: ServerEvent | string | undefined): Coming["outcome"] {
    try {
      const bytes = Buffer.from(formatEvent(event, this.#stringify));
      return () => bytes;
    } catch (error) {
      return throwing(error);
    }
  }

  async #next(coming: Coming): Promise<Uint8Array | undefined> {
    if (coming.outcome === undefined && !this.#ended.signal.aborted) {
      const { keepAlive } = this.#given;
      let timer: ReturnType<typeof setTimeout> | undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        if (keepAlive > 0) timer = setTimeout(resolve, Math.min(keepAlive, MAX_TIMER_DELAY));
      });
      clearTimeout(timer);
    }
    if (this.#ended.signal.aborted) return undefined;
    if (coming.outcome === undefined) return Buffer.from(EMPTY_COMMENT);
    this.#coming = undefined;
    return coming.outcome();
  }
}

const throwing = (error: unknown) => (): never => {
  throw error;
};

function asStream(events: Events): AsyncIterable<ServerEvent | string> {
  if (Symbol.asyncIterator in events) return events;
  return (async function* () {
    yield* events;
  })();
}

/** The HTML Standard, "Server-sent events". No text can start a field or an event of its own. */
function formatEvent(item: ServerEvent | string | undefined, write: Stringify): string {
  const fields = typeof item === "string" ? { data: item } : item;
  const { data, event, id, retry }: ServerEvent = fields ?? {};
  if (data === undefined && event === undefined && id === undefined && retry === undefined) {
    throw new TypeError("An event must be a string, or an object such as { data, event, id }.");
  }
  if (data === undefined) warnOfLostMembers(fields as object);
  const oneLine = (text: string | number): string => escapeMatches(String(text), /[\r\n\0]/g);
  let text = "";
  if (event !== undefined) text += `event: ${oneLine(event)}\n`;
  if (id !== undefined) text += `id: ${oneLine(id)}\n`;
  if (retry !== undefined) text += `retry: ${Math.round(retry)}\n`;
  // A client drops an event that has no data line.
  if (data !== undefined || event !== undefined) {
    const lines = (typeof data === "string" ? data : (write(data, () => "An event's data") ?? "")).split(
      /\r\n|\r|\n/,
    );
    for (const line of lines) text += `data: ${line}\n`;
  }
  return `${text}\n`;
}

/** A database row has an `id`, and so passes for an event that has no data. */
function warnOfLostMembers(event: object): void {
  const lost = Object.keys(event).filter((name) => !/^(?:data|event|id|retry)$/.test(name));
  if (lost.length === 0) return;
  const message = `An event has no data, and its members ${JSON.stringify(excerpt(lost.join(", ")))} are not sent. To send a row, give eventStream { data: row }.`;
  warnOnce(message);
}
