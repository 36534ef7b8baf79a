import { afterEach, expect, test, vi } from "vitest";
import { Dispatcher, defineResource, halt } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { writeQueue } from "../../src/write-lock/queue.js";
import { eventually, gate, never, sleep } from "../support/async.js";
import { documentWith, request, watched } from "../support/resources.js";
import { call, connect, head, served } from "../support/sockets.js";

afterEach(() => eventually(() => expect(writeQueue.size).toBe(0)));

/** A counter in a slow store: the gap between its read and its write is where updates get lost. */
function counter(start, more = {}) {
  const store = { value: start, loads: 0 };
  async function write() {
    await this.request.json();
    await sleep(0);
    store.value = (this.value ?? 0) + 1;
  }
  const resource = documentWith({
    async resourceExists() {
      store.loads++;
      this.value = store.value;
      await sleep(0);
      return this.value !== undefined;
    },
    generateEtag() {
      return String(this.value);
    },
    fromJson: write,
    patchTypesAccepted: { "application/json": write },
    ...more,
  });
  return { store, resource, app: new Dispatcher().route("/c/:id", resource, { formats: true }) };
}

const JSON_TYPE = { "content-type": "application/json" };
const slowPut = (...fields) =>
  head("PUT /c/a", "Content-Type: application/json", "Content-Length: 2", 'If-Match: "0"', ...fields);

async function race(app, method, headers) {
  const { url } = await served(app);
  const spellings = ["/c/a", "/c/%61", "/c/a/", "/c/a?x=1", "/c/a.json"];
  const all = Array.from({ length: 200 }, (_, index) =>
    call(url, spellings[index % 5], { method, body: "{}", headers: { ...JSON_TYPE, ...headers } }),
  );
  const tally = {};
  for (const { status } of await Promise.all(all)) tally[status] = (tally[status] ?? 0) + 1;
  return tally;
}

test.each(["PUT", "POST"])("of 200 concurrent %ss with one If-Match, exactly one wins", async (method) => {
  const { app, store } = counter(0);
  expect([await race(app, method, { "if-match": '"0"' }), store.value, store.loads]).toEqual([
    { 204: 1, 412: 199 },
    1,
    200,
  ]);
});

test("200 concurrent increments add up to 200, and with lockKey false they do not", async () => {
  const [locked, unlocked] = [counter(0), counter(0, { lockKey: false })];
  expect([await race(locked.app, "PATCH"), locked.store.value]).toEqual([{ 204: 200 }, 200]);
  await Promise.all([1, 2].map(() => inspect(unlocked.app, request("PATCH", {}, { url: "/c/a" }))));
  expect(unlocked.store.value).toBe(1);
});

test("of 200 creators with If-None-Match: *, one gets 201", async () => {
  expect(await race(counter(undefined).app, "PUT", { "if-none-match": "*" })).toEqual({ 201: 1, 412: 199 });
});

test("a lockKey joins routes, also across dispatchers", async () => {
  const { resource, store } = counter(0, { lockKey: "shared" });
  await Promise.all([1, 2, 3].map(() => inspect(watched(resource).app, request("PATCH"))));
  expect(store.value).toBe(3);
});

/** Starts a DELETE that holds the lock until the test ends it. */
function holding(options = {}, signal = undefined) {
  const { opened, open } = gate();
  const fromJson = vi.fn();
  const deleteResource = vi.fn(() => opened);
  const { app } = watched(documentWith({ deleteResource, fromJson }), options);
  const held = inspect(app, { method: "DELETE", signal });
  return eventually(() => expect(deleteResource).toHaveBeenCalled()).then(() => ({
    app,
    held,
    open,
    fromJson,
  }));
}

test("reads, plain POSTs and writes to other resources do not wait", async () => {
  const { app, open } = await holding();
  const results = await Promise.all(
    [request("GET"), request("POST"), request("PUT", {}, { url: "/other" })].map((options) =>
      inspect(app, options),
    ),
  );
  expect(results.map(({ status }) => status)).toEqual([200, 204, 204]);
  open();
});

test.each([{ wait: 5 }, { length: 0 }])(
  "a write that passes the bound %j gets 503 with Retry-After",
  async (limits) => {
    const { app, open } = await holding({ writeQueue: limits });
    const { status, headers } = await inspect(app, request("PUT"));
    expect([status, headers.get("retry-after")]).toEqual([503, "1"]);
    open();
  },
);

test.each([() => halt(418), () => Promise.reject(new Error("x"))])(
  "the lock is given back when a write leaves early (%#)",
  async (leave) => {
    const { app } = watched(documentWith({ deleteResource: leave }));
    const results = await Promise.all(
      [request("DELETE"), request("PUT")].map((options) => inspect(app, options)),
    );
    expect(results[1].status).toBe(204);
  },
);

test("the lock is kept while a write runs, though its client has left", async () => {
  const leave = new AbortController();
  const { app, open, fromJson } = await holding({}, leave.signal);
  leave.abort();
  const next = inspect(app, request("PUT"));
  await sleep(20);
  expect(fromJson).not.toHaveBeenCalled();
  open();
  expect((await next).status).toBe(204);
});

test("the lock is kept while a write runs, though its time is up", async () => {
  const { app, held, open, fromJson } = await holding({ timeout: 10 });
  expect([(await held).status, (await inspect(app, request("PUT"))).status]).toEqual([503, 503]);
  open();
  await sleep(5);
  expect(fromJson).not.toHaveBeenCalled();
});

test("a client that leaves while it waits never writes", async () => {
  const { app, open, fromJson } = await holding();
  expect((await inspect(app, request("PUT", {}, { signal: AbortSignal.timeout(5) }))).status).toBe(499);
  open();
  await sleep(5);
  expect(fromJson).not.toHaveBeenCalled();
});

test("a client that leaves before its write gives the lock back, even from a stuck callback", async () => {
  const resourceExists = vi.fn(never);
  const wire = connect((await served(watched(documentWith({ resourceExists })).app)).url);
  wire.write(head("DELETE /"));
  await eventually(() => expect(writeQueue.size).toBe(1));
  wire.socket.destroy();
});

test.each([[], ["Expect: 100-continue"]])(
  "a slow upload (%s) does not hold the lock, and is judged by the state when it ends",
  async (...fields) => {
    const { app, store } = counter(0);
    const { url, server } = await served(app);
    const slow = connect(url);
    const arrived = new Promise((resolve) => server.once("request", resolve).once("checkContinue", resolve));
    slow.write(`${slowPut(...fields)}{`);
    await arrived;
    if (fields.length > 0) await eventually(() => expect(slow.statuses()).toEqual([100]));
    expect((await call(url, "/c/a", { method: "PUT", body: "{}", headers: JSON_TYPE })).status).toBe(204);
    slow.write("}");
    await eventually(() => expect([slow.statuses().at(-1), store.value]).toEqual([412, 1]));
  },
);

test("an upload that was held back asks each callback once when nothing comes between", async () => {
  const { app, store } = counter(0);
  const wire = connect((await served(app)).url);
  wire.write(slowPut("Expect: 100-continue"));
  await eventually(() => expect(wire.statuses()).toEqual([100]));
  wire.write("{}");
  await eventually(() => expect([wire.statuses(), store]).toEqual([[100, 204], { value: 1, loads: 1 }]));
});

test("the content that waits for a lock has a budget, which small writes are outside of, and which is given back", async () => {
  const body = new Uint8Array(960_000);
  for (const _ of ["first", "again"]) {
    const { app, open } = await holding();
    const large = Array.from({ length: 80 }, () => inspect(app, request("PUT", JSON_TYPE, { body })));
    const refused = await large.at(-1);
    const small = inspect(app, request("PUT"));
    await sleep(1);
    open();
    const passed = (await Promise.all(large)).filter(({ status }) => status === 204).length;
    expect([refused.status, refused.headers.get("retry-after"), passed, (await small).status]).toEqual([
      503,
      "1",
      Math.floor((64 * 2 ** 20) / body.length),
      204,
    ]);
  }
});

test("a declared resource keeps the lock while it reads a large upload that waited for 100 Continue", async () => {
  let version = 0;
  class Large extends defineResource({ PUT: { body: z.string() } }) {
    bodyLimit = () => 2 ** 22;
    generateEtag = () => `${version}`;
    put = () => void version++;
  }
  const { url } = await served(watched(Large).app);
  const text = JSON.stringify("x".repeat(2 ** 21));
  const slow = connect(url);
  const fields = ["Content-Type: application/json", `Content-Length: ${text.length}`, 'If-Match: "0"'];
  slow.write(head("PUT /", ...fields, "Expect: 100-continue"));
  await eventually(() => expect(slow.statuses()).toEqual([100]));
  const quick = call(url, "/", { method: "PUT", body: '""', headers: { ...JSON_TYPE, "if-match": '"0"' } });
  await sleep(20);
  slow.write(text);
  expect((await quick).status).toBe(412);
  await eventually(() => expect([slow.statuses(), version]).toEqual([[100, 204], 1]));
});
