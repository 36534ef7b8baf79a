import fc from "fast-check";
import { expect, test } from "vitest";
import { Dispatcher, defineResource } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { runs } from "../support/properties.js";
import { watched } from "../support/resources.js";

async function linkFor(url, ...links) {
  const { app, errors } = watched({
    toJson() {
      for (const link of links) this.response.addLink(...link);
      return 1;
    },
  });
  return (await inspect(app, { url })).headers.get("link") ?? errors[0].message;
}

// biome-ignore format: a table reads best with one row to a line
test.each([
  ["/a?q=x+y&after=1", { query: { after: 2 } }, "/a?q=x+y&after=2"],
  ["/a?q=%E9&tags[]=a&tags%5B0%5D=b&tagsy=1", { query: { tags: ["c", "d&e"] } }, "/a?q=%E9&tagsy=1&tags=c&tags=d%26e"],
  ["/a?after=1", { query: { after: undefined } }, "/a"],
  ['/a?q=>;rel="x",<', { query: {} }, "/a?q=%3E;rel=%22x%22,%3C"],
  ["//evil.example/a", { query: { n: 1 } }, "/.//evil.example/a?n=1"],
  ["/a", "/b c>", "/b%20c%3E"],
  ["/a", new URL("https://other.example/é"), "https://other.example/%C3%A9"],
])("a link from %s to %j is %s", async (url, target, expected) => {
  expect(await linkFor(url, ["next", target])).toBe(`<${expected}>; rel="next"`);
});

test("links add up, and a relation or a target that is none is an error", async () => {
  expect(await linkFor("/", ["prev first", "/1"], ["https://rel.example/x", "/2"])).toBe(
    '</1>; rel="prev first", </2>; rel="https://rel.example/x"',
  );
  expect(await linkFor("/", ['a"; b', "/1"])).toMatch(/takes a relation first/);
  expect(await linkFor("/", ["next", { after: 1 }])).toMatch(/A query must be a plain object/);
});

test("a declared query reads what urlFor has written", async () => {
  const Query = z.object({
    word: z.string(),
    tags: z.array(z.string()),
    since: z.date(),
    open: z.boolean(),
    price: z.object({ max: z.number(), ids: z.array(z.int()) }),
    sort: z.array(z.object({ by: z.string() })),
  });
  class Search extends defineResource({ query: Query }) {
    toJson() {
      return this.query;
    }
  }
  const app = new Dispatcher().route("/search", Search);
  const text = fc.string({ unit: "grapheme", minLength: 1 });
  const some = (item) => fc.array(item, { minLength: 1, maxLength: 3 });
  const record = (members) => fc.record(members, { noNullPrototype: true });
  const queries = record({
    word: text,
    tags: some(text),
    since: fc.date({ min: new Date(0), max: new Date("2999-01-01"), noInvalidDate: true }),
    open: fc.boolean(),
    price: record({ max: fc.double({ min: 0.001, max: 1e30, noNaN: true }), ids: some(fc.integer()) }),
    sort: some(record({ by: text })),
  });
  const property = fc.asyncProperty(queries, async (query) => {
    const { json } = await inspect(app, { url: app.urlFor(Search, {}, { query }) });
    expect(json).toEqual(JSON.parse(JSON.stringify(query)));
  });
  await fc.assert(property, runs(150));
});

test("urlFor adds a format that the route has, before the query", () => {
  const [page, plain] = [{ toJson: () => 1 }, { toJson: () => 2 }];
  const app = new Dispatcher()
    .route("/pages/:slug", page, { formats: ["json", "html"] })
    .route("/plain", plain);
  expect(app.urlFor(page, { slug: "a.json" }, { format: "html", query: { a: 1, b: null } })).toBe(
    "/pages/a.json.html?a=1",
  );
  expect(() => app.urlFor(page, { slug: "a" }, { format: "xml" })).toThrow(/no route with the format "xml"/);
  expect(() => app.urlFor(plain, {}, { format: "json" })).toThrow(/add it to the route's formats/);
});
