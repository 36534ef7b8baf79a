import { expect, onTestFinished, test, vi } from "vitest";
import { Dispatcher, halt, ok, Resource } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { documentWith, request } from "../support/resources.js";

test("explain names the question, the header, the callback and its result", async () => {
  const resource = { allowedMethods: () => ["PUT"], generateEtag: () => "3", fromJson() {} };
  const result = await inspect(resource, request("PUT", { "If-Match": '"2"' }, { url: "/articles/7" }));
  expect(
    result.explain(),
  ).toBe(`PUT /articles/7 gave 412 Precondition Failed. If-Match does not list the current ETag, so the resource has changed since the client read it.
G11 asked "ETag in If-Match?" and the answer was no:
  the request sent If-Match: "2"
  generateEtag() returned "3"
On the way there:
  B10: allowedMethods() returned [ 'PUT' ]
Path: B13 B12 B11 B10 B9 B8 B7 B7a B6 B5 B4 B3 C3 D4 E5 F6 G7 G7a G8 G9 G11`);
});

test.each([
  [{ resourceExists: false }, {}, "G7: resourceExists() returned false"],
  [{ generateEtag: undefined }, { "if-match": '"1"' }, "generateEtag() returned undefined (the default)"],
  [{}, { "if-match": "v1" }, "with its double quotes"],
  [{}, { "if-match": 'W/"v1"' }, "a weak tag (W/) never matches"],
  [{}, { "if-none-match": '"v1"' }, 'generateEtag() returned "v1"'],
  [{ forbidden: () => halt(418) }, {}, "It was decided by halt(418)."],
  [
    {
      toJson() {
        throw new Error("boom");
      },
    },
    {},
    "toJson() threw Error: boom",
  ],
  [{ isAuthorized: false }, { authorization: "Bearer hunter2" }, "sent Authorization: Bearer [redacted]\n"],
])("explain tells of %o with %j", async (facts, headers, words) => {
  expect((await inspect(documentWith(facts), { headers })).explain()).toContain(words);
});

test("decisions list each call, and whether it was the default", async () => {
  const { decisions } = await inspect({ forbidden: async () => true });
  expect(decisions.slice(-2)).toEqual([
    {
      id: "B8",
      question: "Authorized?",
      answer: true,
      calls: [{ name: "isAuthorized", result: true, isDefault: true }],
    },
    {
      id: "B7",
      question: "Forbidden?",
      answer: true,
      calls: [{ name: "forbidden", result: true, isDefault: false }],
    },
  ]);
});

test("a class gets its params and args, and the instance comes back", async () => {
  class Greeting extends Resource {
    text = `${this.args.word}, ${this.params.name}`;
    toText() {
      return this.text;
    }
  }
  const { resource, json, bytes } = await inspect(Greeting, {
    params: { name: "Ada" },
    args: { word: "Hi" },
  });
  expect(resource).toBeInstanceOf(Greeting);
  expect([resource.text, json, bytes.length]).toEqual(["Hi, Ada", undefined, 7]);
});

test("forms can be sent as URLSearchParams or FormData", async () => {
  const echo = documentWith({
    async fromForm() {
      return ok(await this.request.form());
    },
  });
  const data = new FormData();
  data.set("a", "é");
  for (const body of [data, new URLSearchParams(data)])
    expect((await inspect(echo, { method: "POST", body })).json).toEqual({ a: "é" });
});

test("an unmatched path has no decisions, and says so", async () => {
  const result = await inspect(new Dispatcher(), { url: "/x" });
  expect([result.path, result.explain()]).toEqual([
    [],
    "GET /x gave 404 Not Found. No route matches the path.",
  ]);
});

test("bad options are refused", async () => {
  await expect(inspect(new Dispatcher(), { params: {} })).rejects.toThrow("only with a resource");
  await expect(inspect({}, { body: { a: 1 } })).rejects.toThrow("use the json option");
});

test("locals stand in for middleware, and an unknown option gets a warning", async () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const page = {
    toJson() {
      return this.locals.user;
    },
  };
  for (const target of [page, new Dispatcher().route("/", page)])
    expect((await inspect(target, { locals: { user: "ann" } })).json).toBe("ann");
  expect(warn).not.toHaveBeenCalled();
  await inspect(page, { header: { accept: "*/*" } });
  expect(warn.mock.calls).toEqual([["%s", expect.stringContaining('inspect() has no option "header"')]]);
});

test("routes serve urlFor, and without them the error names that option", async () => {
  class Author extends Resource {}
  class Page extends Resource {
    toJson = () => this.urlFor(Author, { id: "a b" });
  }
  expect((await inspect(Page, { routes: { "/authors/:id": Author } })).json).toBe("/authors/a%20b");
  const { status, error } = await inspect(Page);
  expect([status, error.message]).toEqual([500, expect.stringMatching(/Author.*the option routes/)]);
});
