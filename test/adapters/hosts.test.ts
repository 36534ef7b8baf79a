import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import { getRequestListener } from "@hono/node-server";
import connect from "connect";
import express5 from "express";
import express4 from "express4";
import Fastify from "fastify";
import { Hono } from "hono";
import Koa from "koa";
import { describe, expect, onTestFinished, test } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { toFetchHandler, toHonoMiddleware } from "webmachine-ts/fetch";
import { serve, toFastifyPlugin, toKoaMiddleware, toNodeHandler } from "webmachine-ts/node";
import { call, certificate, listen } from "../support/sockets.js";
import { createApp } from "./app.js";
import { adapterSuite } from "./suite.js";

const serving = async (options) => {
  const { url, close } = await serve(createApp(), { port: 0, ...options });
  return { url, stop: close };
};
const fromFetch = (fetch) => http.createServer(getRequestListener(fetch, { overrideGlobalObjects: false }));

describe.each([
  ["serve", () => serving(), {}],
  ["serve without batching", () => serving({ batch: false }), {}],
  ["serve with HTTP/2 and no TLS", () => serving({ http2: true }), { h2: true }],
  ["serve with TLS", async () => serving({ tls: await certificate() }), {}],
  ["serve with HTTP/2", async () => serving({ tls: await certificate() }), { h2: true }],
  ["node:http", () => listen(http.createServer(toNodeHandler(createApp()))), {}],
  [
    "node:https",
    async () =>
      listen(
        https.createServer(await certificate(), toNodeHandler(createApp(), { prefix: "/v1/" })),
        "https",
      ),
    { prefix: "/v1" },
  ],
  ["node:http2", () => listen(http2.createServer(toNodeHandler(createApp()))), { h2: true }],
  [
    "toFetchHandler in Hono",
    () => {
      const handler = toFetchHandler(createApp(), { prefix: "/api" });
      return listen(fromFetch(new Hono().all("/api/*", (c) => handler(c.req.raw)).fetch));
    },
    { prefix: "/api" },
  ],
])("%s", (_, start, options) => adapterSuite(start, options));

const HOST_HEADERS = { "x-host": "yes", vary: "Origin", "set-cookie": "host=1" };

/** Each host sets headers, parses JSON and forms before us, has /api/own after us, and has an error handler. */
const connectLike = (make, express) => (options) => {
  const host = make()
    .use((_, response, next) => {
      for (const [name, value] of Object.entries(HOST_HEADERS)) response.setHeader(name, value);
      next();
    })
    .use(express.json())
    .use(express.urlencoded({ extended: false }))
    .use("/api", toNodeHandler(createApp(), options))
    .use("/api/own", (_, response) => response.end("own"))
    .use((error, _request, response, _next) => response.writeHead(555).end(error.message));
  return listen(http.createServer(host));
};

const FRAMEWORKS = {
  "Express 4": connectLike(express4, express4),
  "Express 5": connectLike(express5, express5),
  Connect: connectLike(connect, express4),
  Koa(options) {
    const host = Object.assign(new Koa(), { silent: true })
      .use(async (context, next) => {
        context.set(HOST_HEADERS);
        if (context.is("json")) context.request.body = JSON.parse(Buffer.concat(await context.req.toArray()));
        await next().catch((error) => Object.assign(context, { status: 555, body: error.message }));
      })
      .use(toKoaMiddleware(createApp(), { prefix: "/api", ...options }))
      .use((context) => {
        if (context.path === "/api/own") context.body = "own";
      });
    return listen(http.createServer(host.callback()));
  },
  async Fastify(options) {
    const host = Fastify({ forceCloseConnections: true })
      .addHook("onRequest", async (_, reply) => void reply.headers(HOST_HEADERS))
      .setErrorHandler((error, _, reply) => reply.code(555).send(error.message))
      .register(toFastifyPlugin(createApp(), options), { prefix: "/api" })
      .setNotFoundHandler((request, reply) => reply.code(request.url === "/api/own" ? 200 : 404).send("own"));
    return { url: await host.listen({ port: 0, host: "127.0.0.1" }), stop: () => host.close() };
  },
  Hono(options) {
    const host = new Hono()
      .use(async (c, next) => {
        for (const [name, value] of Object.entries(HOST_HEADERS)) c.header(name, value);
        if (c.req.header("content-type") === "application/json") await c.req.json();
        await next();
      })
      .use(toHonoMiddleware(createApp(), { prefix: "/api", ...options }))
      .get("/api/own", (c) => c.text("own"))
      .onError((error, c) => c.text(error.message, 555));
    return listen(fromFetch(host.fetch));
  },
};

describe.each(Object.entries(FRAMEWORKS))("%s", (_, start) => {
  adapterSuite(() => start(), { prefix: "/api" });

  async function hosted(options) {
    const { url, stop } = await start(options);
    onTestFinished(stop);
    return (path) => call(url, path);
  }

  test("has the paths that we have no route for", async () => {
    const get = await hosted();
    expect([(await get("/api/own")).text, (await get("/apidocuments/1")).status]).toEqual(["own", 404]);
  });

  test("keeps its own headers beside ours", async () => {
    const get = await hosted();
    expect((await get("/api/documents/1")).headers).toMatchObject({
      "x-host": "yes",
      vary: "Origin, Accept, Accept-Encoding",
    });
    expect((await get("/api/cookies")).headers["set-cookie"]).toHaveLength(3);
  });

  test("gets unexpected errors, and only those, with forwardErrors", async () => {
    const get = await hosted({ forwardErrors: true });
    expect(await get("/api/broken")).toMatchObject({ status: 555, text: "s3cret" });
    expect([(await get("/api/refused")).status, (await get("/api/seen")).json.errors]).toEqual([402, []]);
  });
});

test("content that the host read and dropped is a reported 500, not a hang", async () => {
  const host = express5()
    .use((request, _, next) => request.resume().on("end", next))
    .use(toNodeHandler(createApp()));
  const { url, stop } = await listen(http.createServer(host));
  onTestFinished(stop);
  expect(
    (await call(url, "/echo", { method: "POST", body: "1", headers: { "content-type": "application/json" } }))
      .status,
  ).toBe(500);
  expect((await call(url, "/seen")).json.errors).toEqual([
    expect.stringContaining("mount the dispatcher before"),
  ]);
});

test("a Fetch host can pass its own arguments to fallback and remoteAddress", async () => {
  const app = new Dispatcher().route("/ip", {
    toText() {
      return this.request.remoteAddress;
    },
  });
  const handler = toFetchHandler(app, {
    fallback: (_, env) => new Response(env.page),
    remoteAddress: (_, env) => env.ip,
  });
  const texts = ["/ip", "/other"].map(async (path) =>
    (await handler(new Request(`http://localhost${path}`), { page: "page", ip: "::1" })).text(),
  );
  expect(await Promise.all(texts)).toEqual(["::1", "page"]);
});
