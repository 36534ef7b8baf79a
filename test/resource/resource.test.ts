import { describe, expect, test } from "vitest";
import { created, Dispatcher, HttpError, halt, html, Resource } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { request } from "../support/resources.js";

const route = (resource) => new Dispatcher().route("/", resource);

describe("a near miss", () => {
  test.each([
    ["is_authorized", "isAuthorized"],
    ["isAuthorised", "isAuthorized"],
    ["authorized", "isAuthorized"],
    ["isForbidden", "forbidden"],
    ["forbiden", "forbidden"],
    ["toJSON", "toJson"],
    ["generateETag", "generateEtag"],
    ["resourceExist", "resourceExists"],
    ["allowedMehtods", "allowedMethods"],
    ["content_types_provided", "contentTypesProvided"],
  ])("%s throws at route(), and names %s", (name, meant) => {
    class Base extends Resource {
      [name]() {}
    }
    class Article extends Base {}
    expect(() => route({ [name]() {} })).toThrow(`Did you mean ${meant}?`);
    expect(() => route(Article)).toThrow(`Article defines ${name}`);
  });

  test.each(["toXml", "toCsv", "load", "expired", "_is_authorized", "allowMissing"])(
    "%s is none",
    async (name) => {
      expect((await inspect({ [name]() {}, toText: () => "ok" })).text).toBe("ok");
    },
  );

  test("in a class field fails every request", async () => {
    class Secret extends Resource {
      isAuthorised = () => false;
      toText = () => "secret";
    }
    for (const _ of [1, 2])
      expect(await inspect(Secret)).toMatchObject({
        status: 500,
        error: { message: expect.stringContaining("Did you mean isAuthorized?") },
      });
  });
});

test("a callback may be a class field", async () => {
  class Guarded extends Resource {
    forbidden = () => this.params.id === "1";
  }
  expect((await inspect(Guarded, { params: { id: "1" } })).status).toBe(403);
});

test("a plain object, even a frozen one, gets a fresh this for each request", async () => {
  const counter = Object.freeze({
    count: 0,
    toJson() {
      return ++this.count;
    },
  });
  expect([(await inspect(counter)).json, (await inspect(counter)).json]).toEqual([1, 1]);
});

test("a subclass can add to the default tables", async () => {
  class Report extends Resource {
    rows = [1];
    toJson() {
      return this.rows;
    }
    contentTypesProvided() {
      return {
        ...super.contentTypesProvided(),
        "text/csv"() {
          return `${this.rows}\n`;
        },
      };
    }
  }
  expect((await inspect(Report)).text).toBe("[1]");
  expect((await inspect(Report, { headers: { accept: "text/csv" } })).text).toBe("1\n");
});

test.each([
  ["PUT", {}, "Article allows PUT but accepts no media type: define fromJson or contentTypesAccepted."],
  ["PATCH", {}, "define patchTypesAccepted"],
  ["POST", {}, "processPost"],
  ["DELETE", {}, "Article allows DELETE but cannot do it: define deleteResource."],
  ["GET", {}, "define toJson"],
  ["PURGE", { toJson: () => 1 }, "Article allows PURGE, which the graph has no branch for"],
  ["POST", { fromJson() {}, postIsCreate: () => true }, "define createPath"],
  [
    "PUT",
    { fromJson: () => ({ password: "x" }) },
    "Article: fromJson must return nothing, true, false, or an outcome",
  ],
  ["POST", { fromJson: () => created({ id: 1 }) }, "created() takes a location first"],
  ["GET", { toJson() {} }, "Article: toJson returned nothing"],
  ["GET", { toJson: () => new HttpError(404) }, "throw it instead"],
  ["GET", { toText: () => ({}) }, "Article: toText must return a string, bytes or a stream"],
  ["GET", { forbidden() {} }, "Article: forbidden must return true or false, not undefined."],
  ["GET", { allowedMethods: () => ["get"] }, "methods in upper case"],
  ["GET", { contentTypesProvided: () => ({ json() {} }) }, '"json" is not a media type'],
  ["GET", { toJson: () => 1, lastModified: () => new Date("x") }, "not an invalid Date"],
  [
    "GET",
    {
      toJson: () => new Blob([]),
      generateEtag() {
        return this.bodyEtag();
      },
    },
    "return a version from generateEtag",
  ],
  [
    "GET",
    {
      toJson() {
        throw new HttpError(302);
      },
    },
    "use halt()",
  ],
])("a mistake with %s and %o is a 500 that says what to do", async (method, callbacks, message) => {
  class Article extends Resource {}
  Object.assign(Article.prototype, { allowedMethods: () => [method] }, callbacks);
  const { status, error, json } = await inspect(Article, request(method));
  expect(error.message).toContain(message);
  expect([status, json]).toEqual([500, { type: "about:blank", title: "Internal Server Error", status: 500 }]);
});

test("halt answers as given, and the path ends at its node", async () => {
  const result = await inspect({
    forbidden: () => halt(302, { headers: { location: "/in", "set-cookie": ["a=1", "b=2"] }, body: "Go" }),
  });
  expect(result).toMatchObject({ status: 302, text: "Go", error: undefined });
  expect([result.path.at(-1), result.headers.get("location"), result.headers.getSetCookie()]).toEqual([
    "B7",
    "/in",
    ["a=1", "b=2"],
  ]);
});

test("handleException can turn an exception into an answer, and finishRequest sees it", async () => {
  const result = await inspect({
    toJson() {
      throw new RangeError("duplicate");
    },
    handleException: (error) => new HttpError(409, error.message),
    finishRequest() {
      this.response.headers.set("x-status", this.response.status);
    },
  });
  expect([result.status, result.json.detail, result.headers.get("x-status"), result.error.name]).toEqual([
    409,
    "duplicate",
    "409",
    "RangeError",
  ]);
});

test("html escapes values, and keeps nested templates", () => {
  const items = ["<a>", "\"'&"].map((text) => html`<li>${text}`);
  expect(String(html`${items}${null}${undefined}${false}${0}`)).toBe("<li>&lt;a&gt;<li>&quot;&#39;&amp;0");
  expect(() => html("<b>")).toThrow("template tag");
});
