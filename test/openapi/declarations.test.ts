import { expect, test } from "vitest";
import { attachDocs, openapi } from "webmachine-ts/openapi";
import { inspect } from "webmachine-ts/testing";
import { completeApp, securitySchemes } from "./complete.js";

const info = { title: "T", version: "1" };
const warnings = [];
const { paths } = await openapi(completeApp(), {
  info,
  securitySchemes,
  onWarning: (text) => warnings.push(text),
});
const { get, post } = paths["/notes"];
const places = ({ parameters }) => parameters.map((each) => `${each.in} ${each.name}`);

test("each operation lists only the parameters that apply to it", () => {
  expect(places(get)).toEqual(["query limit", "cookie theme", "cookie size"]);
  expect(places(post)).toEqual(["header x-source", "cookie theme", "cookie size"]);
  expect(Object.keys(paths["/first"].get.responses)).not.toContain("400");
});

test("what is hidden is served, and is left out without a warning, as is a mounted handler", async () => {
  expect([Object.keys(paths), Object.keys(paths["/notes"]), warnings]).toEqual([
    ["/notes", "/first", "/ticks"],
    ["get", "post"],
    [],
  ]);
  expect((await inspect(completeApp(), { url: "/internal" })).status).toBe(200);
});

test("scopes and security mark an operation as secured", () => {
  expect([get.security, post.security, paths["/ticks"].get.security, paths["/first"].get.security]).toEqual([
    [{ bearer: [] }, { key: [] }, {}],
    [{ bearer: ["notes:write"] }],
    [{ key: [] }],
    [],
  ]);
  expect([Object.keys(post.responses[403].headers), get.responses[403]]).toEqual([
    ["WWW-Authenticate"],
    undefined,
  ]);
});

test("a security scheme that the document lacks draws a warning", async () => {
  const heard = [];
  await openapi(completeApp(), { info, onWarning: (text) => heard.push(text) });
  expect(heard).toEqual([expect.stringMatching(/Ticks names the security scheme "key".*securitySchemes/)]);
});

test("response headers are on a success, and an error's extensions are optional members of its problem", () => {
  expect(get.responses[200].headers["x-total-count"]).toMatchObject({
    description: "How many there are.",
    required: true,
    schema: { type: "integer" },
  });
  expect(get.responses[400].headers).toBeUndefined();
  expect(post.responses[409].description).toBe("Taken.");
  expect(post.responses[409].content["application/problem+json"].schema.allOf).toEqual([
    { $ref: "#/components/schemas/Problem" },
    { type: "object", properties: { takenBy: expect.objectContaining({ type: "integer" }) } },
  ]);
});

test("openapi is merged into what is derived", () => {
  expect(get).toMatchObject({
    "x-cost": 1,
    responses: { 200: { description: "A page.", content: {} }, 400: {} },
  });
  expect(get.parameters[0]).toMatchObject({ name: "limit", example: 5, schema: { default: 20 } });
});

test.each([
  ["3.1", "x-itemSchema"],
  ["3.2", "itemSchema"],
])("version %s describes events with %s", async (version, member) => {
  const document = await openapi(completeApp(), { info, version, securitySchemes });
  const { data } =
    document.paths["/ticks"].get.responses[200].content["text/event-stream"][member].properties;
  expect(data.contentSchema).toMatchObject({ type: "object", required: ["count"] });
});

test("the example of a JSON Patch works as it stands", async () => {
  const type = "application/json-patch+json";
  const { example } = paths["/first"].patch.requestBody.content[type];
  const headers = { "content-type": type, prefer: "return=representation" };
  const { json } = await inspect(completeApp(), {
    method: "PATCH",
    url: "/first",
    headers,
    body: JSON.stringify(example),
  });
  expect(json).toEqual({ mail: "a@example.com", text: "string" });
});

test("transform has the last word, and must return the document", async () => {
  const app = completeApp();
  attachDocs(app, {
    info,
    securitySchemes,
    transform: (document) => ({ ...document, tags: [{ name: "a" }] }),
  });
  expect((await inspect(app, { url: "/openapi.json" })).json).toMatchObject({ tags: [{ name: "a" }], paths });
  await expect(openapi(app, { info, securitySchemes, transform() {} })).rejects.toThrow(
    /must return the document/,
  );
});
