import http from "node:http";
import express5 from "express";
import express4 from "express4";
import { expect, onTestFinished, test } from "vitest";
import { Dispatcher, halt, ok, seeOther } from "webmachine-ts";
import { toNodeHandler } from "webmachine-ts/node";
import { call, listen } from "../support/sockets.js";
import { watchWarnings } from "../support/warnings.js";

async function hosted(host) {
  const { url, stop } = await listen(http.createServer(host));
  onTestFinished(() => stop());
  return url;
}

const named = (name) => ({
  toJson() {
    return [name, this.params.name, this.request.basePath, this.request.query.get("q")];
  },
});
const app = new Dispatcher()
  .route("/", named("root"))
  .route("/users/:name", named("user"))
  .route("/:name", named("page"));

// biome-ignore format: a table reads best with one row to a line
test.each([
  [5, "/v1/*rest", "/v1/users/eva?q=1", ["user", "eva", "/v1", "1"]],
  [5, "/v1/*rest", "/v1/users/a%2Fb", ["user", "a/b", "/v1", null]],
  [5, "/v1/*rest", "/v1/users/eva/", ["user", "eva", "/v1", null]],
  [5, "/v1/{*rest}", "/v1/v1", ["page", "v1", "/v1", null]],
  [5, "/v1/{*rest}", "/v1/", ["root", null, "/v1", null]],
  [5, "/api/:tenant", "/api/one", ["root", null, "/api/one", null]],
  [5, /^\/(en|de)/, "/en", ["root", null, "/en", null]],
  [4, "/v1/*", "/v1/users/eva?q=1", ["user", "eva", "/v1", "1"]],
  [4, "/v1/*", "/v1/about", ["page", "about", "/v1", null]],
  [4, "*", "/users/eva", ["user", "eva", "", null]],
  [4, "/api/:tenant", "/api/one", ["root", null, "/api/one", null]],
  [4, /^\/(en|de)/, "/en", ["root", null, "/en", null]],
])("in Express %i, use(%s) sends %s to the resource that it names", async (version, mount, path, reached) => {
  const url = await hosted((version === 4 ? express4 : express5)().use(mount, toNodeHandler(app)));
  expect((await call(url, path)).json).toEqual(reached);
});

const SENT = '{ "total": 1.50 }';

async function readBehind(parser, read) {
  const webhook = new Dispatcher().route("/", {
    allowedMethods: () => ["POST"],
    async processPost() {
      return ok([await read(this.request)]);
    },
  });
  const url = await hosted(express5().use(parser, toNodeHandler(webhook)));
  return (
    await call(url, "/", { method: "POST", headers: { "content-type": "application/json" }, body: SENT })
  ).json[0];
}

const READERS = [
  async (request) => Buffer.from(await request.bytes()).toString(),
  (request) => request.text(),
  (request) => new Response(request.stream()).text(),
];

test("the bytes are those that were sent if the host has kept them, and otherwise one warning says so", async () => {
  const warnings = watchWarnings();
  const verify = (request, _, rawBody) => Object.assign(request, { rawBody });
  for (const parser of [express5.json({ verify }), express5.raw({ type: "*/*" })])
    for (const read of READERS) expect(await readBehind(parser, read)).toBe(SENT);
  expect([await readBehind(express5.json(), (request) => request.json()), warnings]).toEqual([
    { total: 1.5 },
    [],
  ]);
  for (const read of READERS) expect(await readBehind(express5.json(), read)).toBe('{"total":1.5}');
  expect(warnings).toEqual([expect.stringMatching(/Mount the dispatcher before/)]);
});

test("an outcome's Location gets the prefix, and one that is set as a header stays as it is", async () => {
  const posting = (processPost) => ({ allowedMethods: () => ["POST"], processPost });
  const site = new Dispatcher()
    .route(
      "/outcome",
      posting(() => seeOther("/login")),
    )
    .route(
      "/prefixed",
      posting(() => seeOther("/app/login")),
    )
    .route(
      "/halt",
      posting(() => halt(303, { headers: { location: "/login" } })),
    );
  const url = await hosted(express5().use("/app", toNodeHandler(site)));
  const locations = ["outcome", "prefixed", "halt"].map(
    async (name) => (await call(url, `/app/${name}`, { method: "POST" })).headers.location,
  );
  expect(await Promise.all(locations)).toEqual(["/app/login", "/app/login", "/login"]);
});

test.each([
  [5, express5],
  [4, express4],
])(
  "an empty object with much white space is read behind the JSON parser of Express %i",
  async (_, express) => {
    const bodies = [];
    const api = new Dispatcher().route("/", {
      allowedMethods: () => ["POST"],
      async fromJson() {
        bodies.push(await this.request.json());
      },
    });
    const url = await hosted(express().use(express.json()).use(toNodeHandler(api)));
    const headers = { "content-type": "application/json" };
    expect((await call(url, "/", { method: "POST", headers, body: `{${" ".repeat(40)}}` })).status).toBe(204);
    expect(bodies).toEqual([{}]);
  },
);
