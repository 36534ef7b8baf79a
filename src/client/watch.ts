import type { Problem } from "../http/problem.js";
import { onPresence, takeStream } from "./browser.js";
import { eventsIn } from "./events.js";
import { abortable, backoff, pause, retryAfter } from "./pause.js";
import { type Call, prepare, send } from "./request.js";
import { ProblemError, parse, receive, resultOf, unexpected, unwrap } from "./result.js";
import { pageUrl } from "./url.js";

const EVENT_STREAM = "text/event-stream";

/** The server sends a comment at least every 15 seconds, so a longer silence means that the connection is dead. */
const MAX_SILENCE = 45_000;
const POLL_INTERVAL = 2000;

/** The stream is read all the time, so a caller who is slow gets the newest version, and not every old one. */
export async function* watch(call: Call): AsyncGenerator<unknown, void> {
  const { signal } = call.input;
  /** Each gives a version, or throws what has ended the watch. */
  let newest: (() => unknown) | undefined;
  let ending: (() => never) | undefined;
  let wake: ((next: () => unknown) => void) | undefined;
  let stop: AbortController | undefined;

  function deliver(text: string): void {
    const version = (): unknown => parse(call, 200, text);
    if (wake) wake(version);
    else newest = version;
    wake = undefined;
  }
  const ended = abortable(signal, (controller) => {
    stop = controller;
    return follow(call, deliver, controller.signal);
  }).catch((error) => {
    ending = () => {
      throw error;
    };
    wake?.(ending);
  });

  try {
    for (;;) {
      const ready = newest ?? ending;
      newest = undefined;
      const next = ready ?? (await new Promise<() => unknown>((resolve) => (wake = resolve)));
      if (signal?.aborted) return;
      yield next();
    }
  } finally {
    stop?.abort();
    await ended;
  }
}

/** Connects again and again, until the resource is refused or `stop` aborts. */
async function follow(call: Call, deliver: (text: string) => void, stop: AbortSignal): Promise<never> {
  const isInBrowser = pageUrl() !== undefined;
  let [lastId, lastText]: (string | undefined)[] = [];
  let [failures, isFirst, hasExpired] = [0, true, false];
  let presence = new AbortController();
  let comeBack = (): void => {};
  if (isInBrowser)
    onPresence((isHere) => {
      if (!isHere) return presence.abort();
      if (presence.signal.aborted) presence = new AbortController();
      comeBack();
    }, stop);

  /** Reads one connection, and gives the least time to wait before the next. A poll takes just one message. */
  async function connect(signal: AbortSignal, onProgress: () => void, isPoll: boolean): Promise<number> {
    const { input } = call;
    const headers = { ...input.headers, accept: EVENT_STREAM, "last-event-id": lastId };
    const mayThrow = isFirst;
    isFirst = false;
    // A token that cannot be renewed just now is like a failure of the network. At the start it is a mistake.
    const init = await prepare({ ...call, input: { ...input, headers, signal } })().catch((error) => {
      if (mayThrow) throw error;
    });
    if (!init) return 0;
    const hints = isInBrowser && { priority: "low", cache: "no-store" };
    const [response, redirectedTo] = await send(call, Object.assign(init, hints)).catch(() => []);
    if (!response) return 0;
    if (!response.ok) {
      const result = resultOf(call, response, await receive(call, response));
      if (result.status !== 429 && result.status < 500) unwrap(result);
      return retryAfter(response.headers);
    }
    const reader = response.body?.getReader();
    const cancel = (): void => void reader?.cancel().catch(() => {});
    signal.addEventListener("abort", cancel);
    if (signal.aborted) cancel();
    if (!reader || !response.headers.get("content-type")?.startsWith(EVENT_STREAM))
      throw unexpected(call, response.status, "it is no event stream");

    failures = 0;
    let isNew = false;
    for await (const { event, id, data } of eventsIn(reader, onProgress)) {
      if (event === "end") {
        const problem = parse(call, response.status, data) as Problem;
        // The token of this stream may have expired, so one more connection is tried, with fresh headers.
        if (problem.status !== 401 || hasExpired) throw new ProblemError(problem);
        [hasExpired, lastId] = [true, undefined];
        break;
      }
      if (isNew || data !== lastText) deliver(data);
      [isNew, hasExpired, lastText] = [true, false, data];
      // In a browser the header would need a preflight. After a redirect, the id is that of another resource.
      lastId = isInBrowser || redirectedTo ? undefined : id;
      if (isPoll) return POLL_INTERVAL;
    }
    return 0;
  }

  for (; ; failures++) {
    while (presence.signal.aborted) await new Promise<void>((resolve) => (comeBack = resolve));
    const release = isInBrowser ? await takeStream(call.url.origin) : undefined;
    let wait = 0;
    try {
      wait = await untilSilent(stop, presence.signal, (signal, onProgress) =>
        connect(signal, onProgress, isInBrowser && !release),
      );
    } finally {
      release?.();
    }
    await pause(Math.max(wait, backoff(failures, 1000)), stop);
  }
}

/** Gives what `read` gives, or 0 once that has been silent for too long or the page is left. Its signal then aborts. */
function untilSilent(
  stop: AbortSignal,
  away: AbortSignal,
  read: (signal: AbortSignal, onProgress: () => void) => Promise<number>,
): Promise<number> {
  let connection: AbortController | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  return abortable(stop, (controller) => {
    connection = controller;
    return new Promise<number>((resolve, reject) => {
      const onProgress = (): void => {
        clearTimeout(timer);
        if (!controller.signal.aborted) timer = setTimeout(resolve, MAX_SILENCE, 0);
      };
      onProgress();
      if (away.aborted) return resolve(0);
      away.addEventListener("abort", () => resolve(0), { signal: controller.signal });
      read(controller.signal, onProgress).then(resolve, reject);
    });
  }).finally(() => {
    clearTimeout(timer);
    connection?.abort();
  });
}
