import { expect, test } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { eventually, gate, sleep } from "../support/async.js";
import { collect, counters, listen, STREAM, turns } from "./support.js";

/** Counters whose refreshes wait at a gate, if `isSlow` says so of their id. */
function slowCounters(isSlow, options) {
  const [done, loads] = [gate(), { running: 0 }];
  async function resourceExists() {
    if (!this.request.isRefresh || !isSlow(this.params.id)) return true;
    loads.running++;
    await done.opened;
    loads.running--;
    return true;
  }
  return { ...counters({ resourceExists }, options), done, loads };
}

async function watchAll(app, paths) {
  const seen = paths.map((path) => collect(listen(app, path)));
  await eventually(() => expect(seen.flat()).toHaveLength(paths.length));
  return seen;
}

test.each([
  ["one resource", () => "/notes/slow", "/notes/quick"],
  ["one route", (_, index) => `/notes/slow${index}`, "/other/quick"],
])("the watchers of %s cannot take every slot", async (_, slowPath, quickPath) => {
  const options = { live: { concurrency: 16, minInterval: 0 } };
  const { app, resource, done, loads } = slowCounters((id) => id !== "quick", options);
  app.route("/other/:id", { ...resource });
  const [quick] = await watchAll(app, [quickPath, ...Array.from({ length: 40 }, slowPath)]);
  app.notify(resource);
  await eventually(() => expect(loads.running).toBeGreaterThanOrEqual(12));
  await inspect(app, { method: "POST", url: quickPath });
  await eventually(() => expect(quick).toEqual([0, 1]));
  done.open();
});

test("a load that outlasts the timeout keeps its slot", async () => {
  const { app, resource, done, loads, errors } = slowCounters(() => true, {
    live: { concurrency: 2 },
    timeout: 50,
  });
  await watchAll(app, Array(6).fill("/notes/1"));
  app.notify(resource);
  await eventually(() => expect(errors).toHaveLength(2));
  await turns(20);
  expect(loads.running).toBe(2);
  done.open();
});

test("a stream counts against maxStreams until its response has ended", async () => {
  const { app } = counters({ liveUpdates: () => ({ maxAge: 1 }) }, { live: { maxStreams: 1 } });
  const another = async () => (await inspect(app, { url: "/notes/1", headers: STREAM })).status;
  const unread = await listen(app);
  await sleep(20);
  expect(await another()).toBe(503);
  while (await unread.next());
  expect(await another()).toBe(200);
});

test("a mounted dispatcher inherits each limit that it does not set", async () => {
  const done = gate();
  const inner = counters(
    { allowedMethods: () => ["GET", "DELETE"], deleteResource: () => done.opened },
    { live: { minInterval: 5, maxStreams: undefined }, writeQueue: { wait: 60_000 } },
  );
  const app = new Dispatcher({ live: { maxStreams: 0 }, writeQueue: { length: 0 } }).mount("/", inner.app);
  expect((await inspect(app, { url: "/notes/1", headers: STREAM })).status).toBe(503);
  const [first, second] = [1, 2].map(() => inspect(app, { method: "DELETE", url: "/notes/1" }));
  expect((await second).status).toBe(503);
  done.open();
  expect((await first).status).toBe(204);
});
