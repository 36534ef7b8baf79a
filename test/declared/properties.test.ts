// The three promises of a declaration, for generated schemas in each library.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { openapi } from "webmachine-ts/openapi";
import { checkerFor } from "../support/json-schema.js";
import { runs } from "../support/properties.js";
import { watchWarnings } from "../support/warnings.js";
import { declared } from "./fixture.js";
import { BUILDERS, CASES, has, SECRET, withoutTransforms, withTitle } from "./generated.js";

const KINDS = [
  "array",
  "record",
  "nullable",
  "tagged",
  "overlapping",
  "date",
  "prefixed",
  "optional",
  "default",
];
const asJson = (value) => JSON.parse(JSON.stringify(value));

/** Runs the check on generated cases, and makes sure that every kind of schema was among them. */
async function forAllCases(count, check) {
  const seen = new Set();
  const property = fc.asyncProperty(CASES, async ({ model, samples }) => {
    await check(model, samples);
    for (const kind of KINDS) if (has(model, kind)) seen.add(kind);
  });
  await fc.assert(property, runs(count));
  expect([...seen].sort()).toEqual(KINDS.toSorted());
}

/** Whether `whole` has every member of `part`, at any depth. A default may have filled a member that was absent. */
function keeps(whole, part) {
  if (typeof part !== "object" || part === null || part instanceof Date) return expect(whole).toEqual(part);
  if (Array.isArray(part)) expect(whole).toHaveLength(part.length);
  for (const [name, member] of Object.entries(part)) keeps(whole?.[name], member);
}

/** A value that a schema of the document allows. `pick` chooses among the alternatives. */
function sampleOf(schema, document, pick) {
  const within = (inner) => sampleOf(inner, document, pick);
  const { $ref, anyOf = schema.oneOf, properties = {}, required = [], additionalProperties: others } = schema;
  if ($ref) return within(document.components.schemas[$ref.split("/").at(-1)]);
  if (anyOf) return within(pick(anyOf));
  if ("const" in schema || schema.enum) return pick(schema.enum ?? [schema.const]);
  const type = pick([schema.type].flat());
  if (type === "array") return pick([[], [within(schema.items)]]);
  if (type !== "object")
    return schema.format === "date-time" && type === "string"
      ? "2027-03-01T10:30:00.5+01:00"
      : { string: "text", integer: 7, number: 7, null: null }[type];
  const names = Object.keys(properties).filter((name) => required.includes(name) || pick([true, false]));
  return Object.fromEntries([
    ...names.map((name) => [name, within(properties[name])]),
    ...(others ? [["key", within(others)]] : []),
  ]);
}

describe.each(BUILDERS)("with %s,", (_, build) => {
  test("no member that the schema does not admit goes in or out, and every other member does", async () => {
    const warnings = watchWarnings();
    await forAllCases(50, async (model, samples) => {
      const schema = build(model);
      let state = {};
      const { send, bodies } = declared(
        { representation: schema, GET: {}, POST: { body: schema } },
        { members: { load: () => state } },
      );
      for (const { padded, output } of samples) {
        state = padded;
        const [read, write] = [await send(), await send({ method: "POST", json: padded })];
        const body = bodies.pop();
        expect([read.status, write.status]).toEqual([200, 204]);
        expect(read.text + JSON.stringify(body)).not.toContain(SECRET);
        // Where two branches fit, the libraries differ in which they take.
        if (!has(model, "overlapping")) expect([read.json, body]).toEqual([asJson(output), output]);
      }
    });
    expect(warnings).toEqual([]);
  });

  test("a derived PATCH leaves what it does not touch as it is stored, or writes nothing", async () => {
    const warnings = watchWarnings();
    const outcomes = { 204: 0, 500: 0 };
    await forAllCases(50, async (model, samples) => {
      const [representation, body] = [build(withTitle(withoutTransforms(model))), build(withTitle(model))];
      let state = {};
      const { send, bodies, errors } = declared(
        { representation, GET: {}, PUT: { body }, PATCH: {} },
        { members: { load: () => state } },
      );
      for (const [index, { plain }] of samples.entries()) {
        state = { ...plain, title: "A", secret: SECRET };
        const asJsonPatch = {
          headers: { "content-type": "application/json-patch+json" },
          json: [{ op: "replace", path: "/title", value: "B" }],
        };
        const { status } = await send({
          method: "PATCH",
          ...(index === 0 ? asJsonPatch : { json: { title: "B" } }),
        });
        outcomes[status]++;
        if (status === 204) keeps(bodies.pop(), { ...plain, title: "B" });
        else
          expect([status, has(model, "prefixed"), bodies, String(errors.pop())]).toEqual([
            500,
            true,
            [],
            expect.stringContaining("cannot derive"),
          ]);
      }
    });
    expect([outcomes[204] > 50, outcomes[500] > 3, warnings]).toEqual([true, true, []]);
  });

  test("a transform in the representation that a PATCH would store gets a warning", async () => {
    const warnings = watchWarnings();
    let warned = 0;
    await forAllCases(25, async (model, [{ plain }]) => {
      const [representation, body] = [build(withTitle(model)), build(withTitle(withoutTransforms(model)))];
      const { send, bodies } = declared(
        { representation, GET: {}, PUT: { body }, PATCH: {} },
        { state: { ...plain, title: "A" } },
      );
      expect((await send({ method: "PATCH", json: { title: "B" } })).status).toBe(204);
      if (warnings.splice(0).length === 0) keeps(bodies[0], plain);
      else warned++;
    });
    expect(warned).toBeGreaterThan(1);
  });

  test("what the document says to send is accepted, and every response fits the document", async () => {
    await forAllCases(25, async (model, samples) => {
      const schema = build(model);
      let state = {};
      const { app, send } = declared(
        { representation: schema, GET: {}, POST: { body: schema } },
        { members: { load: () => state } },
      );
      const warnings = [];
      const document = await openapi(app, {
        info: { title: "", version: "" },
        onWarning: (text) => warnings.push(text),
      });
      const { get, post } = document.paths["/"];
      const [ofRequest, ofResponse] = [post.requestBody, get.responses[200]].map(
        ({ content }) => content["application/json"].schema,
      );
      const [fitsRequest, fitsResponse] = [checkerFor(document, ofRequest), checkerFor(document, ofResponse)];
      if (!has(model, "prefixed")) expect(warnings).toEqual([]);
      for (const [index, { plain, padded }] of samples.entries()) {
        state = padded;
        let count = index;
        const json = sampleOf(
          ofRequest,
          document,
          (choices) => choices[Math.floor(count++ * 1.618) % choices.length],
        );
        expect(
          [fitsRequest(json), (await send({ method: "POST", json })).status],
          JSON.stringify(json),
        ).toEqual([true, 204]);
        expect([fitsRequest(asJson(plain)), fitsResponse((await send()).json)]).toEqual([true, true]);
      }
    });
  });
});
