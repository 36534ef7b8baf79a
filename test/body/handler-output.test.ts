// What a handler gives is sent as it means it, or a warning says why not.
import { brotliCompressSync, constants, gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Dispatcher, eventStream, HttpError, halt, ok } from "webmachine-ts";
import { audit, inspect } from "webmachine-ts/testing";
import { watched } from "../support/resources.js";
import { served } from "../support/sockets.js";
import { watchWarnings } from "../support/warnings.js";

test("a row in place of an event draws a warning, and a real event draws none", async () => {
  const warnings = watchWarnings();
  const sent = async (...events) =>
    (await inspect({ contentTypesProvided: () => ({ "text/event-stream": () => eventStream(events) }) }))
      .text;
  expect([await sent({ id: "m1" }, { data: "Hi", author: "eva" }), warnings]).toEqual([
    ":\n\nid: m1\n\ndata: Hi\n\n",
    [],
  ]);
  await sent({ id: "m1", author: "eva", body: "Hi" }, { id: "m2", author: "max", body: "Ho" });
  expect(warnings).toEqual([expect.stringMatching(/"author, body".*\{ data: row \}/)]);
});

test.each([
  [302, (headers) => halt(302, { headers })],
  [401, (headers) => Promise.reject(new HttpError(401, "", { headers }))],
])("a %i sends the lines of a Headers object", async (status, leave) => {
  const given = new Headers([
    ["location", "/login"],
    ["set-cookie", "a=1"],
    ["set-cookie", "b=2"],
  ]);
  const { headers, ...answer } = await inspect({ toJson: () => leave(given) });
  expect([answer.status, headers.get("location"), headers.getSetCookie()]).toEqual([
    status,
    "/login",
    ["a=1", "b=2"],
  ]);
});

test("content that its handler has labelled is not compressed again, in a replay either", async () => {
  function compressed() {
    this.response.headers.set("content-encoding", "gzip");
    return gzipSync("Hello");
  }
  const { app } = watched({
    allowedMethods: () => ["GET", "POST"],
    encodingsProvided: () => ["gzip"],
    idempotencyScope: () => "all",
    toText: compressed,
    processPost() {
      return ok(compressed.call(this));
    },
  });
  for (const method of ["GET", "POST", "POST"]) {
    const { bytes, headers } = await inspect(app, {
      method,
      headers: { "accept-encoding": "gzip", "idempotency-key": "k" },
    });
    expect([headers.get("content-encoding"), gunzipSync(bytes).toString()]).toEqual(["gzip", "Hello"]);
  }
});

test("a handler's Transfer-Encoding is dropped", async () => {
  const { app } = watched({
    toText() {
      this.response.headers.set("Transfer-Encoding", "chunked");
      return "Hello";
    },
  });
  const response = await fetch((await served(app)).url);
  expect([await response.text(), response.headers.get("transfer-encoding")]).toEqual(["Hello", null]);
});

test.each([
  ["yaml", ["application/yaml"], "application/yaml"],
  ["ndjson", ["application/x-ndjson"], "application/x-ndjson"],
  ["cbor", ["application/cbor"], "application/cbor"],
  ["json", ["application/hal+json", "application/json"], "application/json"],
  ["json", ["text/plain", "application/hal+json"], "application/hal+json"],
])("the suffix .%s picks from %j the type %s", async (suffix, types, picked) => {
  const resource = { contentTypesProvided: () => Object.fromEntries(types.map((type) => [type, () => "1"])) };
  const app = new Dispatcher().route("/orders/:id", resource, { formats: [suffix] });
  expect((await inspect(app, { url: `/orders/1.${suffix}` })).headers.get("content-type").split(";")[0]).toBe(
    picked,
  );
});

test("a classic PUT that ignores Content-Range gets one warning, and one that reads it gets none", async () => {
  const warnings = watchWarnings();
  const put = async (fromText) => {
    const request = { method: "PUT", body: "world", headers: { "content-range": "bytes 7-11/12" } };
    return (await inspect({ allowedMethods: () => ["PUT"], fromText }, request)).status;
  };
  const status = await put(function () {
    this.request.headers.get("Content-Range");
  });
  expect([status, warnings]).toEqual([204, []]);
  expect([await put(() => {}), await put(() => {}), warnings]).toEqual([
    204,
    204,
    [expect.stringMatching(/Content-Range.*malformedRequest/)],
  ]);
});

test.each([
  ["decides the content", {}, [], ["missing-vary"]],
  ["decides the content, and was sent", { "x-currency": "eur" }, [], ["missing-vary"]],
  ["is named in Vary", { "x-currency": "eur" }, ["x-currency"], []],
  ["is only logged", { "x-currency": "eur" }, undefined, []],
])("an audit judges a header that is found by iterating and %s", async (_, headers, variances, rules) => {
  const { app } = watched({
    cacheControl: () => "max-age=300",
    variances: () => variances ?? [],
    toText() {
      const currency = new Map(this.request.headers).get("x-currency");
      return variances === undefined ? "5" : `5 ${currency}`;
    },
  });
  expect((await audit(app, [{ url: "/", headers }])).findings.map(({ rule }) => rule)).toEqual(rules);
});

const reader = (options) =>
  watched(
    {
      allowedMethods: () => ["POST"],
      async fromJson() {
        return ok([await this.request.json()]);
      },
    },
    options,
  ).app;
const AS_JSON = { "content-type": "application/json" };

test.each([
  [1000, 200],
  [1001, 400],
])("an integer of %i digits gets %i, with a sign or without", async (digits, status) => {
  for (const sign of ["", "-"]) {
    const request = { method: "POST", headers: AS_JSON, body: sign + "9".repeat(digits) };
    expect((await inspect(reader({ largeIntegers: "bigint" }), request)).status).toBe(status);
  }
});

test.each([16, 18, 22, 24])(
  "Brotli content that fills the limit is read with a window of %i bits",
  async (bits) => {
    const limit = 300_000;
    // The end repeats the start, and has words of Brotli's dictionary, whose distances depend on the window.
    const start = Array.from({ length: 500 }, (_, index) => (index * 7919) % 1009).join();
    const text = (length) =>
      `${start.padEnd(length - start.length - 30, "-")}${start} the international community`.slice(
        0,
        length - 2,
      );
    const post = (length) => {
      const params = { [constants.BROTLI_PARAM_LGWIN]: bits, [constants.BROTLI_PARAM_QUALITY]: 9 };
      const body = brotliCompressSync(JSON.stringify(text(length)), { params });
      return inspect(reader({ bodyLimit: limit }), {
        method: "POST",
        body,
        headers: { ...AS_JSON, "content-encoding": "br" },
      });
    };
    expect([
      (await post(limit)).json[0] === text(limit),
      (await post(limit + 1)).status,
      (await post(4 * limit)).status,
    ]).toEqual([true, 413, 413]);
  },
);
