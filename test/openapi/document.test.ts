import { Validator } from "@seriousme/openapi-schema-validator";
import { describe, expect, test, vi } from "vitest";
import { Dispatcher, defineResource, Resource } from "webmachine-ts";
import { attachDebugger } from "webmachine-ts/debugger";
import { attachDocs, openapi } from "webmachine-ts/openapi";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import * as mini from "zod/mini";
import { LIBRARIES } from "../declared/libraries.js";
import { documentWith } from "../support/resources.js";

const info = { title: "Test", version: "1" };

/** The document, which must be valid and plain JSON, and its warnings. */
async function described(app, options = {}) {
  const warnings = [];
  const document = await openapi(app, { info, onWarning: (message) => warnings.push(message), ...options });
  expect(JSON.parse(JSON.stringify(document))).toStrictEqual(document);
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  return { ...document, warnings };
}
const at = (pattern, resource, options) => new Dispatcher(options).route(pattern, resource);
const statuses = ({ responses }) => Object.keys(responses).join(" ");
const names = ({ parameters = [] }, place) =>
  parameters.filter((each) => each.in === place).map(({ name }) => name);
const declared = (declaration, members = {}) => {
  class Thing extends defineResource(declaration) {}
  Object.assign(Thing.prototype, { put() {}, post() {}, delete() {} }, members);
  return Thing;
};
const Draft = z.object({ title: z.string() });
const plain = { toJson: () => 1 };

describe("the statuses of a classic resource", () => {
  const bare = { generateEtag: undefined, lastModified: undefined };
  // biome-ignore format: a table reads best with one row to a line
  test.each([
    ["get", bare, "200 406"],
    ["get", {}, "200 304 406 412"],
    ["get", { ...bare, resourceExists: true, previouslyExisted: true, movedTemporarily: false }, "200 307 404 406 410"],
    ["get", { ...bare, previouslyExisted: true }, "200 406"],
    ["get", { ...bare, isAuthorized: true, forbidden: false, rateLimited: false, serviceAvailable: true }, "200 401 403 406 429 503"],
    ["get", { ...bare, rangesProvided: true }, "200 206 406 416"],
    ["delete", bare, "200 204 503"],
    ["delete", { deleteCompleted: true, preconditionRequired: true }, "200 202 204 412 428 503"],
    ["put", { resourceExists: true, isConflict: false }, "200 201 204 400 406 409 412 413 415 422 503"],
    ["patch", { ...bare, resourceExists: true, toJson: undefined }, "200 204 400 404 413 415 422 503"],
    ["post", { ...bare, idempotencyScope: "a" }, "200 201 204 400 406 409 413 415 422 503"],
  ])("%s with %o are %s", async (method, facts, expected) => {
    const { paths } = await described(at("/", documentWith(facts)));
    expect(statuses(paths["/"][method])).toBe(`${expected} default`);
  });

  test("come from its tables alone, which may be async and may depend on the method", async () => {
    const other = vi.fn();
    const resource = {
      allowedMethods: async () => ["PUT", "POST"],
      async contentTypesAccepted() {
        return { [this.request.method === "PUT" ? "text/csv" : "image/*"]: other };
      },
      isAuthorized: other,
      resourceExists: other,
      finishRequest: other,
    };
    const { paths, warnings } = await described(at("/", resource).use(other));
    expect(Object.values(paths["/"]).map(({ requestBody }) => Object.keys(requestBody.content))).toEqual([
      ["text/csv"],
      ["image/*"],
    ]);
    expect([other.mock.calls, warnings]).toEqual([[], []]);
  });
});

describe.each(LIBRARIES)("with %s,", (_, { Params, Query, Headers, Draft, Shown, Nested, Tree }) => {
  const Article = declared(
    {
      params: Params,
      query: Query,
      headers: Headers,
      representation: Shown,
      tags: ["articles"],
      GET: { summary: "Read", anonymous: true },
      PUT: { body: Draft, errors: { 409: "The title is taken." } },
      PATCH: {},
      POST: { body: Tree, created: Nested, operationId: "plant" },
      DELETE: { accepted: Tree, deprecated: true },
    },
    { load() {}, isAuthorized() {}, generateEtag() {} },
  );

  test("a declared resource has its schemas, statuses, headers and security", async () => {
    const { paths, components, warnings } = await described(at("/articles/:id", Article));
    const { get, put, post, patch, delete: remove } = paths["/articles/{id}"];
    expect([get, put, post, remove].map(statuses)).toEqual([
      "200 304 400 401 404 406 412 default",
      "200 204 400 401 404 406 409 412 413 415 422 503 default",
      "201 400 401 404 406 412 413 415 422 default",
      "202 400 401 404 412 503 default",
    ]);
    expect(get).toMatchObject({
      summary: "Read",
      tags: ["articles"],
      operationId: "getThing",
      security: [{ bearer: [] }, {}],
    });
    expect([post.operationId, remove.deprecated, put.security]).toEqual(["plant", true, [{ bearer: [] }]]);
    expect(get.parameters[0]).toMatchObject({
      name: "id",
      in: "path",
      required: true,
      schema: { type: "integer" },
    });
    expect(names(get, "query").sort()).toEqual(["draft", "page", "ratio", "tag", "word"]);
    expect(names(put, "header").sort()).toEqual([
      "If-Match",
      "If-None-Match",
      "Prefer",
      "x-level",
      "x-tenant",
    ]);
    expect(get.responses[200]).toMatchObject({
      headers: { ETag: {} },
      content: { "application/json": { schema: { $ref: "#/components/schemas/Thing" } } },
    });
    expect([put.responses[409].description, "Location" in post.responses[201].headers]).toEqual([
      "The title is taken.",
      true,
    ]);
    expect(patch.requestBody.content["application/merge-patch+json"].schema.required).toBeUndefined();
    expect(components.schemas.ThingCreated.properties.at).toMatchObject({
      type: "string",
      format: "date-time",
    });
    expect(JSON.stringify([paths, components])).not.toMatch(/\$defs|"#"|\$schema/);
    expect(warnings).toEqual([]);
  });
});

test("one id gives one component for each schema that it stands for", async () => {
  const User = z.object({ name: z.string(), role: z.string().default("reader") }).meta({ id: "User" });
  const Team = z.object({ lead: User, id: z.int(), default: User });
  const app = at("/a", declared({ representation: Team, GET: {}, PUT: { body: Team } }));
  const { components } = await described(app.route("/b", declared({ representation: z.array(User) })));
  expect(Object.keys(components.schemas).sort()).toEqual(["Problem", "Thing", "Thing2", "User", "UserInput"]);
  expect([components.schemas.User.required, components.schemas.UserInput.required]).toEqual([
    ["name", "role"],
    ["name"],
  ]);
  expect(components.schemas.Thing.properties).toMatchObject({
    id: {},
    default: { $ref: "#/components/schemas/User" },
  });
});

test.each([
  ["/a/:id(\\d+)", ["/a/{id}"]],
  ["/a/:lang?/b", ["/a/{lang}/b", "/a/b"]],
  ["/a{/:from-:to}?", ["/a/{from}-{to}", "/a"]],
  ["/:name.json", ["/{name}.json"]],
  ["/é", ["/%C3%A9"]],
])("the pattern %s is %j", async (pattern, expected) => {
  const { paths, warnings } = await described(at(pattern, plain));
  expect([Object.keys(paths), warnings]).toEqual([expected, []]);
});

const searchable = documentWith({
  allowedMethods: ["QUERY", "PURGE"],
  queryTypesAccepted: ["application/sql"],
  processMethod() {},
});

// biome-ignore format: a table reads best with one row to a line
test.each([
  [() => at("/", searchable), /QUERY \/ is left out.*version: "3.2"/],
  [() => at("/files/:path+", plain), /takes several segments/],
  [() => at("/", { allowedMethods: () => ["PUT"] }), /PUT \/ is left out, since it is allowed but has no handler/],
  [() => at("/", { ...plain, allowedMethods() { return this.params.id.split(); } }), /allowedMethods\(\) fails on a blank request/],
  [() => at("/", class Needy extends Resource { id = this.params.id.trim(); toJson() {} }), /Needy: its constructor fails/],
  [() => new Dispatcher().route("/", plain, { when: () => true }).route("/", plain), /an earlier route has \/ too/],
  [() => at("/:a(\\d+)", plain).route("/:b", plain), /cannot tell it from \/\{a\}/],
  [() => at("/", declared({ representation: mini.object({}) })), /Thing: its representation cannot be described.*zod\/mini/],
  [() => at("/", declared({ query: z.record(z.string(), z.string()) }, plain)), /query schema names no member/],
])("what cannot be described is told, with the remedy (%#)", async (app, words) => {
  expect((await described(app())).warnings.join("\n")).toMatch(words);
});

test("3.2 has QUERY and other methods", async () => {
  const { paths, warnings } = await described(at("/", searchable), { version: "3.2" });
  const { query, additionalOperations } = paths["/"];
  expect([statuses(query), Object.keys(query.requestBody.content), warnings]).toEqual([
    "200 304 400 406 412 413 415 422 default",
    ["application/sql"],
    [],
  ]);
  expect(additionalOperations.PURGE.responses).toHaveProperty("204");
});

test("types, include and securitySchemes shape the document", async () => {
  const page = { ...plain, toHtml: () => "", isAuthorized: () => true };
  const app = at("/a", page)
    .route("/b", page)
    .route("/html", { toHtml: () => "" });
  const securitySchemes = {
    key: { type: "apiKey", in: "header", name: "X-Key" },
    basic: { type: "http", scheme: "basic" },
  };
  const { paths } = await described(app, {
    types: ["application/json"],
    include: ({ pattern }) => pattern !== "/b",
    securitySchemes,
  });
  const types = (path, status) => Object.keys(paths[path].get.responses[status].content);
  expect([Object.keys(paths), types("/a", 200), types("/a", 401), types("/html", 200)]).toEqual([
    ["/a", "/html"],
    ["application/json"],
    ["application/problem+json"],
    ["text/html"],
  ]);
  expect([paths["/a"].get.security, paths["/html"].get.security]).toEqual([[{ key: [] }, { basic: [] }], []]);
  await expect(openapi(app, {})).rejects.toThrow(/needs \{ info/);
  await expect(openapi(app, { info, type: [] })).rejects.toThrow(/has no option "type"/);
});

describe("attachDocs", () => {
  test("serves the routes as they are now, without its own and the debugger's", async () => {
    const app = new Dispatcher();
    attachDocs(app, { info });
    attachDebugger(app);
    const read = (headers) => inspect(app, { url: "/openapi.json", headers });
    const before = await read();
    expect((await read({ "if-none-match": before.headers.get("etag") })).status).toBe(304);
    app.route("/late", declared({ representation: Draft }));
    expect([before.json.paths, Object.keys((await read()).json.paths)]).toEqual([{}, ["/late"]]);
  });

  test.each(["/in/openapi.json", "/in/ref", "/in/ref/", "/in/ref/start.js", "/in/ref/swagger-ui.css"])(
    "has %s behind the app's middleware and authorize",
    async (url) => {
      const seen = vi.fn((_, next) => next());
      const app = at("/open", plain).use(seen);
      attachDocs(app, {
        info,
        path: "/in/ref",
        authorize: ({ credentials }) => (credentials ? credentials.token === "a" : "Basic"),
      });
      const answers = [undefined, "Bearer b", "Bearer a"].map((authorization) =>
        inspect(app, { url, headers: { authorization } }),
      );
      expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([401, 403, 200]);
      expect([seen.mock.calls.length, (await inspect(app, { url: "/open" })).status]).toEqual([3, 200]);
    },
  );

  test("serves no other file of the package", async () => {
    const app = new Dispatcher();
    attachDocs(app, { info });
    for (const name of ["index.html", "package.json"])
      expect((await inspect(app, { url: `/docs/${name}` })).status).toBe(404);
  });
});
