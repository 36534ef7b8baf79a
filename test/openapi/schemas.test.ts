// The document describes each schema as the server treats it, or a warning says that it cannot.
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { type } from "arktype";
import { transformSync } from "esbuild";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { Dispatcher, defineResource } from "webmachine-ts";
import { openapi } from "webmachine-ts/openapi";
import { z } from "zod";
import { declared, receivedFor, sentFor } from "../declared/fixture.js";
import { checkerFor } from "../support/json-schema.js";

async function documentOf(app) {
  const warnings = [];
  const document = await openapi(app, {
    info: { title: "", version: "" },
    onWarning: (text) => warnings.push(text),
  });
  return { document, warnings, operations: Object.values(document.paths)[0] };
}
const describing = (declaration) => documentOf(declared(declaration).app);

async function responseChecker(representation) {
  const { document, operations, warnings } = await describing({ representation });
  return {
    warnings,
    fits: checkerFor(document, operations.get.responses[200].content["application/json"].schema),
  };
}

test("a form's list is said to repeat its field", async () => {
  const types = ["application/x-www-form-urlencoded", "multipart/form-data"];
  const body = z.object({
    name: z.string(),
    sizes: z.array(z.enum(["s", "m"])),
    files: z.array(z.file()).optional(),
  });
  const { content } = (await describing({ POST: { types, body } })).operations.post.requestBody;
  const encoding = { sizes: { style: "form", explode: true } };
  expect(types.map((each) => content[each].encoding)).toEqual([encoding, encoding]);
});

test("an object in a query is said to be sent in brackets", async () => {
  const { operations } = await describing({
    representation: z.object({}),
    query: z.object({ price: z.object({ max: z.number() }) }),
  });
  expect(operations.get.parameters[0]).toMatchObject({ name: "price", style: "deepObject", explode: true });
});

describe("an intersection", () => {
  const Pet = z.object({ name: z.string(), care: z.object({ food: z.string() }) }).meta({ id: "Pet" });
  const Breed = z.object({ breed: z.string(), care: z.object({ walks: z.int() }) });

  test("with a named side fits the real response, and no other", async () => {
    const pug = { name: "Rex", breed: "pug", care: { food: "meat", walks: 2 } };
    const { fits } = await responseChecker(Pet.and(Breed));
    const others = [
      { ...pug, breed: undefined },
      { ...pug, care: { food: "" } },
      { ...pug, chip: 1 },
    ];
    expect([await sentFor(Pet.and(Breed), pug), ...others].map((value) => fits(value))).toEqual([
      true,
      false,
      false,
      false,
    ]);
  });

  test("that holds itself is written out once", async () => {
    const Friend = z
      .object({
        get friend() {
          return Friend.and(z.object({ since: z.int() })).optional();
        },
      })
      .meta({ id: "Friend" });
    const { fits } = await responseChecker(Friend);
    expect([fits({ friend: { since: 1, friend: { since: 2 } } }), fits({ friend: {} })]).toEqual([
      true,
      false,
    ]);
  });

  test("of strict objects fits what the server takes", async () => {
    const body = z
      .strictObject({ lat: z.number() })
      .describe("North")
      .and(z.strictObject({ lon: z.number() }));
    const { document, operations } = await describing({ POST: { body } });
    const fits = checkerFor(document, operations.post.requestBody.content["application/json"].schema);
    const [good, bad] = [
      { lat: 1, lon: 2 },
      { lat: 1, lon: 2, alt: 3 },
    ];
    expect([fits(good), await receivedFor(body, { json: good })]).toEqual([true, good]);
    expect([fits(bad), await receivedFor(body, { json: bad })]).toEqual([false, 422]);
  });
});

const split = (text) => text.split(",");

test.each([
  ["zod", z.object({ tags: z.string().transform(split) })],
  ["valibot", toStandardJsonSchema(v.object({ tags: v.pipe(v.string(), v.transform(split)) }))],
  ["ArkType", type({ tags: type("string").pipe(split) })],
])("a transform of %s in a response is any value, with a warning", async (_, schema) => {
  const { fits, warnings } = await responseChecker(schema);
  expect([fits({ tags: ["a", "b"] }), warnings]).toEqual([
    true,
    [expect.stringMatching(/"tags".*Pipe the transform/)],
  ]);
  expect((await describing({ POST: { body: schema } })).warnings).toEqual([]);
});

test.each([
  [
    "zod",
    z.object({
      any: z.unknown(),
      word: z.string().trim().refine(Boolean),
      tags: z.string().transform(split).pipe(z.array(z.string())),
    }),
  ],
  [
    "valibot",
    toStandardJsonSchema(
      v.object({
        any: v.unknown(),
        word: v.pipe(v.string(), v.trim(), v.check(Boolean)),
        tags: v.pipe(v.string(), v.transform(split), v.array(v.string())),
      }),
    ),
  ],
  [
    "ArkType",
    type({
      any: "unknown",
      word: type("string").narrow(Boolean),
      tags: type("string").pipe(split, type("string[]")),
    }),
  ],
])("what %s describes rightly gets no warning", async (_, schema) => {
  const { fits, warnings } = await responseChecker(schema);
  const sent = await sentFor(schema, { any: 1, word: "w", tags: "a,b" });
  expect([fits(sent), fits({ ...sent, tags: "a,b" }), warnings]).toEqual([true, false, []]);
});

test("a codec in a response is described by both of its sides", async () => {
  const tags = z.codec(z.string(), z.array(z.string()), { decode: split, encode: String });
  const { fits } = await responseChecker(z.object({ tags }));
  expect([{ tags: "a" }, { tags: ["a"] }, { tags: 1 }].map((value) => fits(value))).toEqual([
    true,
    true,
    false,
  ]);
});

describe.each([
  ["zod", (Class) => z.object({ it: z.instanceof(Class) })],
  ["valibot", (Class) => toStandardJsonSchema(v.object({ it: v.instance(Class) }))],
  ["ArkType", (Class) => type({ it: type.instanceOf(Class) })],
])("an instance in %s", (_, holding) => {
  test("of File is binary, and makes multipart the default", async () => {
    const { operations, warnings } = await describing({ POST: { body: holding(File) } });
    const { schema } = operations.post.requestBody.content["multipart/form-data"];
    expect([schema.properties.it, warnings]).toEqual([{ type: "string", format: "binary" }, []]);
  });

  test("of another class is any value, with a warning", async () => {
    const { fits, warnings } = await responseChecker(holding(URL));
    expect([fits({ it: "https://example.org/" }), warnings]).toEqual([
      true,
      [expect.stringMatching(/"it".*a class/)],
    ]);
  });
});

test("a body whose file is optional takes JSON, and a warning says how to take the file", async () => {
  const { operations, warnings } = await describing({
    POST: { body: z.object({ image: z.file().optional() }) },
  });
  expect([Object.keys(operations.post.requestBody.content), warnings]).toEqual([
    ["application/json"],
    [expect.stringMatching(/multipart\/form-data.*types/)],
  ]);
});

test("an optional body is not called required", async () => {
  const body = z.object({ force: z.boolean() });
  const required = async (schema) =>
    (await describing({ POST: { body: schema } })).operations.post.requestBody.required;
  expect([await required(body), await required(body.optional())]).toEqual([true, false]);
});

const today = () => new Date().toISOString().slice(0, 10);

test.each([
  [
    "zod",
    z.object({
      seed: z.number().default(Math.random),
      at: z.date().default(() => new Date()),
      now: z.number().default(Date.now),
      day: z.string().default(today),
      size: z.int().default(5),
      tags: z.array(z.string()).default(["a"]),
    }),
  ],
  [
    "valibot",
    toStandardJsonSchema(
      v.object({
        seed: v.optional(v.number(), Math.random),
        at: v.optional(v.date(), () => new Date()),
        size: v.optional(v.number(), 5),
        tags: v.optional(v.array(v.string()), ["a"]),
      }),
    ),
  ],
  [
    "ArkType",
    type({ seed: ["number", "=", Math.random], size: "number = 5", tags: ["string[]", "=", () => ["a"]] }),
  ],
])("only the fixed defaults of %s are written", async (_, query) => {
  const { parameters } = (await describing({ representation: z.object({}), query })).operations.get;
  const defaults = parameters
    .filter(({ schema }) => "default" in schema)
    .map(({ name, schema }) => [name, schema.default]);
  expect(defaults).toEqual([
    ["size", 5],
    ["tags", ["a"]],
  ]);
});

describe("a derived PATCH", () => {
  const Plan = z.object({ name: z.string() });
  const PUT = {
    body: Plan,
    deprecated: true,
    errors: { 402: "The plan is not paid for.", 409: "The plan is full." },
  };

  test("has PUT's errors and deprecation, after its own", async () => {
    const { patch } = (await describing({ representation: Plan, PUT, PATCH: {} })).operations;
    expect([patch.deprecated, patch.responses[402].description]).toEqual([true, "The plan is not paid for."]);
    expect(patch.responses[409].description).toMatch(/is full.*does not fit/s);
    const PATCH = { deprecated: false, errors: { 402: "Patches cost more." } };
    const { patch: own } = (await describing({ representation: Plan, PUT, PATCH })).operations;
    expect([own.deprecated, own.responses[402].description]).toEqual([
      undefined,
      expect.stringMatching(/^Patches.*not paid/s),
    ]);
  });

  test("of schemas that all refer to each other makes the document only a few times as long", async () => {
    const schemas = [];
    for (const id of "ABCDEFGHI") {
      const links = [..."abcdefghi"].map((name, index) => [name, z.lazy(() => schemas[index]).optional()]);
      schemas.push(z.object({ title: z.string(), ...Object.fromEntries(links) }).meta({ id }));
    }
    const declaration = { representation: schemas[0], GET: {}, PUT: { body: schemas[0] } };
    const [without, { document, operations }] = [
      await describing(declaration),
      await describing({ ...declaration, PATCH: {} }),
    ];
    expect(JSON.stringify(document).length).toBeLessThan(3 * JSON.stringify(without.document).length);
    const fits = checkerFor(
      document,
      operations.patch.requestBody.content["application/merge-patch+json"].schema,
    );
    expect([fits({ b: { c: { a: null } } }), fits({ b: { c: { title: 1 } } })]).toEqual([true, false]);
  });

  test("of a tree leaves out members of objects, but not of the items of an array", async () => {
    const Tree = z.object({
      name: z.string(),
      get parent() {
        return Tree.optional();
      },
      get children() {
        return z.array(Tree).optional();
      },
    });
    const { document, operations } = await describing({
      representation: Tree,
      PUT: { body: Tree },
      PATCH: {},
    });
    const fits = checkerFor(document, operations.patch.requestBody.content["application/json"].schema);
    const patches = [
      { parent: { parent: {} } },
      { children: [{ name: "" }] },
      { children: [{}] },
      { parent: { name: 1 } },
    ];
    expect(patches.map((patch) => fits(patch))).toEqual([true, true, false, false]);
  });
});

test.each([
  ["Playlist", { minify: true }, 1],
  ["Playlist", { minify: true, keepNames: true }, 0],
  ["Me", { minify: true, keepNames: true }, 0],
  ["Me", {}, 0],
])("the class %s, built with %j, gets %i warnings about its name", async (name, options, count) => {
  const source = `globalThis.build = (Base) => { class ${name} extends Base { toJson() { return {}; } } return [${name}, ${name}]; }`;
  const scope = {};
  new Function("globalThis", transformSync(source, options).code)(scope);
  const [Class] = scope.build(defineResource({ GET: {} }));
  const { warnings } = await documentOf(new Dispatcher().route("/", Class));
  expect(warnings).toEqual(Array(count).fill(expect.stringContaining("--keep-names")));
});
