import { AsyncLocalStorage } from "node:async_hooks";
import { afterEach, describe, expect, test, vi } from "vitest";
import { Dispatcher, defineResource, HttpError } from "webmachine-ts";
import { attachDebugger } from "webmachine-ts/debugger";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { call, served } from "../support/sockets.js";
import { counters, listen, turns } from "./support.js";

const write = (app, id = 1) => inspect(app, { method: "POST", url: `/notes/${id}` });
const gate = () => {
  const made = {};
  made.promise = new Promise((resolve) => Object.assign(made, { open: resolve }));
  return made;
};
const bus = () => {
  const [listeners, messages] = [[], []];
  const publish = (message) => {
    messages.push(message);
    for (const listener of listeners) listener(message);
  };
  return { listeners, messages, publish, subscribe: (listener) => listeners.push(listener) };
};
const fakeClock = () => vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
const advance = (time) => vi.advanceTimersByTimeAsync(time).then(() => turns());
afterEach(() => vi.useRealTimers());

/** A stream that has had its first message. */
async function watching(...parameters) {
  const stream = await listen(...parameters);
  await stream.next();
  return stream;
}

test("a write refreshes the watchers of its params, by a conditional GET through the middleware", async () => {
  const { app, gets } = counters();
  const finished = [];
  app.use(({ request, onFinished }, next) => {
    if (request.isRefresh) onFinished(({ complete }) => finished.push([request.path, complete]));
    return next();
  });
  const [one, other] = [await watching(app, "/notes/1", { "x-own": "1" }), await watching(app, "/notes/2")];
  other.next();
  await write(app);
  expect(await one.next()).toEqual({ id: '"v1"', data: 1 });
  await turns();
  const { headers } = gets.at(-1);
  expect([headers.get("if-none-match"), headers.get("x-own"), finished]).toEqual([
    '"v0"',
    "1",
    [["/notes/1", true]],
  ]);
});

test.each([
  ["a tag", {}],
  ["no tag", { generateEtag: () => undefined }],
  [
    "bodyEtag",
    {
      generateEtag() {
        return this.bodyEtag();
      },
    },
  ],
])("with %s, a refresh that finds no change sends nothing", async (_, facts) => {
  const { app, resource, gets } = counters(facts);
  const next = (await watching(app)).next();
  app.notify(resource);
  await expect.poll(() => gets.length).toBe(2);
  await write(app);
  expect((await next).data).toBe(1);
});

test.each([
  [401, { event: "end", data: expect.objectContaining({ status: 401, detail: "No more." }) }],
  [410, { event: "end", data: expect.objectContaining({ status: 410 }) }],
  [429, undefined],
  [503, undefined],
])("a refresh that gets %i closes the stream", async (status, last) => {
  const { app, resource } = counters({
    forbidden() {
      if (this.request.isRefresh) throw new HttpError(status, "No more.");
      return false;
    },
  });
  const stream = await watching(app);
  app.notify(resource, { id: 1 });
  expect([await stream.next(), await stream.next()]).toEqual([last, undefined]);
});

test("a refresh runs in the async context of the watcher, and never in the writer's", async () => {
  const user = new AsyncLocalStorage();
  const { app } = counters({ toJson: async () => user.getStore() ?? "nobody" });
  const streams = [await user.run("ann", () => watching(app)), await watching(app)];
  const messages = await user.run("writer", async () => {
    await write(app);
    return Promise.all(streams.map((stream) => stream.next()));
  });
  expect(messages.map(({ data }) => data)).toEqual(["ann", "nobody"]);
});

test.each(["opening", "refreshing"])(
  "a write that lands while a stream is %s is not missed",
  async (when) => {
    const [reading, resume] = [gate(), gate()];
    const { app, counts } = counters({
      generateEtag: () => undefined,
      async toJson() {
        const count = counts.get("1") ?? 0;
        if (this.request.isRefresh === (when === "refreshing")) {
          reading.open();
          await resume.promise;
        }
        return count;
      },
    });
    const seen = [];
    listen(app).then(async ({ next }) => {
      for (let event = await next(); event; event = await next()) seen.push(event.data);
    });
    if (when === "refreshing") {
      await expect.poll(() => seen).toEqual([0]);
      await write(app);
    }
    await reading.promise;
    await write(app);
    resume.open();
    await expect.poll(() => seen.at(-1)).toBe(counts.get("1"));
  },
);

test.each(["opening", "refreshing"])(
  "what is written after access is revoked is not sent, even while %s",
  async (when) => {
    const [pastGuards, resume, commit] = [gate(), gate(), gate()];
    let isRevoked = false;
    const { app, resource, counts } = counters({
      forbidden() {
        return this.request.isSafe && isRevoked;
      },
      async resourceExists() {
        if (!this.request.isSafe || this.request.isRefresh !== (when === "refreshing")) return true;
        pastGuards.open();
        return resume.promise.then(() => true);
      },
    });
    // The write's news comes only after the watcher's GET has read what it wrote.
    app.use(({ request }, next) => next().then(() => request.isSafe || commit.promise));
    const next = (when === "opening" ? listen(app) : watching(app)).then((stream) => {
      app.notify(resource);
      return stream.next();
    });
    await pastGuards.promise;
    isRevoked = true;
    write(app);
    await expect.poll(() => counts.get("1")).toBe(1);
    resume.open();
    expect(await next).toMatchObject({ event: "end", data: { status: 403 } });
    commit.open();
  },
);

test("a refresh goes to the route that opened the stream, for as long as its `when` holds", async () => {
  let isOn = true;
  const { resource } = counters();
  const when = (request) => isOn && request.headers.get("accept") === "text/event-stream";
  const app = new Dispatcher({ live: { minInterval: 0 } })
    .route("/notes/:id", resource, { when })
    .route("/notes/:id", { ...resource, toJson: () => "the other route" });
  const stream = await watching(app);
  await write(app);
  expect((await stream.next()).data).toBe(1);
  isOn = false;
  await write(app);
  expect(await stream.next()).toBeUndefined();
});

test("the log of a stream that has ended still has its last node", async () => {
  const { app } = counters();
  const nodes = [];
  app.use((context, next) => {
    context.onFinished(() => nodes.push(context.decidedAt));
    return next();
  });
  await (await watching(app)).leave();
  expect(nodes).toEqual(["O18"]);
});

test("a slow reader costs no refresh, and then gets only the latest version", async () => {
  const { app, gets } = counters();
  const stream = await watching(app);
  for (let count = 0; count < 20; count++) await write(app).then(() => turns(2));
  expect([(await stream.next()).data, gets.length]).toEqual([20, 2]);
});

test("no more than `concurrency` refreshes run at once", async () => {
  let [running, most] = [0, 0];
  const resourceExists = async () => {
    most = Math.max(most, ++running);
    await turns(3);
    return running-- > 0;
  };
  const { app } = counters({ resourceExists }, { live: { concurrency: 3 } });
  const streams = [];
  for (let count = 0; count < 10; count++) streams.push(await watching(app));
  await write(app);
  const messages = await Promise.all(streams.map((stream) => stream.next()));
  expect([most, messages.map(({ data }) => data)]).toEqual([3, Array(10).fill(1)]);
});

describe("with time", () => {
  test("a burst is merged, `every` covers a change that nobody told of, and maxAge ends the stream", async () => {
    fakeClock();
    const { app, counts } = counters({ liveUpdates: () => ({ every: 1000, maxAge: 10_000 }) }, { live: {} });
    const { next } = await watching(app);
    const seen = [];
    (async () => {
      do seen.push((await next())?.data ?? "end");
      while (seen.at(-1) !== "end");
    })();
    for (const _ of [1, 2, 3]) await write(app).then(() => turns());
    await advance(249);
    expect(seen).toEqual([1]);
    await advance(1);
    counts.set("1", 7);
    await advance(999);
    expect(seen).toEqual([1, 3]);
    await advance(1);
    await advance(6700);
    expect(seen).toEqual([1, 3, 7]);
    await advance(2050);
    expect([seen, vi.getTimerCount()]).toEqual([[1, 3, 7, "end"], 0]);
  });

  test("a refresh that is stuck closes the stream after 30 seconds", async () => {
    fakeClock();
    const { app, resource, errors } = counters({
      resourceExists() {
        return !this.request.isRefresh || new Promise(() => {});
      },
    });
    const last = (await watching(app)).next();
    app.notify(resource);
    await turns();
    await advance(30_100);
    expect([await last, errors.map(({ name }) => name)]).toEqual([undefined, ["TimeoutError"]]);
  });

  test("a watcher who leaves aborts the refresh, and leaves no timer", async () => {
    fakeClock();
    const { app, resource, errors } = counters({
      resourceExists() {
        const { isRefresh, signal } = this.request;
        return (
          !isRefresh ||
          new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)))
        );
      },
    });
    const stream = await watching(app);
    stream.next();
    app.notify(resource);
    await turns();
    await stream.leave();
    await turns();
    expect([vi.getTimerCount(), errors]).toEqual([0, []]);
  });
});

describe("watchers are told", () => {
  const failing = () => {
    throw new Error("half done");
  };

  test.each([
    ["of a write", {}, 1],
    ["of a handler that has thrown, since it may have written", { processPost: failing }, 1],
    ["not of one that was rolled back", { processPost: failing, aroundWrite: (run) => run() }, 0],
    ["of a commit that has failed, since nobody knows", { aroundWrite: (run) => run().then(failing) }, 1],
    ["not of a write that was refused", { forbidden: () => true }, 0],
  ])("%s", async (_, facts, count) => {
    const changes = bus();
    await write(counters(facts, { changes }).app);
    expect(changes.messages.length).toBe(count);
  });

  test("only after the outermost middleware, or after a handler that has outlasted the timeout", async () => {
    const [changes, late] = [bus(), gate()];
    const { app } = counters({ processPost: () => late.promise }, { changes, timeout: 5 });
    const counts = [];
    app.use((_, next) => next().then(() => counts.push(changes.messages.length)));
    expect([(await write(app)).status, counts, changes.messages.length]).toEqual([503, [0], 0]);
    late.open();
    await expect.poll(() => changes.messages.length).toBe(1);
  });

  test("by parsed params, by `after`, and by some of the params", async () => {
    fakeClock();
    const version = 0;
    const live = (updates) =>
      class extends defineResource({ params: z.object({ id: z.int().optional() }), GET: {}, POST: {} }) {
        liveUpdates = () => updates;
        toJson = () => version;
        post() {}
      };
    const Item = live(true);
    const app = new Dispatcher({ live: { minInterval: 0 } }).mount(
      "/:shop",
      new Dispatcher().route("/items/:id", Item).route("/items", live({ after: [Item] })),
    );
    const refreshed = [];
    app.use(({ request }, next) => {
      if (request.isRefresh) refreshed.push(request.path);
      return next();
    });
    for (const path of ["/a/items/07", "/a/items/8", "/b/items/7", "/a/items"])
      (await watching(app, path)).next();
    const refreshedBy = async (change) => {
      await change();
      // A stream rests on a timer after each refresh, even with a `minInterval` of 0.
      await advance(1);
      return refreshed.splice(0).sort();
    };
    expect(await refreshedBy(() => inspect(app, { method: "POST", url: "/a/items/7" }))).toEqual([
      "/a/items",
      "/a/items/07",
    ]);
    expect(await refreshedBy(() => app.notify(Item, { id: 7, title: "no param" }))).toEqual([
      "/a/items",
      "/a/items/07",
      "/b/items/7",
    ]);
    expect(await refreshedBy(() => app.notify(Item, { shop: "b" }))).toEqual(["/a/items", "/b/items/7"]);
    expect(() => app.notify(live(true))).toThrow("has a route");
  });
});

describe("the bus", () => {
  test("carries a write to another application, once and without its params", async () => {
    const changes = bus();
    const [here, there] = [counters({}, { changes }), counters({}, { changes })];
    const [near, far] = [
      await watching(here.app, "/notes/secret"),
      await watching(there.app, "/notes/secret"),
    ];
    there.counts.set("secret", 1);
    await write(here.app, "secret");
    expect([(await near.next()).data, (await far.next()).data]).toEqual([1, 1]);
    expect(changes.messages).toEqual([expect.not.stringContaining("secret")]);
  });

  test("refreshes every stream when it has missed messages, and ignores what is not ours", async () => {
    const changes = bus();
    const { app, counts, gets } = counters({}, { changes });
    const next = (await watching(app)).next();
    counts.set("1", 5);
    const odd = [undefined, [], { id: { toString: 1 } }, { id: null }].map((params) =>
      JSON.stringify({ pattern: "/notes/:id", params }),
    );
    for (const message of ["", "null", "{", null, ...odd]) changes.publish(message);
    await turns();
    expect(gets.length).toBe(1);
    changes.listeners[0]();
    expect((await next).data).toBe(5);
  });

  test("reports its failures, and the write and the local watchers are not affected", async () => {
    const down = new Error("down");
    const changes = { publish: () => Promise.reject(down), subscribe: () => Promise.reject(down) };
    const { app, resource, errors } = counters({}, { changes });
    const stream = await watching(app);
    expect([(await write(app)).status, (await stream.next()).data]).toEqual([204, 1]);
    app.notify(resource);
    await expect.poll(() => errors).toEqual([down, down, down]);
  });
});

test("the debugger has the opening and each refresh", async () => {
  const { app, resource } = counters();
  attachDebugger(app);
  const { url } = await served(app);
  (await watching(app)).next();
  app.notify(resource);
  await turns();
  const traces = await Promise.all(
    (await call(url, "/wmtrace")).json.map(({ id }) => call(url, `/wmtrace/traces/${id}`)),
  );
  expect(
    traces.map(({ text }) => /a refresh of a live stream|asked for live updates/.exec(text)?.[0]),
  ).toEqual(["a refresh of a live stream", "asked for live updates"]);
});
