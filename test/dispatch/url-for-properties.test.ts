// A URL from urlFor reaches its resource with its params, or urlFor throws.
import fc from "fast-check";
import { expect, test } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { runs } from "../support/properties.js";

const echo = (name) => ({
  toJson() {
    return { name, params: this.params };
  },
});

/** Where the URL for these params leads, or `undefined` if urlFor refuses them. */
async function follow(pattern, params, options = {}, neighbours = []) {
  const resource = echo("wanted");
  const app = new Dispatcher().route(pattern, resource, options);
  for (const neighbour of neighbours) app.route(neighbour, echo("other"));
  let url = "";
  try {
    url = app.urlFor(resource, params);
  } catch (error) {
    expect(error.message).toMatch(/^urlFor cannot fill/);
    return undefined;
  }
  // A client resolves the URL before it sends it.
  return { url, ...(await inspect(app, { url: new URL(url, "http://localhost").pathname })).json };
}

test.each([
  ["/files/:id", { id: "package.json" }, { formats: ["json"] }, "/files/package.json.json"],
  ["/files/:id", { id: "notes.txt" }, { formats: ["json"] }, "/files/notes.txt"],
  ["/users/:handle(@[a-z]+)", { handle: "@eva" }, {}, "/users/@eva"],
  ["/at/:place(\\d+,\\d+)", { place: "1,2" }, {}, "/at/1,2"],
  ["/at/:time(\\d+:\\d+)", { time: "9:30" }, {}, "/at/9:30"],
  ["/users/:handle", { handle: "@eva" }, {}, "/users/%40eva"],
  ["/f/:name.:ext", { name: "v1", ext: "zip" }, {}, "/f/v1.zip"],
])("%s with %j and %j gives %s", async (pattern, params, options, url) => {
  expect(await follow(pattern, params, options)).toEqual({ url, name: "wanted", params });
});

test.each([
  ["/f/:name.:ext", { name: "v1.2", ext: "zip" }, []],
  ["/a/:year?/:month?", { month: "5" }, []],
  ["/users/:name", { name: "me" }, ["/users/me"]],
])("%s cannot be filled with %j beside %j", async (pattern, params, neighbours) => {
  expect(await follow(pattern, params, {}, neighbours)).toBeUndefined();
});

const PATTERNS = [
  "/x/:a",
  "/x/:a/:b",
  "/x/:a.:b",
  "/x/:a-:b",
  "/x/:a?/:b?",
  "/x/:a+",
  "/x/:a*",
  "/x/**:a",
  "/x/:a/**:b",
  "/:a(\\w+)",
  "/x/:a(@[a-z]+)",
  "/x{/:a}?/y/:b",
  "/x/:a{.:b}?",
];
const PIECES = [
  "a",
  "me",
  "1",
  ".",
  "..",
  ".json",
  ".csv",
  "-",
  "/",
  "@",
  ",",
  "%",
  "%2F",
  "?",
  "#",
  " ",
  "é",
  "|",
  "\\",
  "y",
];
const value = fc
  .array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 3 })
  .map((pieces) => pieces.join(""));

test("for any pattern and values, the URL leads back to them", async () => {
  const seen = { reached: 0, refused: 0, withFormat: 0 };
  const property = fc.asyncProperty(
    fc.constantFrom(...PATTERNS),
    fc.record({ a: value, b: value }, { requiredKeys: [] }),
    fc.constantFrom(undefined, true, ["json"]),
    fc.subarray(["/x/me", "/x/me/1", "/x/a.json"]),
    async (pattern, values, formats, neighbours) => {
      const params = Object.fromEntries(
        Object.entries(values).filter(([name]) => pattern.includes(`:${name}`)),
      );
      const found = await follow(pattern, params, { formats }, neighbours);
      seen[found === undefined ? "refused" : "reached"]++;
      if (found === undefined) return;
      if (/\.(?:json|csv)\.json$/.test(found.url)) seen.withFormat++;
      const given = Object.entries(found.params ?? {}).filter(([, text]) => text !== "");
      expect([found.name, Object.fromEntries(given)], found.url).toEqual(["wanted", params]);
    },
  );
  await fc.assert(property, runs(1500));
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(5);
});
