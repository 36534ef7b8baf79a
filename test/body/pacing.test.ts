// A stream that never waits for I/O neither holds up other requests nor spoils its compression.
import http from "node:http";
import { gunzipSync, gzipSync } from "node:zlib";
import compression from "compression";
import express from "express";
import { expect, onTestFinished, test } from "vitest";
import { Dispatcher, eventStream } from "webmachine-ts";
import { toFetchHandler } from "webmachine-ts/fetch";
import { toNodeHandler } from "webmachine-ts/node";
import { call, listen, served } from "../support/sockets.js";

const overSocket = (url) => (headers) => call(url, "/", { headers });
async function inExpress(app, ...middleware) {
  const { url, stop } = await listen(http.createServer(express().use(...middleware, toNodeHandler(app))));
  onTestFinished(stop);
  return overSocket(url);
}
const onServe = async (app) => overSocket((await served(app)).url);
const inFetch = (app) => async (headers) =>
  (await toFetchHandler(app)(new Request("http://localhost/", { headers }))).arrayBuffer();
const providing = (type, handler, codings = []) =>
  new Dispatcher().route("/", {
    encodingsProvided: () => codings,
    contentTypesProvided: () => ({ [type]: handler }),
  });

test.each([
  ["rows on serve", onServe, "application/x-ndjson", (rows) => rows, []],
  ["rows in gzip", onServe, "application/x-ndjson", (rows) => rows, ["gzip"]],
  ["rows in a Fetch host", inFetch, "application/x-ndjson", (rows) => rows, []],
  ["events in Express", inExpress, "text/event-stream", eventStream, []],
])("%s give way to the event loop", async (_, host, type, wrap, codings) => {
  const rowsAtTurns = [];
  async function* rows() {
    let count = 0;
    const timer = setInterval(() => rowsAtTurns.push(count), 1);
    for (; count < 60; count++) {
      for (const until = performance.now() + 1; performance.now() < until; );
      yield { data: count };
    }
    clearInterval(timer);
  }
  await (await host(providing(type, () => wrap(rows()), codings)))({ "accept-encoding": "gzip" });
  expect(new Set(rowsAtTurns).size).toBeGreaterThan(5);
});

test.each([
  ["by us", onServe, ["gzip"]],
  ["by Express's compression", (app) => inExpress(app, compression()), []],
])("rows that are compressed %s are nearly as small as the whole", async (_, host, codings) => {
  const lines = Array.from({ length: 10_000 }, (_, id) => `{"id":${id},"title":"The title of row ${id}"}\n`);
  // The buffer is reused, as a reader of files may do.
  async function* rows() {
    const buffer = Buffer.alloc(100);
    for (const line of lines) yield codings.length > 0 ? buffer.subarray(0, buffer.write(line)) : line;
  }
  const { bytes } = await (await host(providing("text/plain", rows, codings)))({ "accept-encoding": "gzip" });
  expect(String(gunzipSync(bytes))).toBe(lines.join(""));
  expect(bytes.length).toBeLessThan(1.3 * gzipSync(lines.join("")).length);
});
