import { type } from "arktype";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { Dispatcher, defineResource, Resource, representation } from "webmachine-ts";
import { z } from "zod";
import { z as z3 } from "zod3";
import { declared } from "./fixture.js";

const shows = (read) => ({ members: { toJson: read } });
const Limit = z.strictObject({ limit: z.int().max(100).default(20), tags: z.array(z.string()).optional() });

describe("a method's query", () => {
  const list = () =>
    declared(
      {
        query: z.strictObject({ lang: z.string().default("en") }),
        GET: { query: Limit },
        POST: { ok: z.any() },
      },
      {
        members: {
          toJson() {
            return this.queryFor("GET");
          },
          post: representation,
        },
      },
    );

  test("is given together with the resource's, and neither strict schema refuses the other's members", async () => {
    const { json } = await list().send({ url: "/?limit=5&lang=de&tags[]=a&tags[]=b" });
    expect(json).toEqual({ lang: "de", limit: 5, tags: ["a", "b"] });
    expect((await list().send({ url: "/?other=1" })).status).toBe(400);
  });

  test.each(["GET", "HEAD"])("is checked for %s", async (method) => {
    const { status, cause } = await list().send({ method, url: "/?limit=500" });
    expect([status, cause.name]).toEqual([400, "limit"]);
  });

  test("is not checked for another method, during which it has its defaults", async () => {
    const { send } = declared(
      { GET: { query: Limit }, POST: { ok: z.any() } },
      {
        members: {
          toJson() {
            return this.queryFor("GET");
          },
          post: representation,
        },
      },
    );
    expect((await send({ method: "POST", url: "/?limit=500" })).json).toEqual({ limit: 20 });
    expect((await send({ method: "OPTIONS", url: "/?limit=500" })).status).toBe(200);
  });

  test.each([
    [z.object({ id: z.int() }), "POST", /queryFor\("POST"\) during another method.*required member/],
    [z.object({}).refine(async () => true), "POST", /is async/],
    [Limit, "PUT", /declares no such method/],
  ])("says why it has no value during another method (%#)", async (query, method, message) => {
    const { send, errors } = declared(
      { GET: {}, POST: { query } },
      shows(function () {
        return this.queryFor(method);
      }),
    );
    expect([(await send()).status, errors[0].message]).toEqual([500, expect.stringMatching(message)]);
  });

  test.each([
    [
      "a transform",
      z.object({
        limit: z
          .int()
          .default(2)
          .transform((limit) => limit * 10),
      }),
    ],
    ["zod 3", z3.object({ limit: z3.number().default(20) })],
    ["valibot", v.object({ limit: v.optional(v.number(), 20) })],
    ["ArkType", type({ limit: "number = 20" })],
  ])("has its defaults with %s", async (_, query) => {
    const { send } = declared(
      { GET: {}, POST: { query } },
      shows(function () {
        return this.queryFor("POST");
      }),
    );
    expect((await send()).json).toEqual({ limit: 20 });
  });

  test.each([z, z3])(
    "does not end the process if its refinement rejects during another method (%#)",
    async (zod) => {
      const query = zod.object({}).refine(() => Promise.reject(new Error("No database.")));
      const { send } = declared(
        { GET: {}, POST: { query } },
        shows(function () {
          return this.queryFor("POST");
        }),
      );
      expect((await send()).status).toBe(500);
    },
  );

  test("of PUT holds for a derived PATCH too", async () => {
    const Note = z.object({ text: z.string() });
    const seen = [];
    const { send } = declared(
      {
        representation: Note,
        GET: {},
        PUT: { body: Note, query: z.object({ notify: z.boolean() }) },
        PATCH: {},
      },
      {
        state: { text: "a" },
        members: {
          put() {
            seen.push(this.queryFor("PUT"));
          },
        },
      },
    );
    const patch = async (url) => (await send({ method: "PATCH", url, json: {} })).status;
    expect([await patch("/"), await patch("/?notify=true"), seen]).toEqual([400, 204, [{ notify: true }]]);
  });
});

test("a method's headers are checked for it alone, and join Vary", async () => {
  const { send } = declared(
    {
      headers: z.object({ "x-a": z.int().default(1) }),
      GET: { headers: z.object({ "X-B": z.array(z.int()) }) },
      POST: {},
    },
    shows(function () {
      return this.headersFor("GET");
    }),
  );
  const { json, headers } = await send({ headers: { "x-b": "1, 2" } });
  expect([json, headers.get("vary")]).toEqual([{ "x-a": 1, "X-B": [1, 2] }, "x-a, X-B"]);
  expect([(await send()).status, (await send({ method: "POST" })).status]).toEqual([400, 204]);
});

test("a retry with another value of a method's header is not replayed", async () => {
  const { send } = declared(
    { POST: { headers: z.object({ "x-account": z.string() }) } },
    { members: { idempotencyScope: () => "all" } },
  );
  const post = async (account) =>
    (await send({ method: "POST", headers: { "idempotency-key": "k", "x-account": account } })).status;
  expect([await post("a"), await post("a"), await post("b")]).toEqual([204, 204, 422]);
});

describe.each([
  ["zod", z.strictObject({ theme: z.enum(["light", "dark"]) })],
  ["valibot", v.strictObject({ theme: v.picklist(["light", "dark"]) })],
  ["ArkType", type({ "+": "reject", theme: "'light' | 'dark'" })],
])("cookies from %s", (_, cookies) => {
  const { send } = declared(
    { cookies },
    shows(function () {
      return this.cookies;
    }),
  );

  test("are only those that the schema names, and Cookie joins Vary", async () => {
    const { json, headers } = await send({ headers: { cookie: "session=s3cret; theme=dark" } });
    expect([json, headers.get("vary")]).toEqual([{ theme: "dark" }, "Cookie"]);
  });

  test.each([
    ["theme=s3cret", "The cookie is not valid."],
    ["session=s3cret", "The cookie is missing."],
  ])("give a 400 for %s that repeats no value", async (cookie, message) => {
    const result = await send({ headers: { cookie } });
    expect([result.status, result.json.errors]).toEqual([400, [{ path: ["theme"], message }]]);
    expect(result.text + result.explain()).not.toContain("s3cret");
  });
});

test("a class that uses none of this gains no member, and keeps its own", async () => {
  class Own extends defineResource({ GET: {} }) {
    cookies = ["oat"];
  }
  expect(
    ["cookies", "queryFor", "headersFor", "grantedScopes"].filter((name) => name in Own.prototype),
  ).toEqual([]);
  expect(new Dispatcher().route("/", Own).routes).toHaveLength(1);
});

const A = z.object({ a: z.string() });
const onRoute =
  (declaration, extend = (Class) => Class, Base = Resource) =>
  () =>
    new Dispatcher().route("/", extend(defineResource(declaration, Base)));

// biome-ignore format: a table reads best with one row to a line
test.each([
  [onRoute({ query: A, GET: { query: A } }), /"a" in its own query and in GET's query: keep it in one/],
  [onRoute({ headers: A, GET: { headers: z.object({ A: z.string() }) } }), /"a" in its own headers and in GET's/],
  [onRoute({ GET: { query: z.string() } }), /must declare its GET query as an object/],
  [onRoute({ cookies: z.record(z.string(), z.string()) }), /must name each of its cookies/],
  [onRoute({ cookies: { a: z.string() } }), /cookies must be a Standard Schema/],
  [onRoute({ GET: { responseHeaders: z.object({ "a b": z.string() }) } }), /"a b".*is not a header name/],
  [onRoute({ GET: { errors: { 409: { extensions: A } } } }), /errors must be .*description, extensions/],
  [onRoute({ GET: { errors: { 409: { description: "", extension: A } } } }), /errors must be/],
  [onRoute({ GET: { errors: { 409: { description: "", extensions: z.int() } } } }), /GET 409 extensions as an object/],
  [onRoute({ scopes: "read" }), /scopes must be an array/],
  [onRoute({ GET: { scopes: ["read write"] } }), /no spaces/],
  [onRoute({ GET: { scopes: ["read"] } }), /define grantedScopes\(\)/],
  [onRoute({ GET: { scopes: ["read"], anonymous: true } }), /both anonymous and with scopes/],
  [onRoute({ security: "bearer" }), /security must be an array/],
  [onRoute({ GET: { openapi: "x" } }), /openapi must be an object/],
  [onRoute({ GET: { cookies: A } }), /has no option "cookies"/],
  [onRoute({ cookies: A }, (Class) => class extends Class { cookies = []; }), /member named cookies.*rename/],
  [onRoute({ GET: { query: A } }, (Class) => class extends Class { queryFor() {} }), /member named queryFor/],
  [onRoute({ GET: { headers: A } }, undefined, class extends Resource { headersFor() {} }), /member named headersFor/],
])("route() refuses a wrong declaration, and says what to change: %#", (route, message) => {
  expect(route).toThrow(message);
});
