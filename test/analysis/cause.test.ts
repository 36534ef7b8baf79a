import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as library from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { CASES } from "../machine/cases.js";
import { tenants } from "../parents/tenants.js";
import { never } from "../support/async.js";
import { runs } from "../support/properties.js";
import { callbackFor, facts, requests } from "../support/random-cases.js";
import { documentWith, NOW, request, watched } from "../support/resources.js";

const { Dispatcher, defineResource, graph, halt, HttpError, ok, Resource } = library;
const lead = (result) => result.explain().split("\n").slice(0, 2).join("\n");

/** The cause of each exit, for the first of the graph's cases that takes it. A plain success has none. */
const CAUSES = {
  "B13 503": "serviceAvailable",
  "B12 501": "knownMethods",
  "B11 414": "uriTooLong",
  "B10 405": "allowedMethods",
  "B9 400": "malformedRequest",
  "B8 401": "isAuthorized",
  "B7 403": "forbidden",
  "B7a 429": "rateLimited",
  "B6 501": "validContentHeaders",
  "B5a 400": "queryTypesAccepted",
  "B5 415": "Content-Type",
  "B4 413": "Content-Length",
  "B3 200": undefined,
  "C4 406": "Accept",
  "D5 406": "Accept-Language",
  "E6 406": "Accept-Charset",
  "F7 406": "Accept-Encoding",
  "G7b 403": "forbiddenByState",
  "G7d 422": "Idempotency-Key",
  "G7e 200": "Idempotency-Key",
  "G7e 409": "Idempotency-Key",
  "G7a 428": "preconditionRequired",
  "G11 412": "If-Match",
  "H12 412": "If-Unmodified-Since",
  "J18 304": "If-None-Match",
  "J18 412": "If-None-Match",
  "L17 304": "If-Modified-Since",
  "H7 412": "If-Match",
  "I4 301": "movedPermanently",
  "P3 409": "isConflict",
  "K5 301": "movedPermanently",
  "L5 307": "movedTemporarily",
  "M5 410": "previouslyExisted",
  "N5 410": "previouslyExisted",
  "L7 404": "resourceExists",
  "M7 404": "resourceExists",
  "M20 202": "deleteCompleted",
  "N11a 409": "isConflict",
  "N11 303": "fromJson",
  "O14 409": "isConflict",
  "P11a 202": "fromJson",
  "P11 201": "resourceExists",
  "O20a 303": "deleteResource",
  "O20 204": undefined,
  "O18d 206": "Range",
  "O18d 416": "Range",
  "O18 300": "multipleChoices",
  "O18 200": undefined,
  "B8a 404": "Org: load",
};

describe("at every exit of the table", async () => {
  const results = await Promise.all(
    CASES.map(([, given, method, headers]) => inspect(documentWith(given), request(method, headers))),
  );
  for (const given of [{}, { fromJson: () => ok(new Blob([])) }]) {
    const resource = documentWith({ ...given, idempotencyScope: "ann" });
    for (const json of [1, 1, 2])
      results.push(await inspect(resource, { method: "POST", headers: { "idempotency-key": "a" }, json }));
  }
  results.push(await tenants().send("eve"));
  const exitOf = ({ decisions, error }) => {
    const { id, answer } = decisions.at(-1);
    return error === undefined && `${id} ${graph[id][answer ? "yes" : "no"]}`;
  };
  const exits = Object.values(graph).flatMap(({ id, yes, no }) =>
    [yes, no].filter(Number.isInteger).map((status) => `${id} ${status}`),
  );

  test.each(exits)("%s, the first two lines name the cause", (exit) => {
    const ways = results.filter((result) => exitOf(result) === exit);
    expect([exit in CAUSES, ways.length > 0, ways[0]?.cause?.name]).toEqual([true, true, CAUSES[exit]]);
    for (const result of CAUSES[exit] === undefined ? [] : ways) {
      const { name, node } = result.cause;
      const words = graph[node].reads.includes(name) ? name : `${name}() returned`;
      expect([lead(result), result.path]).toEqual([
        expect.stringContaining(words),
        expect.arrayContaining([node]),
      ]);
    }
  });
});

test("taking the named fact or header away changes the status, wherever any one does", async () => {
  const handlers = { render: () => "text", write: () => {} };
  const send = (given, sent) => {
    const callbacks = Object.entries(given).map(([name, fact]) => [name, callbackFor(name, fact, handlers)]);
    const resource = { ...Object.fromEntries(callbacks), deleteResource() {}, processMethod() {} };
    return inspect(resource, { ...sent, now: NOW });
  };
  const without = (record, name) =>
    Object.fromEntries(Object.entries(record).filter(([key]) => key !== name));
  const seen = { named: new Set(), withNone: 0 };

  const property = fc.asyncProperty(facts, requests, async (all, sent) => {
    const { status, cause, path, decisions, error } = await send(all, sent);
    if (status === 200 || status === 204) return void expect(cause).toBeUndefined();
    if (error !== undefined) return void expect(cause.node).toBe(decisions.at(-1).id);
    // A fact that the request never came to has its default, except for the tables, without which nothing works.
    const asked = decisions.flatMap(({ calls }) => calls.map(({ name }) => name));
    const given = Object.fromEntries(
      Object.entries(all).filter(([name]) => asked.includes(name) || /Types/.test(name)),
    );
    const named = cause.name in given ? cause.name : cause.name.toLowerCase();
    const changes = async (name) => {
      const isHeader = name in sent.headers;
      // A stream has no length for inspect to fill in.
      const body = name === "content-length" ? new Blob([sent.body]).stream() : sent.body;
      const changed = isHeader ? { ...sent, body, headers: without(sent.headers, name) } : sent;
      const other = await send(isHeader ? given : without(given, name), changed);
      const isRefusedSooner = other.status >= 400 && `${path}`.startsWith(`${other.path},`);
      return other.status !== status && (name === named || !isRefusedSooner);
    };
    if (await changes(named)) return void seen.named.add(cause.name);
    seen.withNone++;
    const read = decisions.flatMap(({ id }) => graph[id].reads.map((name) => name.toLowerCase()));
    for (const name of [...asked, ...read].filter((each) => each in given || each in sent.headers))
      expect(await changes(name), `${name}, and not ${cause.name}`).toBe(false);
  });
  await fc.assert(property, { ...runs(2500), unbiased: true });
  expect([seen.named.size > 25, seen.withNone > 20]).toEqual([true, true]);
});

test.each([
  [{ resourceExists: false }, "Cause: at G7, resourceExists() returned false"],
  [
    { resourceExists: false, previouslyExisted: true },
    "Cause: at G7, resourceExists() returned false; at K7, previouslyExisted() returned true",
  ],
])("a missing resource with %j leads with its callbacks", async (given, line) => {
  expect((await inspect(documentWith(given), { method: "DELETE" })).explain().split("\n")[1]).toBe(line);
});

describe("of a declared resource", () => {
  class Article extends defineResource({
    params: z.object({ id: z.int() }),
    query: z.object({ limit: z.int().max(100, "At most a hundred").optional() }),
    headers: z.object({ "x-page": z.int("A whole number").optional() }),
    representation: z.object({ title: z.string(), tags: z.array(z.string()).optional() }),
    GET: {},
    PUT: { body: z.object({ title: z.string("Some text"), tags: z.array(z.string("A word")).optional() }) },
    PATCH: {},
  }) {
    load = () => (this.params.id === 1 ? { title: "a" } : undefined);
    aroundWrite = (write) => write();
    put() {}
  }
  const app = new Dispatcher().route("/articles/:id", Article);
  const url = "/articles/1";

  test.each([
    ["a missing one", { url: "/articles/2" }, ["G7", "load"], "at G7, load() returned undefined"],
    ["the query", { url: `${url}?limit=500` }, ["B9", "limit"], 'limit (sent as "500"): At most a hundred'],
    ["a header", { url, headers: { "x-page": "x" } }, ["B9", "x-page"], "x-page: A whole number"],
    ["a param", { url: "/articles/x" }, [undefined, "id"], 'id (sent as "x"): Invalid input'],
    [
      "the content",
      { url, method: "PUT", json: { title: 1, tags: [2] } },
      ["O14", "title"],
      "title: Some text; tags.0: A word",
    ],
    ["a patch", { url, method: "PATCH", json: { id: 1 } }, ["O14", "id"], "id: Cannot be changed"],
  ])(
    "the cause for %s is named, and nothing of the framework's own",
    async (_, options, [node, name], words) => {
      const result = await inspect(app, options);
      expect([result.cause.node, result.cause.name, lead(result)]).toEqual([
        node,
        name,
        expect.stringContaining(words),
      ]);
      expect(result.explain()).not.toMatch(
        /HttpError|TypesAccepted|allowedMethods|aroundWrite|the method is GET\n.*B9/,
      );
    },
  );
});

test("a schema that a classic handler reads with names its fields too", async () => {
  const schema = z.object({ title: z.string("Some text") });
  const resource = documentWith({
    async fromJson() {
      await this.request.json(schema);
    },
  });
  const { cause } = await inspect(resource, request("PUT"));
  expect(cause).toEqual({ node: "O14", name: "title", value: [{ path: ["title"], message: "Some text" }] });
});

describe("a throw is its own cause, from", () => {
  const error = new Error("boom");
  const fail = () => {
    throw error;
  };
  class Broken extends Resource {
    field = fail();
  }
  test.each([
    [
      "a callback",
      documentWith({ resourceExists: fail }),
      "G7 resourceExists",
      "resourceExists() threw Error: boom",
    ],
    ["a halt", documentWith({ forbidden: () => halt(418) }), "B7 forbidden", "forbidden() threw halt(418)"],
    ["a wrong result", documentWith({ forbidden: "no" }), "B7 forbidden", 'forbidden() returned "no"'],
    [
      "a commit",
      documentWith({ aroundWrite: (write) => write().then(fail) }),
      "G7 aroundWrite",
      "aroundWrite() threw",
    ],
    [
      "a handler in a transaction",
      documentWith({ aroundWrite: (write) => write(), fromJson: fail }),
      "O14 fromJson",
      "fromJson() threw",
    ],
    [
      "finishRequest",
      documentWith({ finishRequest: fail }),
      "undefined finishRequest",
      "finishRequest() threw",
    ],
    ["a constructor", Broken, "undefined constructor", "the resource's constructor threw"],
    [
      "middleware",
      watched(documentWith()).app.use(() => Promise.reject(new HttpError(402))),
      "undefined middleware",
      "middleware threw HttpError(402)",
    ],
    [
      "a timeout",
      watched(documentWith({ isConflict: never }), { timeout: 5 }).app,
      "O14 timeout",
      "before isConflict() returned",
    ],
  ])("%s", async (_, target, place, words) => {
    const result = await inspect(target, request("PUT"));
    expect([`${result.cause.node} ${result.cause.name}`, lead(result)]).toEqual([
      place,
      expect.stringContaining(words),
    ]);
  });
});

test.each([
  ["/article/1", "the nearest pattern is /articles/:id"],
  ["/articles/1/comment", "the nearest pattern is /articles/:id/comments"],
  ["/Authors", "the nearest pattern is /authors"],
  ["/admin/7", 'the route /admin/:id would match, but its "when" refused'],
])("a request for %s is told that %s, and its response is not", async (url, words) => {
  const app = new Dispatcher().route("/admin/:id", documentWith(), { when: () => false });
  for (const pattern of ["/articles", "/articles/:id", "/articles/:id/comments", "/authors"])
    app.route(pattern, documentWith());
  const result = await inspect(app, { url });
  expect([lead(result), result.cause.name, result.json.detail]).toEqual([
    expect.stringContaining(words),
    "url",
    "No route matches the path.",
  ]);
});

test("a suffix that no type fits is the cause of its 406", async () => {
  const result = await inspect(new Dispatcher().route("/a", documentWith(), { formats: true }), {
    url: "/a.png",
  });
  expect([result.status, result.cause.name, lead(result)]).toEqual([
    406,
    "url",
    expect.stringContaining("ends in .png"),
  ]);
});

test("an error whose message has a callback's name is not laid at that callback's door", async () => {
  const app = new Dispatcher({ onError() {} }).route("/", { forbidden: () => false, toJson: () => 1 });
  app.use(async (_, next) => {
    await next();
    throw new Error("Audit: forbidden word");
  });
  expect((await inspect(app)).cause).toMatchObject({
    name: "middleware",
    value: { message: "Audit: forbidden word" },
  });
});
