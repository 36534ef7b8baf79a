import { symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { StaticFiles } from "webmachine-ts/node";
import { scratch } from "../support/folders.js";
import { call, served } from "../support/sockets.js";

async function site(args = {}, Files = StaticFiles) {
  const folder = scratch({
    "secret.txt": "secret",
    "public-old/secret.txt": "secret",
    "public/.env": "secret",
    "public/.git/config": "secret",
    "public/index.html": "home",
    "public/docs/index.html": "docs",
    "public/bare/a.txt": "a",
    "public/é 100%.txt": "accent",
    "public/code.TS": "code",
    "public/txt": "no extension",
    "public/app.js": "plain",
    "public/app.js.gz": gzipSync("from gz"),
    "public/app.js.br": brotliCompressSync("from br"),
  });
  const root = join(folder, "public");
  const links = {
    "out.txt": "../secret.txt",
    up: "..",
    old: "../public-old",
    "env.txt": ".env",
    loop: "loop",
    "in.txt": "bare/a.txt",
    "txt.gz": "../secret.txt",
  };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(root, name));
  symlinkSync("public", join(folder, "current"));
  const errors = [];
  const app = new Dispatcher({ onError: (error) => errors.push(error.message) }).route(
    "/files/:path*",
    Files,
    { args: { ...args, root: join(folder, args.root ?? "public") } },
  );
  const { url } = await served(app);
  return { root, errors, get: (path, headers, method) => call(url, `/files${path}`, { headers, method }) };
}

test.each([
  ["/", "home", "text/html; charset=utf-8"],
  ["/docs/", "docs", "text/html; charset=utf-8"],
  ["/%C3%A9%20100%25.txt", "accent", "text/plain; charset=utf-8"],
  ["/in.txt", "a", "text/plain; charset=utf-8"],
  ["/code.TS", "code", "text/x-typescript; charset=utf-8"],
  ["/txt", "no extension", "application/octet-stream"],
])("%s is served, also from a root that is a link", async (path, text, type) => {
  for (const root of ["public", "current"]) {
    const { get } = await site({ root, types: { ts: "text/x-typescript" }, cacheControl: "max-age=9" });
    expect(await get(path, { "accept-encoding": "gzip" })).toMatchObject({
      text,
      headers: { "content-type": type, "cache-control": "max-age=9" },
    });
  }
});

test.each([
  "/../secret.txt",
  "/%2e%2e/secret.txt",
  "/..%2fsecret.txt",
  "/..%5csecret.txt",
  "/%252e%252e/secret.txt",
  "/%c0%ae%c0%ae/secret.txt",
  "/bare/..%2f..%2fsecret.txt",
  "/bare%2fa.txt",
  "//secret.txt",
  "/out.txt",
  "/up/secret.txt",
  "/old/secret.txt",
  "/.env",
  "/%2eenv",
  "/env.txt",
  "/.git/config",
  "/app.js%00.txt",
  "/app.js/",
  "/app.js/x",
  "/loop",
  "/bare",
  "/bare/",
  `/${"x".repeat(300)}`,
])("%s is not served", async (path) => {
  const { get, errors } = await site();
  expect([400, 404]).toContain((await get(path)).status);
  expect(errors).toEqual([]);
});

test("a folder redirects to its slash", async () => {
  const { get } = await site();
  expect(await get("/docs?a=1")).toMatchObject({ status: 301, headers: { location: "/files/docs/?a=1" } });
  expect((await get("")).headers.location).toBe("/files/");
  expect((await (await site({ index: false })).get("/docs/")).status).toBe(404);
});

test("its validators revalidate, and let a download resume", async () => {
  const { get, root } = await site();
  const { etag, "last-modified": date } = (await get("/app.js")).headers;
  expect([
    (await get("/app.js", { "if-none-match": etag })).status,
    (await get("/app.js", { "if-modified-since": date })).status,
  ]).toEqual([304, 304]);
  const resume = { range: "bytes=2-", "if-range": etag, "accept-encoding": "gzip" };
  expect(await get("/app.js", resume)).toMatchObject({ status: 206, text: "ain" });
  utimesSync(join(root, "app.js"), 1, 1);
  expect((await get("/app.js", resume)).status).toBe(200);
});

test("a precompressed sibling is sent unless it is out of date", async () => {
  const { get, root } = await site();
  const { bytes, headers } = await get("/app.js", { "accept-encoding": "gzip" });
  expect(String(gunzipSync(bytes))).toBe("from gz");
  expect(headers).toMatchObject({
    "content-type": "text/javascript; charset=utf-8",
    vary: "Accept-Encoding",
    "content-length": `${bytes.length}`,
  });
  expect((await get("/app.js", { "accept-encoding": "gzip, br" })).headers["content-encoding"]).toBe("br");
  utimesSync(join(root, "app.js.gz"), 1, 1);
  expect((await get("/app.js", { "accept-encoding": "gzip" })).text).toBe("plain");
});

test("a subclass can guard files and compress them", async () => {
  class Private extends StaticFiles {
    isAuthorized() {
      return this.request.credentials?.token === "t";
    }
    encodingsProvided() {
      return ["gzip"];
    }
  }
  const { get } = await site({}, Private);
  expect((await get("/in.txt")).status).toBe(401);
  expect(
    String(
      gunzipSync((await get("/in.txt", { authorization: "Bearer t", "accept-encoding": "gzip" })).bytes),
    ),
  ).toBe("a");
});

test("a root that is not there is reported", async () => {
  const { get, errors } = await site({ root: "typo" });
  expect([(await get("/a")).status, errors]).toEqual([500, [expect.stringContaining("check args.root")]]);
});
