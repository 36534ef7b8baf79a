import http from "node:http";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import express from "express";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { Dispatcher, defineResource, ok, Resource } from "webmachine-ts";
import { createClient, unwrap } from "webmachine-ts/client";
import { toFetchHandler } from "webmachine-ts/fetch";
import { toNodeHandler } from "webmachine-ts/node";
import { z } from "zod";
import { ROOT } from "../support/folders.js";
import { runs } from "../support/properties.js";
import { served } from "../support/sockets.js";
import { createApp } from "./app.js";
import { json, scripted, status } from "./scripted.js";
import { EXPECTED, tour } from "./tour.js";

const clientOf = (app) => createClient("http://localhost", { fetch: toFetchHandler(app) });

test("every part works over a socket", async () => {
  expect(await tour(`${(await served(createApp())).url}/api`)).toEqual(EXPECTED);
});

test("every part works inside Express", async () => {
  const server = http.createServer(express().use(express.json()).use(toNodeHandler(createApp())));
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close().closeAllConnections());
  expect(await tour(`http://127.0.0.1:${server.address().port}/api`)).toEqual(EXPECTED);
});

describe("a bundle for the browser", () => {
  const bundle = (entry) =>
    build({
      absWorkingDir: ROOT,
      entryPoints: [entry],
      tsconfig: "docs/tsconfig.json",
      ...{ bundle: true, minify: true, format: "esm", write: false, metafile: true },
    });

  test("has no code of the server", async () => {
    const { metafile } = await bundle("test/client/tour.ts");
    const others = Object.keys(metafile.inputs).filter((path) => !path.startsWith("src/client/"));
    expect(others).toEqual(["test/client/tour.ts"]);
  });

  test("of the whole client is under 6 KB in gzip", async () => {
    const { outputFiles } = await bundle("src/client/index.ts");
    expect(gzipSync(outputFiles[0].contents, { level: 9 }).length).toBeLessThan(6000);
  });
});

describe("routeAll", () => {
  test("gives each class its pattern and the options, and checks each as route() does", async () => {
    class Echo extends Resource {
      toJson() {
        return [this.args, this.params];
      }
    }
    const app = new Dispatcher().routeAll({ "/a": Echo, "/b/:id": Echo }, { args: 7 });
    expect(unwrap(await clientOf(app).get("/b/:id", { params: { id: 1 } }))).toEqual([7, { id: "1" }]);
    expect(app.routes.map(({ pattern }) => pattern)).toEqual(["/a", "/b/:id"]);
    expect(() => app.routeAll({ c: Echo })).toThrow('starts with "/"');
    expect(() => app.routeAll([Echo])).toThrow("takes classes by their patterns");
  });
});

describe("params", () => {
  const echoing = (pattern) => {
    const resource = {
      toJson() {
        return this.params;
      },
    };
    return clientOf(new Dispatcher().route(pattern, resource));
  };

  test.each([
    ["/files/:name", { name: "package.json" }],
    ["/files/:name", { name: "a/b?c#d%2F{e}<f>" }],
    ["/files/:name?", {}],
    ["/files/:name?", { name: "a" }],
    ["/m/:y?/:m?", { y: "3" }],
    ["/m/:y?/:m", { m: "3" }],
    ["/:language(en|de)?/:page?", { page: "home" }],
    ["/a/:x?/b/:y?", { y: "3" }],
    ["/a{/by/:author}?/:page?", { page: "3" }],
    ["/files/:path*", {}],
    ["/files/:path+", { path: "a b/c.html" }],
    ["/files/**:path", { path: "a/b" }],
    ["/files/*/x", { 0: "a" }],
    ["/:user(@[a-z]+)/v:version(\\d{1,2}\\.\\d)", { user: "@ann", version: "10.2" }],
    ["/a{/by/:author}?", {}],
    ["/a{/by/:author}?", { author: "ann" }],
    ["/:name.:kind", { name: "a", kind: "b" }],
    ["/books/:id\\:publish", { id: "7" }],
    ["/grüße/:id", { id: "ü" }],
    ["/", {}],
  ])("of %s arrive as %j", async (pattern, params) => {
    expect(unwrap(await echoing(pattern).get(pattern, { params }))).toEqual(params);
  });

  test("of any text arrive unchanged", async () => {
    const api = echoing("/a/:id");
    const text = fc.oneof(
      fc.string({ unit: "grapheme", minLength: 1 }),
      fc.stringMatching(/^[./a%2\\]{1,5}(\.json)?$/),
    );
    const arrives = fc.asyncProperty(text, async (id) => {
      fc.pre(id !== "." && id !== "..");
      expect(unwrap(await api.get("/a/:id", { params: { id } }))).toEqual({ id });
    });
    await fc.assert(arrives, runs(300));
  });

  test.each([
    ["/a/:id", { id: "" }],
    ["/a/:id", { id: "." }],
    ["/a/:id", { id: ".." }],
    ["/a/:id", { id: null }],
    ["/a/:id", {}],
    ["/m/:y?/:m?", { m: 3 }],
    ["/m{/:y}?{/:m}?", { m: 3 }],
    ["/m/:y?/:rest*", { rest: "a/b" }],
    ["/:language(en|de)?/:page?", { page: "en" }],
    ["/a/:constructor", {}],
    ["/a/:id+", { id: "b/../../c" }],
  ])("of %s that are %j reject, and nothing is sent", async (pattern, params) => {
    const { api, requests } = scripted([]);
    await expect(api.delete(pattern, { params })).rejects.toThrow(/^The param \w+ (cannot be|has no value)/);
    expect(requests).toEqual([]);
  });
});

describe("a query and a body", () => {
  const Fields = z.object({
    text: z.string(),
    since: z.date(),
    on: z.boolean(),
    tags: z.array(z.string()),
    none: z.array(z.int()).default([]),
    price: z.object({ max: z.number() }),
    lines: z.array(z.object({ count: z.int() })),
    big: z.bigint(),
    absent: z.string().optional(),
  });
  const value = {
    text: "a&b=c+d é",
    since: new Date(1e12),
    on: false,
    tags: ["x,y"],
    none: [],
    price: { max: 2.5 },
    lines: [{ count: 1 }, { count: 2 }],
    big: 12n,
    absent: undefined,
  };
  const TYPES = ["application/json", "application/x-www-form-urlencoded", "multipart/form-data"];
  const received = [];
  class Echo extends defineResource({
    PUT: { query: Fields },
    POST: { body: Fields, types: TYPES },
    PATCH: { body: Fields, ok: true },
  }) {
    post(body) {
      received.push(body);
    }
    put() {
      received.push(this.queryFor("PUT"));
    }
    patch(body) {
      received.push(body);
      return ok();
    }
  }
  const api = clientOf(new Dispatcher().route("/", Echo));

  test.each([
    ["put", { query: value }],
    ["patch", { body: value }],
    ...TYPES.map((type) => ["post", { body: value, type }]),
  ])("are read by the server as they were given (%s, case %#)", async (method, input) => {
    unwrap(await api[method]("/", input));
    expect(received.pop()).toEqual(value);
  });

  test.each([
    [{ query: { a: new Map() } }, "a cannot be written"],
    [{ query: { a: { "b[c]": 1 } } }, "a[b[c]] cannot be written"],
    [{ query: { a: new Blob([]) } }, "a cannot be written"],
    [{ body: { a: { file: new Blob([]) } }, type: "application/json" }, "file cannot be written as JSON"],
    [{ body: { a: new Set() } }, "a cannot be written as JSON"],
    [{ body: { a: Number.NaN } }, "a cannot be written as JSON"],
    [{ body: { a: 2n ** 60n } }, "BigInt"],
    [{ body: { a: 1 }, type: "text/csv" }, "cannot be written as text/csv"],
    [{ body: {}, ifMatch: undefined }, "ifMatch has no tag"],
  ])("reject where something would be lost (case %#)", async (input, message) => {
    const { api, requests } = scripted([]);
    await expect(api.put("/", input)).rejects.toThrow(message);
    expect(requests).toEqual([]);
  });

  test.each([
    ["patch", {}, undefined, "application/merge-patch+json", "{}"],
    ["patch", [], "application/json-patch+json", "application/json-patch+json", "[]"],
    ["put", "text", undefined, "application/json", '"text"'],
    ["put", null, undefined, "application/json", "null"],
    ["put", "a,b", "text/csv", "text/csv", "a,b"],
    ["put", new Blob(["x"], { type: "image/png" }), undefined, "image/png", "x"],
    ["put", new Uint8Array([120]), "image/png", "image/png", "x"],
    ["put", new URLSearchParams("a=1"), undefined, "application/x-www-form-urlencoded;charset=UTF-8", "a=1"],
    ["put", undefined, undefined, null, ""],
  ])("%s of %o with the type %s is sent as %s", async (method, body, type, sentType, text) => {
    const { api, requests, sent } = scripted([status(204)], {
      headers: { "Content-Type": "application/json" },
    });
    await api[method]("/", { body, type });
    expect([sent("content-type")[0], await requests[0].text()]).toEqual([sentType, text]);
  });
});

test.each([{ ids: [] }, { ids: [undefined] }, { filter: { ids: [], old: true } }])(
  "a DELETE with the query %j rejects before anything is sent, and a GET leaves the list out",
  async (query) => {
    const { api, requests } = scripted([json(1)]);
    await expect(api.delete("/", { query })).rejects.toThrow("ids is an empty list");
    await api.get("/", { query });
    expect(requests.map(({ url }) => url.includes("ids"))).toEqual([false]);
  },
);

test("a call's headers replace the client's, and a weak tag is made strong for If-Match alone", async () => {
  const { api, requests } = scripted([status(204)], { headers: new Headers({ "X-A": "1", "X-B": "1" }) });
  await api.put("/", {
    headers: { "x-b": [2, 3], "x-c": undefined },
    ifMatch: 'W/"1"',
    ifNoneMatch: 'W/"2"',
  });
  expect(Object.fromEntries(requests[0].headers)).toEqual({
    accept: "application/json, */*;q=0.1",
    "x-a": "1",
    "x-b": "2,3",
    "if-match": '"1"',
    "if-none-match": 'W/"2"',
  });
});

describe("credentials stay at their origin", () => {
  const secrets = { headers: { authorization: "Bearer t", "x-api-key": "k" } };

  test.each(["//other.example/a", "@other.example", ".other.example", "https://other.example"])(
    "whatever the pattern is: %s",
    async (pattern) => {
      const urls = [];
      const fetch = (request) => urls.push(new URL(request.url).origin) && json(1);
      await createClient("https://api.example", { fetch })
        .get(pattern.replace(":", "\\:"))
        .catch(() => {});
      expect(urls).toEqual(["https://api.example"]);
    },
  );

  test("when a read is redirected", async () => {
    const moved = (location) => status(307, { location });
    const { api, sent } = scripted([moved("/b"), moved("https://other.example/"), json(1)], secrets);
    expect(unwrap(await api.get("/a", { headers: { "x-own": "o" } }))).toBe(1);
    expect([sent("authorization"), sent("x-api-key"), sent("x-own")]).toEqual([
      ["Bearer t", "Bearer t", null],
      ["k", "k", null],
      ["o", "o", null],
    ]);
  });

  test("and so does a body, which follows only a 307 or a 308 on its own origin", async () => {
    const { api, requests } = scripted(
      [status(308, { location: "/b" }), status(307, { location: "https://other.example/" })],
      secrets,
    );
    expect((await api.post("/a", { body: 1 })).status).toBe(307);
    expect(await Promise.all(requests.map((request) => request.text()))).toEqual(["1", "1"]);
  });

  test("when the next page is elsewhere", async () => {
    const { api, requests } = scripted([json(1, { link: '<//other.example/2>; rel="next"' })], secrets);
    const pages = api.pages("/a");
    expect((await pages.next()).value).toBe(1);
    await expect(pages.next()).rejects.toThrow("its next page is on another origin");
    expect(requests.length).toBe(1);
  });
});

describe("a redirect", () => {
  test.each(["file:///etc/hostname", "data:application/json,1", "blob:https://api.example/1"])(
    "to %s rejects, and is not followed",
    async (location) => {
      for (const call of [(api) => api.get("/a"), (api) => api.post("/a"), (api) => api.watch("/a").next()]) {
        const { api, requests } = scripted([status(303, { location }), json(1)]);
        await expect(call(api)).rejects.toThrow("redirects to neither HTTP nor HTTPS");
        expect(requests).toHaveLength(1);
      }
    },
  );

  test.each([Buffer.from("/café").toString("latin1"), "/café", "/caf%C3%A9"])(
    "or a link to %s is encoded once",
    async (target) => {
      const link = `<${target}?page=2>; rel="next"`;
      const { api, requests } = scripted([status(307, { location: target }), json(1, { link }), json(2)]);
      for await (const _ of api.pages("/a"));
      expect(requests.map(({ url }) => new URL(url).pathname)).toEqual(["/v1/a", "/caf%C3%A9", "/caf%C3%A9"]);
    },
  );
});
