import { Readable } from "node:stream";
import { describe, expect, test } from "vitest";
import { Dispatcher, defineResource, eventStream } from "webmachine-ts";
import { decide } from "webmachine-ts/machine";
import { openapi } from "webmachine-ts/openapi";
import { audit, inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { counters, eventsIn, listen, STREAM } from "./support.js";

const open = (app, headers = {}, more = {}) =>
  inspect(app, { url: "/notes/1", headers: { ...STREAM, ...headers }, ...more });

test("a stream starts with the JSON, has no validators, and is not to be stored", async () => {
  const facts = {
    cacheControl: () => "max-age=60",
    lastModified: () => new Date(0),
    encodingsProvided: () => ["gzip"],
    rangesProvided: () => true,
  };
  const { app, gets } = counters(facts);
  const ignored = {
    range: "bytes=0-0",
    "if-none-match": '"v0"',
    "if-match": '"x"',
    "accept-encoding": "gzip",
  };
  const result = await open(app, { ...ignored, "x-own": "1" });
  expect([result.status, eventsIn(result.text)]).toEqual([200, [{ id: '"v0"', data: 0 }]]);
  expect(Object.fromEntries(result.headers)).toEqual({
    "content-type": "text/event-stream",
    "cache-control": "no-store, no-transform",
    "x-accel-buffering": "no",
    vary: "Accept, Accept-Encoding",
  });
  const { host: _, ...seen } = Object.fromEntries(gets[0].headers);
  expect([seen, gets[0].isRefresh]).toEqual([
    { accept: "application/json", "accept-encoding": "identity", "x-own": "1" },
    false,
  ]);
  expect(result.explain()).toMatch(/asked for live updates[\s\S]*C3: liveUpdates\(\) returned true/);
});

test.each([
  [undefined, "application/json"],
  ["*/*", "application/json"],
  ["application/json, text/event-stream", "application/json"],
  ["application/json;q=0.5, TEXT/event-stream", "text/event-stream"],
])("Accept: %s gets %s, and varies by Accept", async (accept, type) => {
  const { headers } = await open(counters().app, { accept });
  expect([headers.get("content-type"), headers.get("vary")]).toEqual([type, "Accept"]);
});

test.each([
  [401, { isAuthorized: () => false }],
  [403, { forbiddenByState: () => true }],
  [404, { resourceExists: () => false }],
  [301, { resourceExists: () => false, previouslyExisted: () => true, movedPermanently: () => "/b" }],
  [406, { liveUpdates: () => false }],
  [406, { toJson: undefined, toHtml: () => "" }],
  [500, { liveUpdates: () => ({ after: [undefined] }) }],
  [500, { liveUpdates: () => ({ evry: 1 }) }],
])("a stream is refused with %i, and then takes no room (case %#)", async (status, facts) => {
  const { app } = counters(facts, { live: { maxStreams: 1 } });
  const controller = new AbortController();
  for (const _ of [1, 2]) expect((await open(app, {}, { signal: controller.signal })).status).toBe(status);
});

test("liveUpdates is asked once for a stream, after the guards and before the state", async () => {
  const asked = [];
  const noting = (name, value) => () => asked.push(name) && value;
  const { app } = counters({
    forbidden: noting("guard", false),
    liveUpdates: noting("live", true),
    resourceExists: noting("state", true),
  });
  const stream = await listen(app);
  await stream.next();
  await inspect(app, { method: "POST", url: "/notes/1" });
  await stream.next();
  expect(asked.join(" ")).toBe("guard live state guard state guard state");
});

test("a wildcard never gets a stream", async () => {
  expect((await open(counters().app, { accept: "text/*" })).status).toBe(406);
});

test("Last-Event-ID spares the first message only if it is the current one", async () => {
  const { app } = counters();
  expect(eventsIn((await open(app, { "last-event-id": '"v0"' })).text)).toEqual([]);
  expect(eventsIn((await open(app, { "last-event-id": '"old"' })).text)).toHaveLength(1);
});

test("HEAD gets the stream's headers, and leaves no stream", async () => {
  const { app } = counters({}, { live: { maxStreams: 1 } });
  const head = () => open(app, {}, { method: "HEAD", signal: new AbortController().signal });
  for (const { headers, text } of [await head(), await head()])
    expect([headers.get("content-type"), text]).toEqual(["text/event-stream", ""]);
});

test("past maxStreams a new stream is 503, until one leaves", async () => {
  const { app } = counters({}, { live: { maxStreams: 1 } });
  const first = await listen(app);
  const refused = await open(app);
  expect([refused.status, refused.headers.get("retry-after")]).toEqual([503, "5"]);
  expect((await inspect(app, { url: "/notes/1" })).status).toBe(200);
  await first.leave();
  expect((await open(app)).status).toBe(200);
});

test("a resource with an event stream of its own keeps it, and a suffix picks its own type", async () => {
  const own = counters({
    contentTypesProvided: () => ({ "text/event-stream": () => eventStream([{ data: "7" }]) }),
  });
  expect(eventsIn((await open(own.app)).text)).toEqual([{ data: 7 }]);
  const app = new Dispatcher().route("/notes/:id", counters().resource, { formats: true });
  expect((await open(app, {}, { url: "/notes/1.json" })).json).toBe(0);
});

test("JSON that is streamed, in several lines, is one message", async () => {
  const { app } = counters({ toJson: () => Readable.from(["[1,\n", "2]"]) });
  expect((await open(app)).text).toContain("data: [1,\ndata: 2]\n\n");
});

test("decide agrees that the conditions of a stream's request are ignored", () => {
  const facts = { liveUpdates: true, contentTypesProvided: ["application/json"], generateEtag: "1" };
  const request = { headers: { ...STREAM, "if-none-match": '"1"' } };
  expect([decide(request, facts).status, decide(request, { ...facts, liveUpdates: false }).status]).toEqual([
    200, 406,
  ]);
});

test.each([{ live: { maxStream: 1 } }, { live: { concurrency: 0 } }, { changes: { publish() {} } }])(
  "%j is refused",
  (options) => {
    expect(() => new Dispatcher(options)).toThrow(/(live|changes) must be/);
  },
);

describe("a declared resource", () => {
  class Note extends defineResource({ representation: z.object({ text: z.string() }) }) {
    liveUpdates() {
      return true;
    }
    load() {
      return { text: "a", secret: "s" };
    }
  }
  const app = new Dispatcher().route("/notes/1", Note);

  test("sends only what its schema names, and audit finds nothing", async () => {
    expect(eventsIn((await open(app)).text)[0].data).toEqual({ text: "a" });
    expect((await audit(app, [{ url: "/notes/1" }])).findings).toEqual([]);
  });

  test("has the stream and its 503 in the OpenAPI document", async () => {
    const { paths } = await openapi(app, { info: { title: "T", version: "1" }, version: "3.2" });
    const { responses } = paths["/notes/1"].get;
    const { data } = responses[200].content["text/event-stream"].itemSchema.properties;
    expect(JSON.stringify(data.contentSchema)).toMatch(/"text"|Note/);
    expect(responses[503].description).toBe("The server has too many live streams.");
  });
});

// Until a stream has opened, its request keeps the resource and what that has rendered.
test.each([
  ["the client has the version already", { "last-event-id": '"v0"' }, false],
  ["a change has overlapped the GET", {}, true],
])("a stream opens within the turn, though it has no message because %s", async (_, headers, isChanged) => {
  const { app, resource } = counters({
    resourceExists() {
      if (isChanged && !this.request.isRefresh) app.notify(resource, { id: 1 });
      return true;
    },
  });
  const nextTurn = new Promise((resolve) => setImmediate(resolve, "the next turn"));
  const opened = listen(app, "/notes/1", headers);
  expect(await Promise.race([opened.then(() => "the stream"), nextTurn])).toBe("the stream");
  expect((await opened).response.headers.get("content-type")).toBe("text/event-stream");
});
