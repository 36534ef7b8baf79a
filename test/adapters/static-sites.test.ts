import { chmodSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { StaticFiles } from "webmachine-ts/node";
import { inspect } from "webmachine-ts/testing";
import { scratch } from "../support/folders.js";
import { startScript } from "../support/processes.js";
import { call } from "../support/sockets.js";

function site(args) {
  const app = new Dispatcher({ onError() {} }).route("/:path*", StaticFiles, { args });
  return (url, headers, method) => inspect(app, { url, headers, method });
}
const statuses = (get, ...urls) => Promise.all(urls.map(async (url) => (await get(url)).status));

test("a Kubernetes volume's links are followed, and no other dot name", async () => {
  const root = scratch({
    "..2026_01_31/config.json": "{}",
    "..2026_01_31/.env": "x",
    ".env": "x",
    "..note": "x",
  });
  const links = {
    "..data": "..2026_01_31",
    "config.json": "..data/config.json",
    a: "..data/.env",
    b: ".env",
    c: "..note",
  };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(root, name));
  expect(await statuses(site({ root }), "/config.json", "/..data/config.json", "/a", "/b", "/c")).toEqual([
    200, 404, 404, 404, 404,
  ]);
});

test("dotfiles lets in the names that it lists, and never the way up", async () => {
  const folder = scratch({
    "public/.well-known/a.txt": "a",
    "public/.well-known/.env": "x",
    "public/.git/a": "x",
    secret: "x",
  });
  const get = site({ root: join(folder, "public"), dotfiles: [".well-known", ".."] });
  symlinkSync("../secret", join(folder, "public/up"));
  expect(await statuses(get, "/.well-known/a.txt", "/.well-known/.env", "/.git/a", "/up")).toEqual([
    200, 404, 404, 404,
  ]);
});

test.each([0, 1, 499_162_500])(
  "a file whose time is fixed at %i is told apart by its content",
  async (seconds) => {
    // Later than any change, so that a hash is remembered.
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 60_000 });
    onTestFinished(() => vi.useRealTimers());
    const [root, replica] = [scratch(), scratch()];
    const build = async (folder, content) => {
      await new Promise((resolve) => setTimeout(resolve, 20));
      writeFileSync(join(folder, "a.js"), content);
      utimesSync(join(folder, "a.js"), seconds, seconds);
      return (await site({ root: folder })("/a.js")).headers.get("etag");
    };
    const [old, other] = [await build(root, "one"), await build(replica, "one")];
    const get = async (headers) => (await site({ root })("/a.js", headers)).status;
    expect([other, await get({ "if-none-match": old })]).toEqual([old, 304]);
    await build(root, "two");
    expect([
      await get({ "if-none-match": old }),
      await get({ "if-modified-since": new Date(seconds * 1000).toUTCString() }),
    ]).toEqual([200, 200]);
  },
);

test("a file that may not be read is a 404, to GET and to HEAD", async () => {
  const root = scratch({ "open.txt": "x", "closed.txt": "x" });
  chmodSync(root, 0o755);
  chmodSync(join(root, "closed.txt"), 0);
  const { url, stop } = await startScript("test/adapters/unprivileged.ts", { args: [root] });
  onTestFinished(() => stop());
  const answers = ["/open.txt", "/closed.txt"].flatMap((path) =>
    ["GET", "HEAD"].map((method) => call(url, path, { method })),
  );
  expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([200, 200, 404, 404]);
});

test("a root that is a file is served with its type, and a wrong arg is named", async () => {
  const root = join(scratch({ "a.css": "x" }), "a.css");
  expect((await site({ root })("/")).headers.get("content-type")).toBe("text/css; charset=utf-8");
  for (const name of ["index", "fallback", "dotfiles", "types"])
    expect((await site({ root, [name]: true })("/")).error.message).toContain(`args.${name} must be`);
});

test("fallback answers a navigation to a missing path, with its own validators, and nothing else", async () => {
  const root = scratch({ "index.html": "app", "a.js": "js" });
  const get = site({ root, fallback: "index.html" });
  const html = { accept: "text/html,*/*;q=0.8" };
  const [deep, script] = [await get("/users/a.b/", html), await get("/b.js", { accept: "*/*" })];
  expect([deep.text, deep.headers.get("vary"), script.status, (await get("/a.js", html)).text]).toEqual([
    "app",
    "Accept",
    404,
    "js",
  ]);
  expect((await get("/other", { ...html, "if-none-match": deep.headers.get("etag") })).status).toBe(304);
  expect((await site({ root, fallback: "../x.html" })("/other", html)).error.message).toContain(
    "cannot serve its fallback",
  );
});
