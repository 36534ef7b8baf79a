// Where `serve` listens, what it speaks, and how a dispatcher knows its place behind a proxy.
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import net from "node:net";
import { join } from "node:path";
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import Koa from "koa";
import { describe, expect, onTestFinished, test } from "vitest";
import { created, Dispatcher } from "webmachine-ts";
import { toFetchHandler, toHonoMiddleware } from "webmachine-ts/fetch";
import { StaticFiles, serve, toFastifyPlugin, toKoaMiddleware, toNodeHandler } from "webmachine-ts/node";
import { scratch } from "../support/folders.js";
import { start, startScript } from "../support/processes.js";
import { watched } from "../support/resources.js";
import { call, certificate, connect, head, listen, served } from "../support/sockets.js";

const hello = () => watched({ toText: () => "Hello" }).app;

describe("a Unix socket", () => {
  test("is served, refused to a second server, and removed at the end", async () => {
    const path = join(scratch(), "app.sock");
    const { url, close } = await serve(hello(), { path });
    const [response] = await once(http.get({ socketPath: path, agent: false }), "response");
    expect([String(await response.toArray()), url]).toEqual([
      "Hello",
      `http+unix://${encodeURIComponent(path)}`,
    ]);
    await expect(serve(hello(), { path })).rejects.toThrow(`The socket ${path} is already in use`);
    await close();
    await (await serve(hello(), { path })).close();
  });

  test("whose file is stale, is no socket or has no folder gives a clear error", async () => {
    const folder = scratch({ "notes.txt": "" });
    const path = join(folder, "app.sock");
    const program = `require("node:net").createServer().listen(${JSON.stringify(path)}, () => console.log("up"))`;
    await (await start(process.execPath, ["--eval", program], { ready: /up/ })).stop("SIGKILL");
    await expect(serve(hello(), { path })).rejects.toThrow(/is stale.*remove it/);
    await expect(serve(hello(), { path: join(folder, "notes.txt") })).rejects.toThrow("is not a socket");
    await expect(serve(hello(), { path: join(folder, "no/app.sock") })).rejects.toThrow("cannot be made");
    await expect(serve(hello(), { path, port: 80 })).rejects.toThrow("listens in one place");
  });
});

test("a file descriptor that the process has inherited is served", async () => {
  const bound = net.createServer();
  await once(bound.listen(0, "127.0.0.1"), "listening");
  const stdio = ["ignore", "pipe", "pipe", bound._handle.fd];
  const starting = startScript("test/adapters/process.ts", { args: ["fd"], stdio });
  bound.close();
  const { url, stop } = await starting;
  onTestFinished(() => stop());
  expect((await call(url, "/")).text).toBe("Hello");
  await expect(serve(hello(), { fd: 9999 })).rejects.toThrow("file descriptor 9999 is not a socket");
});

test("a cluster's worker exits once the response that it was making at disconnect() is out", async () => {
  const { url, exited, stop } = await startScript("test/adapters/process.ts", { args: ["cluster"] });
  onTestFinished(() => stop());
  const wire = connect(url);
  wire.write(head("GET /"));
  expect([await wire.closed, await exited]).toEqual([expect.stringMatching(/Hello$/), 0]);
});

describe("HTTP/2", () => {
  async function session(size) {
    const { app } = watched({ toText: () => new Uint8Array(size) });
    const client = http2.connect((await served(app, { http2: true })).url, { maxSessionMemory: 1000 });
    onTestFinished(() => client.destroy());
    return client;
  }

  test("sends a hundred bodies at once", async () => {
    const client = await session(200_000);
    const lengths = Array.from(
      { length: 100 },
      async () => Buffer.concat(await client.request().toArray()).length,
    );
    expect(await Promise.all(lengths)).toEqual(Array(100).fill(200_000));
  });

  test("closes a session in good order before cancelled downloads use up its memory", async () => {
    const client = await session(2_000_000);
    const codes = [];
    client.on("goaway", (code) => codes.push(code));
    let count = 0;
    for (; !client.closed && count < 1000; count++) {
      const stream = client.request().on("error", () => {});
      await Promise.race([once(stream, "response"), once(stream, "close")]).catch(() => {});
      if (!client.closed) expect(stream.rstCode ?? 0).toBe(0);
      stream.close(http2.constants.NGHTTP2_CANCEL);
    }
    expect([codes[0], count > 200]).toEqual([http2.constants.NGHTTP2_NO_ERROR, true]);
  });

  test("is not offered over TLS with http2: false", async () => {
    const { url } = await served(hello(), { tls: await certificate(), http2: false });
    expect((await call(url, "/")).text).toBe("Hello");
    await expect(call(url, "/", { h2: true })).rejects.toThrow();
  });
});

test.each([
  ["two Host lines", head("PUT /", "host: other.example"), 400],
  [
    "a transfer coding other than chunked",
    `${head("PUT /", "Transfer-Encoding: gzip, chunked")}0\r\n\r\n`,
    501,
  ],
])("a request with %s is refused, and writes nothing", async (_, message, status) => {
  const written = [];
  const { app } = watched({
    allowedMethods: () => ["PUT"],
    contentTypesAccepted: () => ({ "*/*": () => void written.push(1) }),
  });
  const hosted = await listen(http.createServer(express().use(toNodeHandler(app))));
  onTestFinished(hosted.stop);
  for (const { url } of [await served(app), hosted]) {
    const wire = connect(url);
    wire.socket.end(message);
    await wire.closed;
    expect([wire.statuses(), written]).toEqual([[status], []]);
  }
});

describe("with a strippedPrefix", () => {
  const overSocket = async (server) => {
    const { url, stop } = await listen(server);
    onTestFinished(stop);
    return (path, init) => fetch(url + path, init);
  };
  const direct = (handler) => (path, init) => handler(new Request(`http://localhost${path}`, init));
  const options = { strippedPrefix: "/shop", prefix: "/api" };

  test.each([
    [
      "serve",
      async (app) => {
        const { url } = await served(app, { strippedPrefix: "/shop/api" });
        return (path, init) => fetch(url + path.slice("/api".length), init);
      },
    ],
    [
      "Express",
      (app) =>
        overSocket(http.createServer(express().use("/api", toNodeHandler(app, { strippedPrefix: "/shop" })))),
    ],
    ["Koa", (app) => overSocket(http.createServer(new Koa().use(toKoaMiddleware(app, options)).callback()))],
    [
      "Fastify",
      async (app) => overSocket((await Fastify().register(toFastifyPlugin(app, options)).ready()).server),
    ],
    ["Hono", (app) => direct(new Hono().use(toHonoMiddleware(app, options)).fetch)],
    ["Fetch", (app) => direct(toFetchHandler(app, options))],
  ])("%s gives URLs as the client sees them", async (_, host) => {
    const notes = {
      allowedMethods: () => ["POST"],
      processPost() {
        return created("/notes/7", [this.request.url.pathname, this.urlFor(notes)]);
      },
    };
    const root = scratch({ "folder/index.html": "" });
    const send = await host(
      new Dispatcher().route("/notes", notes).route("/files/:path*", StaticFiles, { args: { root } }),
    );
    const posted = await send("/api/notes", { method: "POST" });
    const moved = await send("/api/files/folder", { redirect: "manual" });
    expect([await posted.json(), posted.headers.get("location"), moved.headers.get("location")]).toEqual([
      ["/shop/api/notes", "/shop/api/notes"],
      "/shop/api/notes/7",
      "/shop/api/files/folder/",
    ]);
  });
});
