import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import * as library from "webmachine-ts";
import { toFetchHandler } from "webmachine-ts/fetch";
import { inspect } from "webmachine-ts/testing";
import { MAX_ENTRIES, stepCache } from "../../src/driver/step-cache/step-cache.js";
import { Memo } from "../../src/machine/memo.js";
import { runs } from "../support/properties.js";
import { requests } from "../support/random-cases.js";
import { blueprints, makeResource } from "../support/random-resource.js";
import { NOW } from "../support/resources.js";
import { served } from "../support/sockets.js";

const { Dispatcher, Resource } = library;

beforeEach(() => {
  stepCache.clear();
  vi.spyOn(console, "warn").mockImplementation(() => {});
  vi.useFakeTimers({ now: NOW, toFake: ["Date"] });
});
afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

const send = (app, init) => toFetchHandler(app)(new Request("http://localhost/a/1", init));

/** Sends the request without a trace, as a server does, and then with one. */
async function observe(blueprint, request) {
  const { Subject, takeCalls } = makeResource(library, blueprint);
  const seen = [];
  const app = new Dispatcher({ onError: (error) => void seen.push(error.message) })
    .use(async (context, next) => {
      await next();
      seen.push(context.decidedAt);
    })
    .route("/a/:id", Subject);
  const response = await send(app, request);
  seen.push(response.status, [...response.headers], Buffer.from(await response.arrayBuffer()), takeCalls());
  const { decisions } = await inspect(app, { ...request, url: "/a/1" });
  const traced = decisions.map(({ id, answer, calls }) => [id, answer, calls.map(({ name }) => name)]);
  return { seen, traced, calls: takeCalls() };
}

async function observeWithoutCache(blueprint, request) {
  const rootFor = vi.spyOn(stepCache, "rootFor").mockReturnValue(undefined);
  return observe(blueprint, request).finally(() => rootFor.mockRestore());
}

test("the cache changes no response, path or call, whatever it has learned from other requests", async () => {
  let timesFull = 0;
  let runsWhileFull = 0;
  const property = fc.asyncProperty(blueprints, requests, async (blueprint, request) => {
    expect(await observe(blueprint, request)).toEqual(await observeWithoutCache(blueprint, request));
    expect(stepCache.size).toBeLessThanOrEqual(MAX_ENTRIES);
    if (stepCache.size < MAX_ENTRIES || ++runsWhileFull % 100 !== 0) return;
    timesFull++;
    stepCache.clear();
  });
  await fc.assert(property, { ...runs(1200), unbiased: true });
  expect(timesFull).toBeGreaterThan(0);
});

test("a request like an earlier one runs few of the table's rules", async () => {
  const app = new Dispatcher().route("/a/:id", { generateEtag: () => "v1", toJson: () => 1 });
  const evaluate = vi.spyOn(Memo.prototype, "evaluate");
  const rulesRun = async () => {
    evaluate.mockClear();
    expect((await send(app, { headers: { accept: "application/json" } })).status).toBe(200);
    return evaluate.mock.calls.length;
  };
  await rulesRun();
  const cached = await rulesRun();
  vi.spyOn(stepCache, "rootFor").mockReturnValue(undefined);
  expect(cached).toBeLessThan((await rulesRun()) / 4);
});

test.each([
  ["isAuthorized", false, 401],
  ["forbidden", true, 403],
  ["rateLimited", true, 429],
  ["forbiddenByState", true, 403],
])(
  "%s counts when it is attached late, though the cache has seen its default",
  async (name, answer, status) => {
    let attachTo = (_instance) => ({});
    class Late extends Resource {
      serviceAvailable() {
        attachTo(this)[name] = () => answer;
        return true;
      }
      toJson() {
        return "secret";
      }
    }
    const app = new Dispatcher().route("/a/:id", Late);
    const statuses = [];
    for (attachTo of [() => ({}), (instance) => instance, () => ({}), () => Late.prototype])
      statuses.push((await send(app)).status);
    expect(statuses).toEqual([200, status, 200, status]);
  },
);

test("a condition that a callback has added to the host's request counts, though it was absent before", async () => {
  const app = new Dispatcher().route("/", {
    allowedMethods: () => ["POST"],
    resourceExists() {
      this.request.raw.headers["if-match"] = '"old"';
      return true;
    },
    generateEtag: () => "new",
    processPost() {},
  });
  const { url } = await served(app);
  expect((await fetch(url, { method: "POST" })).status).toBe(412);
});

test("a list that a resource changes between requests is read anew", async () => {
  const methods = [];
  const app = new Dispatcher().route("/a/:id", { allowedMethods: () => methods, toJson: () => 1 });
  const statuses = [(await send(app)).status];
  methods.push("GET");
  statuses.push((await send(app)).status);
  methods[0] = "OPTIONS";
  statuses.push((await send(app)).status);
  expect(statuses).toEqual([405, 200, 405]);
});

test.each([
  ["values of Accept", (count) => ({ headers: { accept: `application/json, a/b${count}` } })],
  ["entity tags", (count) => ({ headers: { "if-none-match": `"${count}"` } })],
  ["methods", (count) => ({ method: `M${count}` })],
])("a client that makes up %s does not fill the cache", async (_, requestFor) => {
  const app = new Dispatcher().route("/a/:id", { generateEtag: () => "v1", toJson: () => 1 });
  await send(app);
  for (let count = 0; count < 20; count++) await send(app, requestFor(count));
  const { size } = stepCache;
  for (let count = 20; count < 100; count++) await send(app, requestFor(count));
  expect([size > 0, stepCache.size]).toEqual([true, size]);
});
