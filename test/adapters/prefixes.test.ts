import http from "node:http";
import https from "node:https";
import { Hono } from "hono";
import Koa from "koa";
import { expect, onTestFinished, test } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { toFetchHandler, toHonoMiddleware } from "webmachine-ts/fetch";
import { toKoaMiddleware } from "webmachine-ts/node";
import { certificate, listen, served } from "../support/sockets.js";
import { watchWarnings } from "../support/warnings.js";

const app = new Dispatcher().route("/tea", { toText: () => "Tea" });

test("a prefix beyond ASCII matches what a client sends for it", async () => {
  const options = { prefix: "/küche" };
  const { url, stop } = await listen(
    http.createServer(new Koa().use(toKoaMiddleware(app, options)).callback()),
  );
  onTestFinished(stop);
  for (const send of [
    toFetchHandler(app, options),
    new Hono().use(toHonoMiddleware(app, options)).fetch,
    fetch,
  ])
    expect(await (await send(new Request(`${url}/küche/tea`))).text()).toBe("Tea");
});

test("a prefix that looks like a pattern draws a warning that names mount", () => {
  const warnings = watchWarnings();
  toFetchHandler(app, { prefix: "/s/:shelf" });
  expect(warnings).toEqual([expect.stringMatching(/\/s\/:shelf.*mount/)]);
});

test("an HTTP/1.1 request with no Host is 400 over TLS too", async () => {
  const tls = await certificate();
  const { url } = await served(app, { tls });
  const response = await new Promise((resolve) =>
    https.get(`${url}/tea`, { ca: tls.cert, setHost: false }, resolve),
  );
  expect(response.resume().statusCode).toBe(400);
});
