import { describe, expect, test } from "vitest";
import {
  accepted,
  created,
  Dispatcher,
  defineResource,
  HttpError,
  ok,
  Resource,
  seeOther,
} from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { sleep } from "../support/async.js";
import { LIBRARIES } from "./libraries.js";

class Api extends Resource {
  isAuthorized() {
    this.user = this.request.credentials?.token;
    return this.user === "ann" || this.user === "bob";
  }
}
const as = (user, more) => ({ authorization: `Bearer ${user}`, ...more });
const paths = ({ json }) => json.errors.map(({ path }) => path.join(".")).sort();

describe.each(LIBRARIES)("with %s,", (_, { Params, Query, Headers, Draft, Shown, Nested, Tree }) => {
  function articles(overrides = {}, declaration = {}) {
    const rows = new Map([
      [7, { id: 7, title: "Old", tags: ["a"], meta: { stars: 1 }, author: "ann", version: 1 }],
    ]);
    const written = [];
    const errors = [];
    const methods = { GET: { anonymous: true }, PUT: { body: Draft }, PATCH: {}, DELETE: {} };
    class Article extends defineResource(
      { params: Params, representation: Shown, ...methods, ...declaration },
      Api,
    ) {
      async load() {
        return rows.get(this.params.id);
      }
      forbiddenByState() {
        return !this.request.isSafe && this.state.author !== this.user && "Not yours.";
      }
      generateEtag() {
        return String(this.state.version);
      }
      async put(draft) {
        written.push(draft);
        await sleep(1);
        rows.set(7, { id: 7, author: "ann", ...draft, version: this.state.version + 1 });
      }
      delete() {
        written.push("deleted");
      }
    }
    Object.assign(Article.prototype, overrides);
    const app = new Dispatcher({ bodyLimit: 2000, onError: (error) => errors.push(error) }).route(
      "/:id",
      Article,
    );
    const send = (method, json, headers = as("ann"), url = "/7") =>
      inspect(app, { method, url, json, headers });
    return { app, rows, written, errors, send };
  }

  describe("params", () => {
    test.each([
      ["/7", 200],
      ["/07", 200],
      ["/8", 404],
      ["/0", 404],
      ["/x", 404],
      ["/7.5", 404],
      ["/0x7", 404],
      ["/9007199254740993", 404],
    ])("%s is %i", async (url, status) =>
      expect((await inspect(articles().app, { url })).status).toBe(status),
    );

    test("that do not fit are named, and no callback sees them", async () => {
      const result = await inspect(articles().app, { url: "/x" });
      expect([paths(result), result.path]).toEqual([["id"], []]);
    });

    test("that are spelled differently share a turn", async () => {
      const { send } = articles();
      const puts = ["/7", "/07", "/+7"].map((url) =>
        send("PUT", { title: url, tags: [] }, as("ann", { "if-match": '"1"' }), url),
      );
      expect((await Promise.all(puts)).map(({ status }) => status).sort()).toEqual([204, 412, 412]);
    });
  });

  describe("the query and the headers", () => {
    class Echo extends defineResource({ query: Query, headers: Headers }) {
      malformedRequest() {
        return false;
      }
      toJson() {
        return { ...this.query, ...this.headers };
      }
    }
    const ask = (query, headers = { "X-Tenant": "t" }) => inspect(Echo, { url: `/?${query}`, headers });

    test.each([
      ["page=07&ratio=-1.5e1", { page: 7, ratio: -15 }],
      ["draft=false", { draft: false }],
      ["draft=on", { draft: true }],
      ["tag=1", { tag: ["1"] }],
      ["tag=a&tag=b", { tag: ["a", "b"] }],
      ["tag[]=a&tag[]=b", { tag: ["a", "b"] }],
      ["page=&word=", { word: "" }],
      ["word=07&utm_source=x&__proto__=y", { word: "07" }],
    ])("%s is read as %o", async (query, value) =>
      expect((await ask(query)).json).toEqual({ ...value, "x-tenant": "t" }),
    );

    test("that do not fit are a 400 at B9 that names each member, whatever malformedRequest says", async () => {
      const result = await ask("page=1.5&draft=maybe", { "x-level": "high" });
      expect([result.status, result.path.at(-1), paths(result)]).toEqual([
        400,
        "B9",
        ["draft", "page", "x-level", "x-tenant"],
      ]);
    });

    test("declared headers are converted, and join Vary", async () => {
      const { json, headers } = await ask("", { "x-tenant": "t", "x-level": "2" });
      expect([json["x-level"], headers.get("vary").split(", ").sort()]).toEqual([2, ["x-level", "x-tenant"]]);
    });
  });

  describe("what is sent", () => {
    const secret = { password: "s3cret" };
    const person = { name: "n", ...secret };
    const nested = {
      at: new Date(0),
      people: [person],
      byName: { any: person },
      pet: { kind: "cat", lives: 9, chip: "s3cret" },
      owner: person,
      ...secret,
    };
    const shown = {
      at: "1970-01-01T00:00:00.000Z",
      people: [{ name: "n" }],
      byName: { any: { name: "n" } },
      pet: { kind: "cat", lives: 9 },
      owner: { name: "n" },
    };
    const showing = (representation, value) =>
      class extends defineResource({ representation }) {
        load() {
          return value;
        }
      };

    test("has no member that the schema does not name, at any depth, and the state is left as it was", async () => {
      expect((await inspect(showing(Nested, nested))).json).toEqual(shown);
      expect(person.password).toBe("s3cret");
      const tree = { ...person, children: [{ ...person, children: [{ ...person, children: [] }] }] };
      expect((await inspect(showing(Tree, tree))).text).toBe(
        '{"name":"n","children":[{"name":"n","children":[{"name":"n","children":[]}]}]}',
      );
    });

    test("is filtered in any type with a codec, and whatever toJSON a row has", async () => {
      class Row {
        name = "n";
        children = [];
        password = "s3cret";
        toJSON() {
          return { ...this };
        }
      }
      class Coded extends showing(Tree, new Row()) {
        contentTypesProvided() {
          return { "text/x-keys": () => this.state, "application/hal+json": () => this.state };
        }
      }
      const app = new Dispatcher({
        codecs: { "text/x-keys": { encode: (value) => Object.keys(value).join() } },
      }).route("/", Coded);
      expect((await inspect(app)).text).toBe("name,children");
      expect((await inspect(app, { headers: { accept: "application/hal+json" } })).json).toEqual({
        name: "n",
        children: [],
      });
    });

    test("is a reported 500 if it does not fit", async () => {
      const { send, errors } = articles({ toJson: () => ({ id: "s3cret", title: "", tags: [] }) });
      const { status, text } = await send("GET");
      expect([status, text.includes("s3cret"), errors.length]).toEqual([500, false, 1]);
      expect(errors[0].message).toMatch(
        /Article gave a value that does not fit its declared representation: "id/,
      );
    });

    test.each([
      ["ok", () => ok(nested), 200],
      ["created", () => created("/1", nested), 201],
      ["accepted", () => accepted("/1", nested), 202],
    ])("by %s() is filtered too", async (kind, post, status) => {
      const Poster = class extends defineResource({ POST: { [kind]: Nested } }) {
        post = post;
      };
      expect(await inspect(Poster, { method: "POST" })).toMatchObject({ status, json: shown });
      expect((await inspect(Poster, { method: "POST" })).text).not.toContain("s3cret");
    });

    test.each([() => ok(nested), () => created("/1", nested), () => seeOther("/")])(
      "by an outcome that is not declared is held back (%#)",
      async (post) => {
        const Poster = class extends defineResource({ POST: { created: true } }) {
          post = post;
        };
        const { status, text, error } = await inspect(Poster, { method: "POST" });
        expect([status, text.includes("s3cret")]).toEqual([500, false]);
        expect(error.message).toMatch(/whose declaration lacks it: add/);
      },
    );
  });

  describe("a body", () => {
    test("reaches put without the members that the schema does not name", async () => {
      const { send, written } = articles();
      const { status } = await send("PUT", {
        title: "New",
        tags: [],
        author: "bob",
        meta: { stars: 2, admin: true },
      });
      expect([status, written]).toEqual([204, [{ title: "New", tags: [], meta: { stars: 2 } }]]);
    });

    test("that does not fit is a 422 after the preconditions, and nothing is written", async () => {
      const { send, written } = articles();
      const bad = { title: "", tags: [1] };
      const result = await send("PUT", bad);
      expect([result.status, paths(result)]).toEqual([422, ["tags.0", "title"]]);
      expect([(await send("PUT", bad, as("ann", { "if-match": '"0"' }))).status, written]).toEqual([412, []]);
    });

    test("is checked even if a classic handler takes it", async () => {
      const { send, written } = articles({ fromJson: () => void written.push("raw") });
      expect([(await send("PUT", {})).status, written]).toEqual([422, []]);
    });

    test("may be a form, in which one ticked checkbox is an array of one", async () => {
      const types = ["application/x-www-form-urlencoded", "multipart/form-data"];
      const { app, written } = articles({}, { PUT: { body: Draft, types } });
      const multipart = new FormData();
      multipart.set("title", "07");
      multipart.set("tags", "a");
      for (const body of [new URLSearchParams("title=07&tags=a&csrf=x"), multipart])
        await inspect(app, { method: "PUT", url: "/7", headers: as("ann"), body });
      expect(written).toEqual(Array(2).fill({ title: "07", tags: ["a"] }));
      expect((await inspect(app, { method: "PUT", url: "/7", headers: as("ann"), json: {} })).status).toBe(
        415,
      );
    });

    test("that request.form(schema) reads follows the same rule for arrays", async () => {
      const classic = {
        allowedMethods: () => ["POST"],
        async fromForm() {
          return ok(await this.request.form(Draft));
        },
      };
      const { json } = await inspect(classic, {
        method: "POST",
        body: new URLSearchParams("title=x&tags=a"),
      });
      expect(json).toEqual({ title: "x", tags: ["a"] });
    });

    test("of a QUERY goes to load", async () => {
      class Search extends defineResource({ QUERY: { body: Draft } }) {
        load(body) {
          return body;
        }
        toJson() {
          return this.state;
        }
      }
      const query = (json) => inspect(Search, { method: "QUERY", json });
      expect((await query({ title: "x", tags: [], more: 1 })).json).toEqual({ title: "x", tags: [] });
      expect([(await query({})).status, (await query()).status]).toEqual([422, 400]);
    });
  });

  describe("a derived PATCH", () => {
    const MERGE = "application/merge-patch+json";
    const PATCH = "application/json-patch+json";
    const OLD = { title: "Old", tags: ["a"], meta: { stars: 1 } };
    const patch = (send, type, json) => send("PATCH", json, as("ann", { "content-type": type }));

    test.each([
      [MERGE, { title: "New" }, { ...OLD, title: "New" }],
      ["application/json", { meta: { stars: 5 }, id: 7 }, { ...OLD, meta: { stars: 5 } }],
      [MERGE, { meta: null }, { title: "Old", tags: ["a"] }],
      [
        PATCH,
        [
          { op: "test", path: "/id", value: 7 },
          { op: "add", path: "/tags/-", value: "b" },
        ],
        { ...OLD, tags: ["a", "b"] },
      ],
    ])("in %s turns %j into a PUT", async (type, json, body) => {
      const { send, written } = articles();
      expect([(await patch(send, type, json)).status, written]).toEqual([204, [body]]);
    });

    const doubling = Array(12).fill({ op: "copy", from: "/tags", path: "/tags/0" });
    test.each([
      [422, MERGE, { id: 8 }],
      [422, MERGE, { id: null }],
      [422, MERGE, { author: "bob" }],
      [422, MERGE, { title: null }],
      [422, MERGE, []],
      [422, MERGE, JSON.parse('{"__proto__":{"polluted":1}}')],
      [409, PATCH, [{ op: "test", path: "/title", value: "Other" }]],
      [409, PATCH, [{ op: "copy", from: "/author", path: "/title" }]],
      [409, PATCH, [{ op: "add", path: "/__proto__/polluted", value: 1 }]],
      [409, PATCH, [{ op: "add", path: "/constructor/prototype/polluted", value: 1 }]],
      [413, PATCH, [...doubling, { op: "replace", path: "/tags", value: [] }]],
      [400, PATCH, { title: "New" }],
      [415, "text/plain", {}],
    ])("is a %i in %s for %j, and writes nothing", async (status, type, json) => {
      const { send, written } = articles();
      expect([(await patch(send, type, json)).status, written, {}.polluted]).toEqual([status, [], undefined]);
    });

    test("loses no other's change", async () => {
      const { send, rows } = articles();
      const adding = Array.from({ length: 20 }, (_, value) => [
        { op: "add", path: "/tags/-", value: `${value}` },
      ]);
      await Promise.all(adding.map((json) => patch(send, PATCH, json)));
      expect(rows.get(7).tags).toHaveLength(21);
    });

    test("is refused at route() where it would lose a member", () => {
      expect(() => articles({}, { representation: Params })).toThrow(
        /PUT takes "(title|tags|meta)", which the representation lacks/,
      );
    });
  });

  describe("guards", () => {
    test.each([
      ["GET", {}, 200],
      ["HEAD", {}, 200],
      ["GET", as("eve"), 401],
      ["PUT", {}, 401],
      ["PUT", as("bob"), 403],
      ["PATCH", as("bob", { "if-match": '"0"' }), 403],
      ["DELETE", as("bob"), 403],
      ["OPTIONS", as("bob"), 200],
      ["POST", as("ann"), 405],
    ])("answer %s with %o by %i", async (method, headers, status) => {
      const { send, written } = articles();
      expect([(await send(method, /^P/.test(method) ? {} : undefined, headers)).status, written]).toEqual([
        status,
        [],
      ]);
    });

    test("an anonymous read varies by Authorization, and a thrown 403 still counts", async () => {
      expect((await articles().send("GET", undefined, {})).headers.get("vary")).toBe("Authorization");
      const { send } = articles({ isAuthorized: () => Promise.reject(new HttpError(403)) });
      expect((await send("GET", undefined, {})).status).toBe(403);
    });

    test("load and forbiddenByState run though resourceExists is overridden", async () => {
      const { send } = articles({ resourceExists: () => true });
      expect([
        (await send("DELETE", undefined, as("bob"))).status,
        (await send("DELETE", undefined, as("bob"), "/8")).status,
      ]).toEqual([403, 404]);
    });

    test("a PUT creates only where that is declared, and guarded", async () => {
      const draft = { title: "New", tags: [] };
      const creating = { PUT: { body: Draft, creates: true } };
      expect((await articles().send("PUT", draft, as("ann"), "/8")).status).toBe(404);
      expect(() => articles({}, creating)).toThrow(/define forbidden/);
      const { send } = articles({ forbidden: () => false, put() {} }, creating);
      expect((await send("PUT", draft, as("ann"), "/8")).status).toBe(201);
    });
  });
});
