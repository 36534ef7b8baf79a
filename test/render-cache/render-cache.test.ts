import { randomBytes } from "node:crypto";
import Koa from "koa";
import { describe, expect, test } from "vitest";
import { Dispatcher, defineResource, HttpError, halt, Resource } from "webmachine-ts";
import { createClient } from "webmachine-ts/client";
import { toFetchHandler } from "webmachine-ts/fetch";
import { toKoaMiddleware } from "webmachine-ts/node";
import { audit, inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { gate, sleep } from "../support/async.js";
import { watchWarnings } from "../support/warnings.js";

/** The content counts the renderings, so a response that repeats a number has come from the cache. */
function counting(callbacks = {}, options = {}) {
  let renders = 0;
  class Counter extends Resource {
    allowedMethods() {
      return ["GET", "DELETE"];
    }
    generateEtag() {
      return "1";
    }
    renderCacheScope() {
      return "everyone";
    }
    toText() {
      const text = `${++renders}`;
      return callbacks.render ? callbacks.render.call(this, text) : text;
    }
    deleteResource() {}
  }
  Object.assign(Counter.prototype, callbacks);
  const inner = new Dispatcher().route("/:org", Counter);
  const app = new Dispatcher({ onError() {}, ...options }).mount("/", inner).mount("/v2", inner);
  const send = (request) => inspect(app, { url: "/a", ...request });
  const texts = async (...requests) => {
    const found = [];
    for (const request of requests) found.push((await send(request)).text);
    return found.join(" ");
  };
  return { app, send, texts, Counter, renders: () => renders };
}

const setting = (change) => ({
  render(text) {
    change(this.response);
    return text;
  },
});

test("a hit has the path and the headers of a miss, and says where it came from", async () => {
  const { send } = counting({
    ...setting((response) => response.addLink("next", "/b")),
    encodingsProvided: () => ["gzip"],
  });
  const request = { headers: { "accept-encoding": "gzip" } };
  const [miss, hit] = [await send(request), await send(request)];
  expect(hit).toMatchObject({ text: "1", path: miss.path, bytes: miss.bytes });
  expect([...hit.headers]).toEqual([...miss.headers]);
  expect(hit.explain()).toContain("The content came from the render cache.");
  expect(miss.explain()).not.toContain("cache.");
});

test("every guard is still asked", async () => {
  let isForbidden = false;
  const { send } = counting({ forbiddenByState: () => isForbidden });
  await send();
  isForbidden = true;
  expect((await send()).status).toBe(403);
});

test.each([
  ["the query", {}, { url: "/a?page=2" }],
  ["the host", {}, { headers: { host: "other.example" } }],
  ["the scheme", {}, { url: "https://localhost/a" }],
  ["the mount", {}, { url: "/v2/a" }],
  ["the language", { languagesProvided: () => ["en", "fr"] }, { headers: { "accept-language": "fr" } }],
  ["a variance", { variances: () => ["X-Region"] }, { headers: { "x-region": "eu" } }],
  [
    "a Vary of the renderer's",
    setting(({ headers }) => headers.append("vary", "X-Region")),
    { headers: { "x-region": "eu" } },
  ],
  [
    "the scope",
    {
      async renderCacheScope() {
        return this.request.headers.get("x-user") ?? "nobody";
      },
    },
    { headers: { "x-user": "ann" } },
  ],
  [
    "the tag",
    {
      generateEtag() {
        return this.request.headers.get("x-version") ?? "0";
      },
    },
    { headers: { "x-version": "1" } },
  ],
])("requests that differ in %s have bytes of their own", async (_, callbacks, other) => {
  expect(await counting(callbacks).texts({}, other, {}, other)).toBe("1 2 1 2");
});

test("a header that middleware adds to Vary after the rendering is part of the key", async () => {
  const { app, texts } = counting();
  app.use(async ({ response }, next) => {
    await next();
    response.headers.append("vary", "X-Theme");
  });
  const [dark, light] = ["dark", "light"].map((theme) => ({ headers: { "x-theme": theme } }));
  expect(await texts(dark, light, dark, light)).toBe("1 2 1 2");
});

test("declared headers, and those that an anonymous method knows its user by, are part of the key", async () => {
  class Page extends defineResource({
    headers: z.object({ "x-region": z.string().optional() }),
    GET: { anonymous: true },
  }) {
    isAuthorized = () => this.request.cookies.user !== undefined;
    generateEtag = () => "1";
    renderCacheScope = () => "everyone";
    toText = () => `${this.request.cookies.user} ${this.headers["x-region"]}`;
  }
  const app = new Dispatcher().route("/", Page);
  for (const _ of [1, 2])
    for (const [user, region] of [
      ["ann", "eu"],
      ["bob", "eu"],
      ["ann", "us"],
    ])
      expect((await inspect(app, { headers: { cookie: `user=${user}`, "x-region": region } })).text).toBe(
        `${user} ${region}`,
      );
});

describe("nothing is kept", () => {
  test.each([
    ["with no tag", { generateEtag: () => undefined }],
    ["with a weak tag", { generateEtag: () => 'W/"1"' }],
    ["with no scope", { renderCacheScope: () => undefined }],
    ["with Vary: *", { variances: () => ["*"] }],
    ["of a stream", { render: (text) => new Blob([text]).stream() }],
    ["of a Blob", { render: (text) => new Blob([text]) }],
    ["of content over 4 MiB", { render: () => "é".repeat(2 * 1024 * 1024 + 1) }],
    ["of a halt", { render: (text) => halt(200, { body: text }) }],
    ["if the response has failed since", { finishRequest: () => Promise.reject(new HttpError(409)) }],
    [
      "if the renderer sets a header that was set already, even to the same value",
      {
        ...setting(({ headers }) => headers.set("x-mode", "a")),
        resourceExists() {
          this.response.headers.set("x-mode", "a");
          return true;
        },
      },
    ],
  ])("%s", async (_, callbacks) => {
    const { texts, renders } = counting(callbacks);
    await texts({}, {});
    expect(renders()).toBe(2);
  });

  test.each([
    ["if the renderer sets a cookie", setting((response) => response.setCookie("a", "b")), /sets a cookie/],
    ["with an empty scope", { renderCacheScope: () => "" }, /returned ""/],
  ])("%s, and there is one warning", async (_, callbacks, warning) => {
    const warnings = watchWarnings();
    expect(await counting(callbacks).texts({}, {})).toBe("1 2");
    expect(warnings).toEqual([expect.stringMatching(warning)]);
  });

  test("while a write's middleware is still running, or if a write has ended since the request began", async () => {
    const [writing, reading] = [gate(), gate()];
    const { app, send, texts } = counting();
    app.use(async ({ request }, next) => {
      if (request.headers.has("x-slow")) await reading.opened;
      await next();
      if (!request.isSafe) await writing.opened;
    });
    const [slow, write] = [send({ headers: { "x-slow": "1" } }), send({ method: "DELETE" })];
    await sleep(10);
    expect(await texts({}, {})).toBe("1 2");
    writing.open();
    await write;
    reading.open();
    await slow;
    expect(await texts({}, {})).toBe("4 4");
  });
});

test("a scope that is no string is a reported mistake", async () => {
  expect((await counting({ renderCacheScope: () => 7 }).send()).error.message).toContain(
    "must return a string",
  );
});

test("a request that has set one of the renderer's headers renders for itself", async () => {
  const { app, send } = counting(setting((response) => response.addLink("next", "/b")));
  app.use(({ request, response }, next) => {
    if (request.headers.has("x-hint")) response.addLink("preload", "/c");
    return next();
  });
  await send();
  expect((await send({ headers: { "x-hint": "1" } })).headers.get("link")).toMatch(/preload.*next/);
});

test.each([
  ["a write through another mount", ({ send }) => send({ method: "DELETE", url: "/v2/a" })],
  ["notify", ({ app, Counter }) => app.notify(Counter, { org: "a" })],
  ["a write in another process", ({ other }) => other.send({ method: "DELETE" })],
])("%s drops what is kept of that resource, and of no other tenant's", async (_, change) => {
  const listeners = [];
  const changes = {
    publish: (text) => void listeners.map((each) => each(text)),
    subscribe: (each) => void listeners.push(each),
  };
  const setup = { ...counting({}, { changes }), other: counting({}, { changes }) };
  expect(await setup.texts({}, { url: "/b" })).toBe("1 2");
  await change(setup);
  expect(await setup.texts({}, { url: "/b" }, {})).toBe("3 2 3");
});

test("an entry lasts for 60 seconds, however often it is used", async () => {
  expect(await counting().texts({ now: 0 }, { now: 59_999 }, { now: 60_000 })).toBe("1 1 2");
});

test("the least recently used goes first, and keys count", async () => {
  const { texts } = counting(
    { render: (text) => text.padEnd(10_000) },
    { renderCache: { maxBytes: 25_000 } },
  );
  const words = async (...urls) => (await texts(...urls.map((url) => ({ url })))).split(/ +/).join("");
  expect(await words("/a", "/b", "/a", "/c", "/a", "/b")).toBe("121314");
  const long = `/a?${"x".repeat(8000)}`;
  expect(await words(long, long)).toBe("56");
});

test("a HEAD is served by what a GET has made, and never the other way round", async () => {
  const { send, renders } = counting({
    render(text) {
      return this.request.method === "HEAD" ? "" : text;
    },
  });
  for (const _ of [1, 2]) await send({ method: "HEAD" });
  expect((await send()).text).toBe("2");
  expect((await send({ method: "HEAD" })).headers.get("content-length")).toBe("1");
  expect(renders()).toBe(2);
});

test("a range is right before and after the whole has been kept", async () => {
  const { texts } = counting({ rangesProvided: () => true, render: () => "abcdef" });
  const part = { headers: { range: "bytes=1-2" } };
  expect(await texts(part, {}, part, {})).toBe("bc abcdef bc abcdef");
});

test("neither the renderer nor a host's middleware can change the bytes that are kept", async () => {
  const original = randomBytes(64);
  const reused = Buffer.from(original);
  const { app, renders } = counting({ render: () => reused });
  const koa = new Koa().use(async (context, next) => {
    await next();
    const sent = context.body;
    context.body = Buffer.from(sent);
    sent.fill(0);
  });
  const server = koa.use(toKoaMiddleware(app)).listen(0, "127.0.0.1");
  await new Promise((resolve) => server.once("listening", resolve));
  for (const _ of [1, 2, 3]) {
    const response = await fetch(`http://127.0.0.1:${server.address().port}/a`);
    expect(Buffer.from(await response.arrayBuffer())).toEqual(original);
    reused.fill(1);
  }
  server.close();
  expect(renders()).toBe(1);
});

test("the watchers of one scope share one rendering of each version", async () => {
  let [version, renders] = [1, 0];
  const app = new Dispatcher({ live: { concurrency: 1 } }).route("/", {
    allowedMethods: () => ["GET", "POST"],
    liveUpdates: () => true,
    generateEtag: () => `${version}`,
    renderCacheScope: () => "everyone",
    toJson: () => ++renders && version,
    processPost: () => void version++,
  });
  const api = createClient("http://localhost", { fetch: toFetchHandler(app) });
  const watches = [1, 2, 3].map(() => api.watch("/"));
  for (const watch of watches) await watch.next();
  await api.post("/");
  for (const watch of watches) expect((await watch.next()).value).toBe(2);
  for (const watch of watches) await watch.return();
  expect(renders).toBe(2);
});

test("audit and the inspection of a bare resource render afresh", async () => {
  const { app, Counter, send } = counting();
  await send();
  expect((await audit(app, [{ url: "/a" }])).findings).not.toEqual([]);
  expect((await inspect(Counter)).text).not.toBe((await inspect(Counter)).text);
});
