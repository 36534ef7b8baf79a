// What handlers return, where it is not plain data or only looks like something else.
import { AsyncLocalStorage } from "node:async_hooks";
import { createReadStream } from "node:fs";
import { runInNewContext } from "node:vm";
import { expect, onTestFinished, test, vi } from "vitest";
import { Dispatcher, halt, html, ok, Resource } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { eventually, sleep } from "../support/async.js";
import { watched } from "../support/resources.js";
import { call, served } from "../support/sockets.js";

test.each([
  { constructor: "x", getReader: 1 },
  { constructor: null, pipe: "a", on: 1, destroy: 2 },
  Object.assign(Object.create(null), { getReader: "a", byteLength: 1 }),
])("%j is data", async (value) => {
  expect((await inspect({ toJson: () => value })).text).toBe(JSON.stringify(value));
});

test.each([
  ["an outcome", () => ok({}), "for write handlers"],
  ["a Response", () => Response.json({}), "await response.json()"],
  ["a Map", () => new Map(), "Object.fromEntries(map)"],
  ["a Set", () => new Set(), "[...set]"],
  ["a BigInt", () => ({ a: [{ id: 1n }] }), '"a.0.id"'],
])("%s from toJson is a 500 that says what to do", async (_, toJson, words) => {
  const { status, error } = await inspect({ toJson });
  expect([status, error.message]).toEqual([500, expect.stringContaining(words)]);
});

test("a Map inside the value is sent as {}, with one warning that names it", async () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  class Scores extends Resource {
    toJson = () => ({ empty: {}, by: { user: new Map([[1, 2]]) } });
  }
  for (const _ of [1, 2]) expect((await inspect(Scores)).text).toBe('{"empty":{},"by":{"user":{}}}');
  expect(warn.mock.calls).toEqual([["%s", expect.stringContaining('a Map at "by.user"')]]);
});

test("dates and bytes from another realm are dates and bytes", async () => {
  const { headers, text } = await inspect({
    lastModified: () => runInNewContext("new Date(0)"),
    toText: () => runInNewContext("new Uint8Array([97])"),
  });
  expect([headers.get("last-modified"), text]).toEqual(["Thu, 01 Jan 1970 00:00:00 GMT", "a"]);
});

test("html keeps an escape that JavaScript does not know", () => {
  expect(String(html`<style>q::before { content: "\201C" }</style>${"<"}\u`)).toBe(
    String.raw`<style>q::before { content: "\201C" }</style>&lt;\u`,
  );
});

test("a cookie's maxAge is whole seconds", async () => {
  const { headers } = await inspect({
    toText() {
      this.response.setCookie("a", "1", { maxAge: 90.5 });
      return "";
    },
  });
  expect(headers.get("set-cookie")).toBe("a=1; Max-Age=90; Path=/");
});

test.each([
  ["ok()", "processPost", "POST", ok],
  ["halt()", "processPost", "POST", (body) => halt(200, { body })],
  ["toText", "toText", "GET", (body) => body],
])(
  "a stream that comes from %s after the timeout is closed, whether or not its file exists",
  async (_, name, method, give) => {
    const streams = [];
    const { app } = watched(
      {
        allowedMethods: () => [method],
        async [name]() {
          await sleep(30);
          streams.push(createReadStream(this.request.query.get("path")));
          return give(streams.at(-1));
        },
      },
      { timeout: 5 },
    );
    for (const path of ["package.json", "missing"])
      expect((await inspect(app, { method, url: `/?path=${path}` })).status).toBe(503);
    await eventually(() => expect(streams.map(({ closed }) => closed)).toEqual([true, true]));
  },
);

test("what middleware has put in an AsyncLocalStorage lasts through a generator", async () => {
  const storage = new AsyncLocalStorage();
  const app = new Dispatcher()
    .use((_, next) => storage.run("x", next))
    .route("/", {
      async *toText() {
        for (const _ of [1, 2, 3]) yield await sleep(1, String(storage.getStore()));
      },
    });
  expect((await call((await served(app)).url, "/")).text).toBe("xxx");
});
