import { onTestFinished } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { toFetchHandler } from "webmachine-ts/fetch";

export const STREAM = { accept: "text/event-stream" };

/** The events in a piece of a stream. */
export function eventsIn(text) {
  return text
    .split("\n\n")
    .slice(0, -1)
    .map((event) => Object.fromEntries([...event.matchAll(/^(\w+): (.*)$/gm)].map(([, ...field]) => field)))
    .filter((event) => "data" in event)
    .map((event) => ({ ...event, data: JSON.parse(event.data) }));
}

/** Opens a stream with no socket. Nothing is read of it until `next()`, which gives `undefined` at its end. */
export async function listen(app, path = "/notes/1", headers = {}) {
  const response = await toFetchHandler(app)(
    new Request(`http://localhost${path}`, { headers: { ...STREAM, ...headers } }),
  );
  const reader = response.body.getReader();
  onTestFinished(() => reader.cancel());
  async function next() {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const [event] = eventsIn(new TextDecoder().decode(chunk.value));
      if (event !== undefined) return event;
    }
  }
  return { response, next, leave: () => reader.cancel() };
}

/** Reads a stream as fast as it comes. The list gets each message's data, and the status of an `end` as text. */
export function collect(opened) {
  const seen = [];
  Promise.resolve(opened).then(async ({ next }) => {
    for (let event = await next(); event !== undefined; event = await next())
      seen.push(event.event === "end" ? `end ${event.data.status}` : event.data);
  });
  return seen;
}

export async function turns(count = 5) {
  for (let turn = 0; turn < count; turn++) await new Promise(setImmediate);
}

/** A live counter for each id, which a POST raises. `gets` has the request of each read that reached the state. */
export function counters(facts = {}, options = {}) {
  const [counts, gets, errors] = [new Map(), [], []];
  const countOf = (id) => counts.get(String(id)) ?? 0;
  const resource = {
    allowedMethods: () => ["GET", "POST"],
    liveUpdates: () => true,
    resourceExists() {
      if (this.request.isSafe) gets.push(this.request);
      return true;
    },
    generateEtag() {
      return `v${countOf(this.params.id)}`;
    },
    toJson() {
      return countOf(this.params.id);
    },
    processPost() {
      counts.set(this.params.id, countOf(this.params.id) + 1);
    },
    ...facts,
  };
  const app = new Dispatcher({
    live: { minInterval: 0 },
    onError: (error) => errors.push(error),
    ...options,
  });
  return { app: app.route("/notes/:id", resource), resource, counts, gets, errors };
}
