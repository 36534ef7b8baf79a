import * as v from "valibot";
import { expect, onTestFinished, test, vi } from "vitest";
import { Dispatcher, defineResource, Resource } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import * as mini from "zod/mini";
import { sleep } from "../support/async.js";

const Draft = z.object({ title: z.string() });
const resource = (declaration, members = {}) => {
  class Thing extends defineResource(declaration) {}
  Object.assign(Thing.prototype, members);
  return Thing;
};
const put = () => {};
const patchable = (body, representation) => ({ representation, PUT: { body }, PATCH: {} });

// biome-ignore format: a table reads best with one row to a line
test.each([
  [{ get: {} }, {}, /Thing's declaration has no option "get"/],
  [{ GET: true }, {}, /GET must be an object/],
  [{ PUT: Draft }, { put }, /PUT must be an object, such as \{\} or \{ body: schema \}/],
  [{ GET: { body: Draft } }, {}, /Thing's GET has no option "body"/],
  [{ PUT: { body: { title: z.string() } } }, { put }, /body must be a Standard Schema/],
  [{ POST: { errors: { 200: "Fine." } } }, { post: put }, /errors must be statuses from 400 to 599/],
  [{ query: z.string() }, {}, /must declare its query as an object/],
  [{ params: z.object({ slug: z.string() }) }, {}, /declares the param slug, which the pattern \/:id lacks/],
  [{ PUT: { body: Draft } }, {}, /declares PUT but cannot do it: define put\(\)/],
  [{ POST: {} }, {}, /define post\(\)/],
  [{ DELETE: {} }, {}, /define delete\(\)/],
  [{ PATCH: { body: Draft } }, {}, /define patch\(\)/],
  [{ representation: Draft, PATCH: {} }, {}, /cannot derive PATCH, because it has no PUT/],
  [{ PUT: { body: Draft }, PATCH: {} }, { put }, /declares no representation/],
  [patchable(z.object({ a: Draft }), z.object({ a: z.object({}) })), { put }, /PUT takes "a.title"/],
  [patchable(z.object({ a: z.array(Draft) }), z.object({ a: z.array(z.object({ b: z.int() })) })), { put }, /PUT takes "a.\*.title"/],
  [patchable(z.looseObject({ title: z.string() }), Draft), { put }, /PUT takes "\*"/],
  [patchable(mini.object({}), Draft), { put }, /has no JSON Schema/],
  [{}, { forbiddenByStat: put }, /Did you mean forbiddenByState/],
  [{}, { isForbiddenByState: put }, /Did you mean forbiddenByState/],
])("route() says what is wrong with a declaration (%#)", (declaration, members, words) => {
  expect(() => new Dispatcher().route("/:id", resource(declaration, members))).toThrow(words);
});

test("a member that is nullable on both sides does not stand in the way of PATCH", async () => {
  const Both = z.object({ due: z.object({ day: z.int() }).nullable(), list: z.array(Draft).nullish() });
  const written = [];
  const Thing = resource(patchable(Both, Both), {
    load: () => ({ due: { day: 1 } }),
    put: (body) => void written.push(body),
  });
  await inspect(Thing, { method: "PATCH", json: { due: null } });
  expect(written).toEqual([{ due: null }]);
});

test("a classic deleteResource stands in for delete", async () => {
  expect(
    (await inspect(resource({ DELETE: {} }, { deleteResource() {} }), { method: "DELETE" })).status,
  ).toBe(204);
});

test("a classic class keeps the short names for itself, and a near miss of a new callback only warns", async () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  class Old extends Resource {
    state = 1;
    query = 2;
    load = () => expect.unreachable();
    forbiddenByStat() {}
    toJson() {
      return [this.state, this.query];
    }
  }
  expect((await inspect(Old)).json).toEqual([1, 2]);
  expect(warn.mock.calls.join()).toContain("Did you mean forbiddenByState");
});

test.each([
  [
    {
      load: () => 1,
      forbidden() {
        return this.state;
      },
    },
    /load\(\) has not run yet.*forbiddenByState/,
  ],
  [
    {
      load() {},
      previouslyExisted() {
        return this.state;
      },
    },
    /does not exist. Look at this.exists/,
  ],
  [
    {
      toJson() {
        return this.state;
      },
    },
    /has no load\(\)/,
  ],
])("to read state where there is none is an error that says why (%#)", async (members, words) => {
  expect((await inspect(resource({}, members))).error.message).toMatch(words);
});

test.each([
  ["zod/mini", mini.object({ page: mini.string() })],
  ["bare valibot", v.object({ page: v.string() })],
])(
  "a schema from %s has no JSON Schema: it validates, nothing is converted, and its output is sent",
  async (_, schema) => {
    const Thing = resource(
      { query: schema, representation: schema },
      {
        load() {
          return { ...this.query, secret: 1 };
        },
      },
    );
    expect([(await inspect(Thing, { url: "/?page=07" })).json, (await inspect(Thing)).status]).toEqual([
      { page: "07" },
      400,
    ]);
  },
);

test("a schema is converted once, however many routes and requests there are", async () => {
  const input = vi.fn(() => ({ type: "object", properties: { n: { type: "integer" } } }));
  const query = {
    "~standard": { validate: (value) => ({ value }), jsonSchema: { input, output: () => ({}) } },
  };
  const app = new Dispatcher();
  for (const path of ["/a", "/b"])
    app.route(
      path,
      resource(
        { query },
        {
          toJson() {
            return this.query;
          },
        },
      ),
    );
  for (const url of ["/a?n=1", "/b?n=1", "/a?n=1"])
    expect((await inspect(app, { url })).json).toEqual({ n: 1 });
  expect(input).toHaveBeenCalledOnce();
});

test("a plain POST takes a turn if the class has its own lockKey", async () => {
  let count = 0;
  const Counter = resource(
    { POST: {} },
    {
      lockKey: () => "counter",
      load: () => count,
      async post() {
        await sleep(1);
        count = this.state + 1;
      },
    },
  );
  await Promise.all(Array.from({ length: 10 }, () => inspect(Counter, { method: "POST" })));
  expect(count).toBe(10);
});

test("app.routes lists mounted routes too, cannot be changed, and yields to a subclass's own", () => {
  const Thing = resource({});
  const { routes } = new Dispatcher().route("/a", Thing).mount("/b", new Dispatcher().route("/:id", Thing));
  expect(routes).toEqual([
    { pattern: "/a", resource: Thing },
    { pattern: "/b/:id", resource: Thing },
  ]);
  expect(() => routes.push({})).toThrow(TypeError);
  expect(Object.assign(new Dispatcher(), { routes: ["mine"] }).routes).toEqual(["mine"]);
});

test("an optional input that was left empty is absent, unless it may be an empty string", async () => {
  const query = z
    .object({ due: z.iso.date(), mail: z.email(), name: z.string().min(1), note: z.string() })
    .partial();
  const Thing = resource(
    { query },
    {
      toJson() {
        return this.query;
      },
    },
  );
  expect((await inspect(Thing, { url: "/?due=&mail=&name=&note=" })).json).toEqual({ note: "" });
});
