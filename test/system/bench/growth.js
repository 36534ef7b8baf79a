// What ten times the input costs, below the limits: npm run bench:growth
import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { Dispatcher, defineResource } from "webmachine-ts";
import { openapi } from "webmachine-ts/openapi";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { allocatedBy } from "./allocation.js";
import { printTable, ratios, summary } from "./statistics.js";

const app = new Dispatcher().route("/", {
  allowedMethods: () => ["GET", "POST"],
  languagesProvided: () => ["en", "fr"],
  rangesProvided: () => true,
  generateEtag: () => "v1",
  toText: () => "x".repeat(1000),
  async processPost() {
    await this.request.content();
  },
});

let serial = 0;
const list = (count, member, separator) =>
  Array.from({ length: count }, (_, index) => member(index)).join(separator);
const post = (type, content, more) => {
  const request = { method: "POST", body: Buffer.from(content), headers: { "content-type": type, ...more } };
  return () => request;
};
/** Each field is new, so that no cache answers. */
const accept = (name, count, member, wanted) => {
  const rest = list(count - 2, member, ",");
  return () => ({ headers: { [name]: `${wanted};q=0.1,${member(serial++)},${rest}` } });
};
const get = (headers) => () => ({ headers });
const records = (count) => `[${list(count, (n) => `{"id":${n + 10_000},"text":"${"é".repeat(39)}"}`, ",")}]`;
const part = (n) => `--b\r\nContent-Disposition: form-data; name="f${n}"\r\n\r\n${"x".repeat(900)}\r\n`;

/** The name, the status, and a function from the scale, 1 or 10, to a maker of requests. */
const INPUTS = [
  ["JSON, 100 KB and 1 MB", 204, (scale) => post("application/json", records(1000 * scale))],
  [
    "The same in gzip",
    204,
    (scale) => post("application/json", gzipSync(records(1000 * scale)), { "content-encoding": "gzip" }),
  ],
  ["The same, broken at its end", 400, (scale) => post("application/json", `${records(1000 * scale)}]`)],
  [
    "JSON, 25 and 250 levels",
    204,
    (scale) => post("application/json", "[".repeat(25 * scale) + "]".repeat(25 * scale)),
  ],
  [
    "URL-encoded, 100 and 1,000 fields",
    204,
    (scale) =>
      post(
        "application/x-www-form-urlencoded",
        list(100 * scale, (n) => `f${n}=${"%C3%A9+".repeat(20)}`, "&"),
      ),
  ],
  [
    "Multipart, 100 and 1,000 parts",
    204,
    (scale) => post("multipart/form-data; boundary=b", `${list(100 * scale, part, "")}--b--`),
  ],
  [
    "Accept, 12 and 120 members",
    200,
    (scale) => accept("accept", 12 * scale, (n) => `a/b${n};q=0.${n % 1000}`, "text/*"),
  ],
  [
    "Accept-Language, 12 and 120",
    200,
    (scale) => accept("accept-language", 12 * scale, (n) => `de-${n};q=0.${n % 1000}`, "fr"),
  ],
  [
    "If-None-Match, 100 and 1,000 tags",
    200,
    (scale) => get({ "if-none-match": list(100 * scale, (n) => `"tag${n}"`, ",") }),
  ],
  [
    "Range, 1 and 10 ranges",
    206,
    (scale) => get({ range: `bytes=${list(scale, (n) => `${n * 20}-${n * 20 + 9}`, ",")}` }),
  ],
];

const BATCH = 20;
const rows = [];
for (const [name, status, prepare] of INPUTS) {
  const batches = [1, 10].map(prepare).map((make) => async () => {
    for (let count = 0; count < BATCH; count++)
      assert.equal((await inspect(app, make())).status, status, name);
  });
  const [times, bytes] = [
    [[], []],
    [[], []],
  ];
  for (let round = -5; round < 11; round++) {
    for (const [index, batch] of batches.entries()) {
      const before = performance.now();
      const allocated = await allocatedBy(batch);
      if (round >= 0) [times[index][round], bytes[index][round]] = [performance.now() - before, allocated];
    }
  }
  rows.push([name, summary(ratios(times[1], times[0])), summary(ratios(bytes[1], bytes[0]))]);
}

/** Each route has a class and schemas of its own. */
function apiOf(routes) {
  const api = new Dispatcher();
  for (let index = 0; index < routes; index++) {
    const Thing = z.object({ [`name${index}`]: z.string(), tags: z.array(z.string()) });
    const declaration = {
      params: z.object({ id: z.int() }),
      representation: Thing,
      GET: {},
      PUT: { body: Thing },
      PATCH: {},
    };
    api.route(
      `/things${index}/:id`,
      class extends defineResource(declaration) {
        load() {}
        put() {}
      },
    );
  }
  return api;
}
const apis = [100, 1000].map(apiOf);
const times = [[], []];
for (let round = -2; round < 7; round++) {
  for (const [index, api] of apis.entries()) {
    const before = performance.now();
    await openapi(api, { info: { title: "Things", version: "1" } });
    if (round >= 0) times[index].push(performance.now() - before);
  }
}
rows.push(["OpenAPI, 100 and 1,000 routes", summary(ratios(times[1], times[0])), ""]);
printTable(["Ten times the input", "Time", "Heap allocated"], rows);
