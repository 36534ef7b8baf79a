// The hosts again, behind the middleware that people put in front of an API, from the real packages.
import http from "node:http";
import { Writable } from "node:stream";
import { gzipSync } from "node:zlib";
import fastifyCompress from "@fastify/compress";
import fastifyCors from "@fastify/cors";
import fastifyMultipart from "@fastify/multipart";
import { getRequestListener } from "@hono/node-server";
import { bodyParser } from "@koa/bodyparser";
import koaCors from "@koa/cors";
import compression from "compression";
import expressCors from "cors";
import express from "express";
import express4 from "express4";
import Fastify from "fastify";
import { Hono } from "hono";
import { compress } from "hono/compress";
import { cors as honoCors } from "hono/cors";
import { logger } from "hono/logger";
import Koa from "koa";
import koaCompress from "koa-compress";
import morgan from "morgan";
import multer from "multer";
import onHeaders from "on-headers-1.0.2";
import pinoHttp from "pino-http";
import serverless from "serverless-http";
import { describe, expect, onTestFinished, test } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { toFetchHandler, toHonoMiddleware } from "webmachine-ts/fetch";
import { toFastifyPlugin, toKoaMiddleware, toNodeHandler } from "webmachine-ts/node";
import { eventually, sleep } from "../support/async.js";
import { startScript } from "../support/processes.js";
import { call, listen, open } from "../support/sockets.js";
import { createApp } from "./app.js";
import { adapterSuite } from "./suite.js";

const lines = [];
const log = () => new Writable({ write: (line, _, done) => done(void lines.push(String(line))) });
const fromFetch = (fetch) => http.createServer(getRequestListener(fetch, { overrideGlobalObjects: false }));
const fromFastify = async (host) => ({
  url: await host.listen({ port: 0, host: "127.0.0.1" }),
  stop: () => host.close(),
});
const onExpress = (make, ...middleware) =>
  listen(http.createServer(make().disable("x-powered-by").use(middleware).use(toNodeHandler(createApp()))));

const STACKS = {
  "Express with compression, cors, morgan and parsers": () =>
    onExpress(express, compression(), expressCors(), morgan("tiny", { stream: log() }), express.json()),
  "Express 4 with pino-http": () => onExpress(express4, pinoHttp(log())),
  "Express with on-headers 1.0.2": () =>
    onExpress(express, (_, response, next) => next(onHeaders(response, () => {}))),
  "Koa with koa-compress, @koa/cors and @koa/bodyparser": () =>
    listen(
      http.createServer(
        Object.assign(new Koa(), { silent: true })
          .use(koaCompress())
          .use(koaCors())
          .use(bodyParser())
          .use(toKoaMiddleware(createApp()))
          .callback(),
      ),
    ),
  "Fastify with @fastify/cors, compress and multipart": () =>
    fromFastify(
      Fastify({ forceCloseConnections: true })
        .register(fastifyCors, { strictPreflight: false, preflightContinue: true })
        .register(fastifyCompress)
        .register(fastifyMultipart)
        .register(toFastifyPlugin(createApp())),
    ),
  "Hono with its logger and compress": () =>
    listen(
      fromFetch(
        new Hono()
          .use(logger(() => {}))
          .use(compress())
          .use(toHonoMiddleware(createApp())).fetch,
      ),
    ),
};

async function started(starting) {
  const { url, stop } = await starting;
  onTestFinished(stop);
  return url;
}

describe.each(Object.entries(STACKS))("%s", (name, start) => {
  // The `cors` package answers every OPTIONS itself.
  adapterSuite(start, { options: name.includes(" cors,") ? 204 : 200 });

  test("passes each event on at once to a client that takes gzip", async () => {
    const { stream, headers, abort } = await open(await started(start()), "/events", {
      headers: { "accept-encoding": "gzip" },
    });
    let text = "";
    stream.on("error", () => {}).on("data", (chunk) => (text += chunk));
    await eventually(() => expect(text).toContain("data: tick"));
    abort();
    expect(headers["content-encoding"]).toBeUndefined();
  });
});

test("pino-http logs our headers", async () => {
  await call(await started(onExpress(express, pinoHttp(log()))), "/documents/logged");
  await eventually(() =>
    expect(JSON.parse(lines.find((line) => line.includes("logged"))).res.headers.etag).toBe('"v1"'),
  );
});

test.each([
  ["before", (host, plugin) => host.register(fastifyCors).register(plugin)],
  ["after", (host, plugin) => host.register(plugin).register(fastifyCors)],
])("@fastify/cors may be registered %s the plugin", async (_, arrange) => {
  const url = await started(fromFastify(arrange(Fastify(), toFastifyPlugin(createApp()))));
  const headers = { origin: "https://a.example", "access-control-request-method": "PUT" };
  expect((await call(url, "/documents/1", { method: "OPTIONS", headers })).status).toBe(204);
  expect((await call(url, "/documents/1", { headers })).headers["access-control-allow-origin"]).toBe("*");
});

test("content that @fastify/compress unpacks is read after an async guard", async () => {
  let title: unknown;
  const app = new Dispatcher().route("/", {
    allowedMethods: () => ["PUT"],
    isAuthorized: () => sleep(20, true),
    async fromJson() {
      ({ title } = await this.request.json());
    },
  });
  const url = await started(fromFastify(Fastify().register(fastifyCompress).register(toFastifyPlugin(app))));
  const headers = { "content-type": "application/json", "content-encoding": "gzip" };
  const put = async (body) => (await call(url, "/", { method: "PUT", headers, body })).status;
  expect([await put(gzipSync('{"title":"é"}')), title, await put("damaged")]).toEqual([204, "é", 400]);
});

describe("a form that the host has parsed", () => {
  const form = (withFile) => {
    const body = new FormData();
    body.set("title", "é");
    if (withFile) body.set("file", new File(["abc"], "a.txt"));
    return { method: "POST", body };
  };

  test("is whole after Hono's formData()", async () => {
    const app = new Dispatcher().route("/", {
      allowedMethods: () => ["POST"],
      async fromForm() {
        const { title, file } = await this.request.form();
        this.response.headers.set("x-read", `${title} ${file.name} ${await file.text()}`);
      },
    });
    const host = new Hono().use((c, next) => c.req.formData().then(next)).use(toHonoMiddleware(app));
    expect((await host.request("/", form(true))).headers.get("x-read")).toBe("é a.txt abc");
  });

  test("has its fields after multer, and is an error that names multer if files are gone", async () => {
    const url = await started(onExpress(express, multer().any()));
    expect(await (await fetch(`${url}/echo`, form(false))).json()).toEqual({ value: { title: "é" } });
    expect((await fetch(`${url}/echo`, form(true))).status).toBe(500);
    expect((await call(url, "/seen")).json.errors).toEqual([expect.stringContaining("multer")]);
  });
});

describe.each([
  ["the handler itself", () => toNodeHandler(createApp())],
  ["Express", () => express().disable("x-powered-by").use(toNodeHandler(createApp()))],
  ["Koa", () => Object.assign(new Koa(), { silent: true }).use(toKoaMiddleware(createApp()))],
])("serverless-http around %s", (_, make) => {
  const invoke = (httpMethod, path, body = null) =>
    serverless(make())(
      {
        httpMethod,
        path,
        body,
        headers: body ? { "content-type": "application/json" } : {},
        requestContext: { identity: {} },
      },
      {},
    );

  test("gets our headers, content and streams", async () => {
    expect(await invoke("GET", "/documents/1")).toMatchObject({ statusCode: 200, headers: { etag: '"v1"' } });
    expect((await invoke("POST", "/echo", "[1]")).body).toBe('{"value":[1]}');
    expect((await invoke("GET", "/stream/well")).body).toContain("two");
  });

  test("takes a DELETE, whose length is the number 0", async () => {
    expect((await invoke("DELETE", "/documents/1")).statusCode).toBe(204);
  });
});

describe("no spelling of a path gets past a guard of the host's", () => {
  const app = () =>
    new Dispatcher()
      .route("/admin/users", { toText: () => "secret" })
      .route("/admin/folder/", { toText: () => "secret" })
      .route("/files/**", { toText: () => "file" });
  const GUARDED = ["/admin/users", "/admin/folder/"];
  const refuse = (_, response) => response.sendStatus(401);
  const guardedHono = () =>
    GUARDED.reduce((hono, path) => hono.use(path, async (c) => c.text("", 401)), new Hono());

  test.each([
    ["Express", () => listen(http.createServer(express().all(GUARDED, refuse).use(toNodeHandler(app()))))],
    [
      "Express with strict routing",
      () =>
        listen(
          http.createServer(
            express().enable("strict routing").all(GUARDED, refuse).use(toNodeHandler(app())),
          ),
        ),
    ],
    [
      "Koa",
      () => {
        const guard = (context, next) => (GUARDED.includes(context.path) ? context.throw(401) : next());
        return listen(http.createServer(new Koa().use(guard).use(toKoaMiddleware(app())).callback()));
      },
    ],
    [
      "Fastify",
      () => {
        const guard = async (request, reply) => GUARDED.includes(request.url) && reply.code(401).send();
        return fromFastify(Fastify().addHook("onRequest", guard).register(toFastifyPlugin(app())));
      },
    ],
    ["Hono", () => listen(fromFetch(guardedHono().use(honoCors()).use(toHonoMiddleware(app())).fetch))],
  ])("in %s", async (_, start) => {
    const url = await started(start());
    const spellings = [
      "/admin/users/",
      "/admin/folder",
      "/%61dmin/users",
      "/admin//users",
      "/admin/users//",
      "/x/../admin/users",
    ];
    for (const path of [...GUARDED, ...spellings]) {
      const { status, headers } = await call(url, path);
      const last = status === 308 ? (await call(url, headers.location)).status : status;
      expect([400, 401, 404], path).toContain(last);
    }
    expect([(await call(url, "/files/a")).status, (await call(url, "/files/a/")).status]).toEqual([200, 200]);
  });

  test("the 308 keeps the method that a form has asked for", async () => {
    const forms = new Dispatcher({ formMethods: true }).route("/a", { allowedMethods: () => ["DELETE"] });
    const url = await started(
      listen(http.createServer(express().enable("strict routing").use(toNodeHandler(forms)))),
    );
    const { status, headers } = await call(url, "/a/?_method=DELETE&b=1", {
      method: "POST",
      headers: { "content-type": "application/x-www-form-urlencoded" },
    });
    expect([status, headers.location]).toEqual([308, "/a?_method=DELETE&b=1"]);
  });

  test("the 308 keeps the query, and a server of our own has no need of it", async () => {
    const url = "http://localhost/admin/users/?a=1";
    const moved = await new Hono().use(toHonoMiddleware(app())).request(url);
    expect([moved.status, moved.headers.get("location")]).toEqual([308, "/admin/users?a=1"]);
    expect((await toFetchHandler(app())(new Request(url))).status).toBe(200);
  });
});

test("OpenTelemetry has one span for each request to serve, with Expect too", async () => {
  const url = await started(
    startScript("test/adapters/instrumented.cjs").then(({ url, stop }) => ({ url, stop: () => stop() })),
  );
  await call(url, "/documents/1");
  const headers = { "content-type": "application/json", expect: "100-continue" };
  await call(url, "/documents/1", { method: "PUT", headers, body: "1" });
  await eventually(async () =>
    expect((await call(url, "/spans")).json.slice(0, 2)).toEqual([
      ["GET", 200],
      ["PUT", 204],
    ]),
  );
});
