import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { created, Dispatcher, defineResource, HttpError, ok } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { MemoryStore } from "../../src/idempotency/memory-store.js";
import { eventually, gate, never, sleep } from "../support/async.js";
import { documentWith, watched } from "../support/resources.js";

function shop(work = () => undefined, facts = {}, options = {}) {
  const handler = vi.fn(async function () {
    this.response.setCookie("session", "s3cret");
    return (await work.call(this)) ?? created("/orders/1", { run: handler.mock.calls.length });
  });
  const resource = documentWith({
    idempotencyScope() {
      return this.request.headers.get("x-user") ?? "ann";
    },
    processPost: handler,
    patchTypesAccepted: { "application/json": handler },
    ...facts,
  });
  const { app, errors } = watched(resource, options);
  const post = (headers = {}, more = {}) =>
    inspect(app, {
      method: "POST",
      ...(!more.body && { json: { item: "tea" } }),
      ...more,
      headers: { "idempotency-key": "k", ...headers },
    });
  return { app, post, errors, runs: () => handler.mock.calls.length };
}
const statuses = (results) => results.map(({ status }) => status);

test("a retry, quoted or bare, gets the first response without its cookie, and explain says so", async () => {
  const { post, runs } = shop();
  const [first, again] = [await post(), await post({ "idempotency-key": '"k"' })];
  expect([again.status, again.json, again.headers.get("location"), runs()]).toEqual([
    201,
    { run: 1 },
    "/orders/1",
    1,
  ]);
  expect([first, again].map(({ headers }) => headers.has("set-cookie"))).toEqual([true, false]);
  expect(again.explain()).toContain("the first response to this Idempotency-Key");
});

test.each(["POST", "PATCH"])("of 200 racing %ss with one key, the handler runs once", async (method) => {
  const { post, runs } = shop(() => sleep(20));
  const results = await Promise.all(Array.from({ length: 200 }, () => post({}, { method })));
  expect([results.filter(({ status, json }) => status !== 409 && json.run !== 1), runs()]).toEqual([[], 1]);
});

test.each(["POST", "PATCH"])(
  "a retry of a %s that is running is a 409, and does not wait behind it",
  async (method) => {
    const { opened, open } = gate();
    const { post, runs } = shop(() => opened);
    const first = post({}, { method });
    await eventually(() => expect(runs()).toBe(1));
    const { status, headers } = await post({}, { method });
    open();
    expect([status, headers.get("retry-after"), (await first).json]).toEqual([409, "1", { run: 1 }]);
  },
);

test("a retry is coded afresh, and has the headers that middleware sets for it", async () => {
  const { app, post } = shop(undefined, { encodingsProvided: ["gzip"] });
  let count = 0;
  app.use(({ response }, next) => {
    response.headers.set("x-request", ++count);
    return next();
  });
  const zipped = { "accept-encoding": "gzip" };
  const [, plain, coded] = [await post(zipped), await post(), await post(zipped)];
  expect([Buffer.from(plain.bytes).toString(), gunzipSync(coded.bytes).toString()]).toEqual([
    '{"run":1}',
    '{"run":1}',
  ]);
  expect([plain.headers.get("content-encoding"), plain.headers.get("x-request")]).toEqual([null, "2"]);
});

test.each([{ json: { item: "coffee" } }, { url: "/other" }, { url: "/?a" }, { method: "PATCH" }])(
  "the key with %j is a 422",
  async (change) => {
    const { post, runs } = shop();
    expect([...statuses([await post(), await post({}, change)]), runs()]).toEqual([201, 422, 1]);
  },
);

test("a form that is sent again with a new boundary is the same, and so is a large upload", async () => {
  const { post, runs } = shop(
    async function () {
      await this.request.stream().pipeTo(new WritableStream());
    },
    { bodyLimit: 2 ** 23 },
  );
  const upload = (last) => {
    const body = new FormData();
    body.set("file", new File([Buffer.alloc(2 ** 21), last], "a"));
    return post({}, { body });
  };
  expect([...statuses([await upload("a"), await upload("a"), await upload("b")]), runs()]).toEqual([
    201, 201, 422, 1,
  ]);
});

test("one user never gets another's response, and no scope or no key means no memory", async () => {
  const { post } = shop();
  const users = [
    await post({ "x-user": "a", "idempotency-key": "bc" }),
    await post({ "x-user": "ab", "idempotency-key": "c" }),
  ];
  expect(users.map(({ json }) => json.run)).toEqual([1, 2]);
  for (const [{ post, runs }, headers] of [
    [shop(), { "idempotency-key": undefined }],
    [shop(undefined, { idempotencyScope() {} }), {}],
  ])
    expect([...statuses([await post(headers), await post(headers)]), runs()]).toEqual([201, 201, 2]);
});

test.each(["", "a b", "é", "x".repeat(256), '"a", "b"'])("the key %j is a 400", async (key) => {
  const { post, runs } = shop();
  expect([(await post({ "idempotency-key": key })).status, runs()]).toEqual([400, 0]);
});

test.each(["forbidden", "forbiddenByState"])("%s is asked before a response is sent again", async (guard) => {
  let isBarred = false;
  const { post } = shop(undefined, { [guard]: () => isBarred });
  await post();
  isBarred = true;
  expect((await post()).status).toBe(403);
});

test("a retry comes before preconditions, and before a 404", async () => {
  let version = 1;
  const { post } = shop(() => void version++, {
    generateEtag: () => `${version}`,
    resourceExists: () => version < 3,
  });
  const patch = (key, tag) => post({ "idempotency-key": key, "if-match": tag }, { method: "PATCH" });
  const results = [
    await patch("a", '"1"'),
    await patch("a", '"1"'),
    await patch("b", '"2"'),
    await patch("b", '"2"'),
  ];
  expect(results.map(({ json }) => json.run)).toEqual([1, 1, 2, 2]);
});

test("a request that is refused before its handler uses up no key", async () => {
  const { post } = shop();
  expect(statuses([await post({ "if-match": '"v0"' }), await post()])).toEqual([412, 201]);
  class Orders extends defineResource({ POST: { body: z.object({ item: z.string() }) } }) {
    idempotencyScope = () => "ann";
    post() {}
  }
  const send = (json) => inspect(Orders, { method: "POST", json, headers: { "idempotency-key": "k" } });
  expect(statuses([await send({}), await send({ item: "tea" })])).toEqual([422, 204]);
});

describe("the work does not run twice when", () => {
  test.each([
    ["the handler refuses", () => Promise.reject(new HttpError(402, "Pay.")), 402, 402],
    ["the handler throws", () => Promise.reject(new Error("s3cret")), 500, 500],
    ["the response is a stream", () => ok(new Blob(["x"]).stream()), 200, 409],
    ["the response is too large to keep", () => ok("x".repeat(2 ** 20 + 1)), 200, 409],
  ])("%s", async (_, work, first, second) => {
    const { post, runs } = shop(work);
    expect([...statuses([await post(), await post()]), runs()]).toEqual([first, second, 1]);
  });

  test.each(["POST", "PATCH"])("the client of a %s leaves", async (method) => {
    const client = new AbortController();
    const { post, runs } = shop(async () => {
      client.abort();
      await sleep(5);
    });
    await post({}, { method, signal: client.signal });
    expect([(await post({}, { method })).json, runs()]).toEqual([{ run: 1 }, 1]);
  });

  test("timeout fires: the key is in flight until the handler settles, whatever the ttl", async () => {
    const { opened, open } = gate();
    const { post, runs } = shop(() => opened, {}, { timeout: 100, idempotency: { ttl: 50 } });
    expect((await post()).status).toBe(503);
    await sleep(60);
    expect((await post()).json.detail).toContain("still running");
    open();
    await sleep(0);
    expect([(await post()).json.detail, runs()]).toEqual([expect.stringContaining("could not be kept"), 1]);
  });

  test.each(["claim", "save"])("the store fails to %s", async (method) => {
    const store = Object.assign(new MemoryStore(), { [method]: () => Promise.reject(new Error("down")) });
    const { post, runs, errors } = shop(undefined, {}, { idempotency: { store } });
    const expected = method === "claim" ? [503, 503, 0] : [201, 409, 1];
    expect([...statuses([await post(), await post()]), runs(), errors[0].message]).toEqual([
      ...expected,
      "down",
    ]);
  });

  test("a process dies with the key in flight", async () => {
    const idempotency = { store: new MemoryStore(), ttl: 1 };
    const [dead, next] = [shop(never, {}, { idempotency }), shop(undefined, {}, { idempotency })];
    dead.post({ "idempotency-key": "orphan" });
    await eventually(() => expect(dead.runs()).toBe(1));
    await sleep(5);
    expect([(await next.post({ "idempotency-key": "orphan" })).status, next.runs()]).toEqual([409, 0]);
  });

  test("the store is full: old responses go, then new keys are refused, and no key is forgotten", async () => {
    const store = new MemoryStore();
    const { post, runs } = shop(undefined, {}, { idempotency: { store } });
    await post();
    const record = { version: 1, state: "done", response: { headers: [], body: "x".repeat(400) } };
    for (let count = 1; count < 100_000; count++) {
      store.claim(`${count}`, record);
      store.save(`${count}`, record, 60_000);
    }
    expect([...statuses([await post(), await post({ "idempotency-key": "new" })]), runs()]).toEqual([
      409, 503, 1,
    ]);
  });
});

test("a key is free again after its ttl", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  const { post, runs } = shop();
  for (const hours of [0, 23, 2]) {
    vi.advanceTimersByTime(hours * 3_600_000);
    await post();
  }
  expect(runs()).toBe(2);
});

test("a record of version 1 is what is written, and is sent again", async () => {
  const fixture = JSON.parse(readFileSync(new URL("fixtures/idempotency-v1.json", import.meta.url), "utf8"));
  const saved = {};
  const store = (records) => ({
    claim: (key) => records[key],
    save: (key, record) => Object.assign(saved, { [key]: record }),
    release() {},
  });
  await shop(undefined, {}, { idempotency: { store: store({}) } }).post();
  const [[key, record]] = Object.entries(fixture);
  expect(saved).toEqual({ [key]: { ...record, context: expect.stringMatching(/^[\w-]{43}$/) } });
  const { post, runs } = shop(undefined, {}, { idempotency: { store: store(fixture) } });
  const { status, json, headers } = await post();
  expect([status, json, headers.get("location"), runs()]).toEqual([201, { run: 1 }, "/orders/1", 0]);
  expect(() => new Dispatcher({ idempotency: { store: new Map() } })).toThrow(/claim, save and release/);
});

describe("a key with another", () => {
  test("host is a 422, though its port and its letter case may differ", async () => {
    const { post, runs } = shop();
    const results = [];
    for (const host of ["de.shop.test:3001", "fr.shop.test:3001", "DE.shop.test:3002"])
      results.push(await post({ host }));
    expect([...statuses(results), runs()]).toEqual([201, 422, 201, 1]);
  });

  test("declared header is a 422, and one with other headers is the same request", async () => {
    const post = vi.fn(() => undefined);
    class Payments extends defineResource({ headers: z.object({ "x-account": z.string() }), POST: {} }) {
      idempotencyScope = () => "ann";
      post = post;
    }
    const results = [];
    for (const [account, id] of [
      ["private", "1"],
      ["business", "1"],
      ["private", "2"],
    ]) {
      const headers = { "idempotency-key": "k", "x-account": account, "x-request-id": id, authorization: id };
      results.push(await inspect(Payments, { method: "POST", json: {}, headers }));
    }
    expect([...statuses(results), post.mock.calls.length]).toEqual([204, 422, 204, 1]);
  });
});

test("an empty scope is shared with nobody, and gets a warning", async () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const { post } = shop(undefined, { idempotencyScope: "" });
  expect([(await post()).json, (await post()).json]).toEqual([{ run: 1 }, { run: 2 }]);
  expect(warn.mock.calls).toEqual([["%s", expect.stringContaining('returned "" from idempotencyScope')]]);
});

describe("a success that fails afterwards is not replayed", () => {
  const failsOnce = (thrown) => vi.fn().mockRejectedValueOnce(thrown);
  test.each([new Error("No commit."), new HttpError(503)])(
    "if a commit in middleware throws %s",
    async (thrown) => {
      const { app, post, runs } = shop();
      const commit = failsOnce(thrown);
      app.use((_, next) => next().then(commit));
      const [first, again] = [await post(), await post()];
      expect([first.status >= 500, again.status, again.headers.has("location"), runs()]).toEqual([
        true,
        409,
        false,
        1,
      ]);
    },
  );

  test("if finishRequest throws", async () => {
    const { post, runs } = shop(undefined, { finishRequest: failsOnce(new Error("No commit.")) });
    expect([...statuses([await post(), await post()]), runs()]).toEqual([500, 409, 1]);
  });

  test("nor while the commit is still running", async () => {
    const { opened, open } = gate();
    const { app, post, runs } = shop();
    app.use(({ response }, next) => next().then(() => (response.status === 201 ? opened : undefined)));
    const first = post();
    await eventually(() => expect(runs()).toBe(1));
    const during = await post();
    open();
    expect(statuses([during, await first, await post()])).toEqual([409, 201, 201]);
  });
});

test("a retry that was waiting for the write lock gets the response, once middleware has finished", async () => {
  const { app, post, runs } = shop(undefined, { resourceExists: () => sleep(5).then(() => true) });
  app.use((_, next) => next().then(() => sleep(5)));
  const results = await Promise.all([1, 2].map(() => post({}, { method: "PATCH" })));
  expect([...statuses(results), runs()]).toEqual([200, 200, 1]);
});

test.each([
  ["stops reading after the file", true, [200, 409, 409]],
  ["reads to the end", false, [200, 422, 200]],
])(
  "another large file never gets the first one's response, if the handler %s",
  async (_, stops, expected) => {
    const { post } = shop(
      async function () {
        let size = 0;
        for await (const part of this.request.parts()) {
          size = (await part.bytes()).length;
          if (stops) break;
        }
        return ok({ size });
      },
      { bodyLimit: 5_000_000 },
    );
    const upload = (size) => {
      const body = new FormData();
      body.set("file", new File([Buffer.alloc(size)], "a"));
      return post({}, { body });
    };
    expect(statuses([await upload(3_000_000), await upload(4_000_000), await upload(3_000_000)])).toEqual(
      expected,
    );
  },
);

test.each([{}, { timeout: 50 }])(
  "a store whose save never settles does not hold the 201 (%j)",
  async (options) => {
    const store = Object.assign(new MemoryStore(), { save: never });
    const { post, errors } = shop(undefined, {}, { ...options, idempotency: { store } });
    expect([
      (await post({ "idempotency-key": "stuck" })).status,
      errors.map(({ message }) => message),
    ]).toEqual([201, [expect.stringContaining("The idempotency store did not answer")]]);
  },
);
