// What one connection can do to a server: pipelining, not reading, and ending badly.
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import net from "node:net";
import { join } from "node:path";
import { finished } from "node:stream/promises";
import tls from "node:tls";
import { getRequestListener } from "@hono/node-server";
import express from "express";
import Fastify from "fastify";
import Koa from "koa";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Dispatcher, ok } from "webmachine-ts";
import { toFetchHandler } from "webmachine-ts/fetch";
import { toFastifyPlugin, toKoaMiddleware, toNodeHandler } from "webmachine-ts/node";
import { eventually, sleep } from "../support/async.js";
import { scratch } from "../support/folders.js";
import { watched } from "../support/resources.js";
import { call, certificate, connect, head, listen, open, served } from "../support/sockets.js";
import { createApp } from "./app.js";

const LARGE = 24 * 2 ** 20;
const large = () => watched({ toText: () => "x".repeat(LARGE) }).app;

/** Each gives a Node server that is not listening yet. */
const HOSTS = {
  "node:http": (app) => http.createServer(toNodeHandler(app)),
  Express: (app) => http.createServer(express().use(toNodeHandler(app))),
  Koa: (app) =>
    http.createServer(Object.assign(new Koa(), { silent: true }).use(toKoaMiddleware(app)).callback()),
  Fastify: async (app) => (await Fastify().register(toFastifyPlugin(app)).ready()).server,
  "Hono's Node server": (app) =>
    http.createServer(getRequestListener(toFetchHandler(app), { overrideGlobalObjects: false })),
};

async function urlOf(host, app) {
  if (host === "serve") return (await served(app)).url;
  const { url, stop } = await listen(await HOSTS[host](app));
  onTestFinished(stop);
  return url;
}

describe.each(["serve", ...Object.keys(HOSTS)])("pipelined on %s", (host) => {
  test("requests take effect in the order sent", async () => {
    const done = [];
    const { app } = watched({
      allowedMethods: () => ["GET", "PUT", "DELETE"],
      toText: () => `${done.push("GET")}`,
      async fromText() {
        await sleep(20, await this.request.text());
        done.push("PUT");
      },
      deleteResource: () => void done.push("DELETE"),
    });
    const wire = connect(await urlOf(host, app));
    const put = `${head("PUT /a", "Content-Type: text/plain", "Transfer-Encoding: chunked")}1\r\nx\r\n0\r\n\r\n`;
    wire.write(put + head("DELETE /b") + put + head("GET /a", "Connection: close"));
    await wire.closed;
    expect([done, wire.statuses()]).toEqual([
      ["PUT", "DELETE", "PUT", "GET"],
      [204, 204, 204, 200],
    ]);
  });

  test("a client that never reads has only a few of its requests begun, and causes no warning", async () => {
    const warnings = vi.spyOn(process, "emitWarning");
    onTestFinished(() => warnings.mockRestore());
    let begun = 0;
    const { app } = watched({
      async *toText() {
        begun++;
        for (let count = 0; count < 400; count++) yield "x".repeat(65_536);
      },
    });
    const url = await urlOf(host, app);
    const wire = connect(url);
    wire.socket.pause();
    wire.write(head("GET /").repeat(1000));
    await eventually(() => expect(begun).toBeGreaterThan(0));
    await sleep(100);
    expect(begun).toBeLessThanOrEqual(33);
    expect(warnings).not.toHaveBeenCalled();
  });
});

test.each(["node:http", "Express", "Koa", "Fastify"])(
  "a stream that fails for HTTP/1.0 on a Unix socket ends only that connection, on %s",
  async (host) => {
    const path = join(scratch(), "socket");
    const server = await HOSTS[host](createApp());
    await once(server.listen(path), "listening");
    onTestFinished(() => server.close());
    const get = async (target) => {
      const socket = net.connect(path);
      socket.write(`GET ${target} HTTP/1.0\r\n\r\n`);
      return (await socket.toArray()).join("");
    };
    expect(await get("/stream/badly")).toMatch(/one $/);
    expect(await get("/stream/well")).toMatch(/one two$/);
  },
);

test("a stream that fails for HTTP/1.0 on TCP resets the connection", async () => {
  const wire = connect((await served(createApp())).url);
  wire.write("GET /stream/badly HTTP/1.0\r\n\r\n");
  await wire.closed;
  expect(wire.error?.code).toBe("ECONNRESET");
});

describe.each([
  ["HTTP/1.1", async () => ({}), false],
  ["TLS", async () => ({ tls: await certificate() }), false],
  ["HTTP/2", async () => ({ tls: await certificate() }), true],
])("over %s", (_, options, h2) => {
  test.each([60_000, Infinity])(
    "close() with a deadline of %d lets a slow client have the whole",
    async (deadline) => {
      const { url, close } = await served(large(), await options());
      const { stream } = await open(url, "/", { h2 });
      let isClosed = false;
      const closing = close({ deadline }).then(() => (isClosed = true));
      await sleep(150);
      expect(isClosed).toBe(false);
      expect(Buffer.concat(await stream.toArray()).length).toBe(LARGE);
      await closing;
    },
  );

  test("a client that stops reading is closed after sendTimeout, and sees that it is", async () => {
    const { url, server } = await served(large(), {
      sendTimeout: 100,
      idleTimeout: 100,
      ...(await options()),
    });
    const { stream } = await open(url, "/", { h2 });
    stream.on("error", () => {});
    const count = () => new Promise((resolve) => server.getConnections((_, number) => resolve(number)));
    await eventually(async () => expect(await count()).toBe(0));
    await expect(stream.toArray()).rejects.toThrow();
  });
});

test("sendTimeout does not count the time that a stream is silent", async () => {
  const { app } = watched({
    async *toText() {
      yield "a";
      yield await sleep(300, "b");
    },
  });
  expect((await call((await served(app, { sendTimeout: 50 })).url, "/")).text).toBe("ab");
});

describe("HTTP/2", () => {
  const frame = (type, flags, stream, ...payload) =>
    Buffer.from([0, 0, payload.length, type, flags, 0, 0, 0, stream, ...payload]);
  const PREFACE = Buffer.concat([Buffer.from("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"), frame(4, 0, 0)]);

  test.each([
    ["whose headers never end", { headersTimeout: 100 }, frame(1, 0, 1, 0x82)],
    ["that ignores GOAWAY", { idleTimeout: 100 }, Buffer.alloc(0)],
  ])("a peer %s is closed", async (_, timeouts, rest) => {
    const credentials = await certificate();
    const { url, server } = await served(createApp(), { tls: credentials, ...timeouts });
    const { port } = new URL(url);
    const socket = tls.connect({
      host: "127.0.0.1",
      port,
      ca: credentials.cert,
      ALPNProtocols: ["h2"],
      allowHalfOpen: true,
    });
    onTestFinished(() => socket.destroy());
    const [accepted] = await once(server, "connection");
    socket
      .on("error", () => {})
      .resume()
      .write(Buffer.concat([PREFACE, rest]));
    await eventually(() => expect(accepted.destroyed).toBe(true));
  });

  test("other settings leave the limit on streams in place", async () => {
    const credentials = await certificate();
    const { url } = await served(createApp(), {
      tls: { ...credentials, settings: { initialWindowSize: 70_000 } },
    });
    const session = http2.connect(url, { ca: credentials.cert });
    onTestFinished(() => session.destroy());
    const [settings] = await once(session, "remoteSettings");
    expect(settings).toMatchObject({ maxConcurrentStreams: 128, initialWindowSize: 70_000 });
  });
});

test("1,000 header lines are served, and more are 431", async () => {
  const { url } = await served(createApp());
  const status = async (count) => {
    const wire = connect(url);
    wire.write(head("GET /", ...Array(count - 2).fill("a: 1"), "Connection: close"));
    await wire.closed;
    return wire.statuses()[0];
  };
  expect([await status(1000), await status(1001), await status(1100)]).toEqual([200, 431, 431]);
});

test("a guard that reads held-back content does not hold up other writers", async () => {
  const { app } = watched(
    {
      allowedMethods: () => ["PUT"],
      async isConflict() {
        return (await this.request.text()) === "conflict";
      },
      fromText() {},
    },
    { writeQueue: { wait: 5000 } },
  );
  const { url } = await served(app);
  const slow = connect(url);
  slow.write(head("PUT /", "Content-Type: text/plain", "Content-Length: 1", "Expect: 100-continue"));
  await eventually(() => expect(slow.statuses()).toEqual([100]));
  const put = { method: "PUT", headers: { "content-type": "text/plain" }, body: "b" };
  expect((await call(url, "/", put)).status).toBe(204);
  slow.write("a");
  await eventually(() => expect(slow.statuses()).toEqual([100, 204]));
});

test("another listener that reads the request gets all of it, and so do we", async () => {
  const app = new Dispatcher().route("/", {
    allowedMethods: () => ["POST"],
    isAuthorized: () => sleep(20, true),
    async fromText() {
      return ok(await this.request.text());
    },
  });
  const { url, server } = await served(app);
  let theirs = "";
  let ended: Promise<void>;
  server.on("request", (request) => {
    ended = finished(request.on("data", (chunk) => (theirs += chunk)));
  });
  const { text } = await call(url, "/", {
    method: "POST",
    headers: { "content-type": "text/plain" },
    body: "abc",
  });
  await ended;
  expect([text, theirs]).toEqual(["abc", "abc"]);
});
