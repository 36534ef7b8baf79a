// What a schema's own library takes, a declared resource takes too.
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { type } from "arktype";
import * as v from "valibot";
import { expect, test } from "vitest";
import { z } from "zod";
import { partFor, receivedFor, sentFor } from "../declared/fixture.js";

test.each([[[1, { a: [] }]], [{ list: [[1], { a: [2] }] }]])(
  "ArkType's JSON takes %j both ways",
  async (data) => {
    const schema = type({ data: "object.json" });
    expect(await receivedFor(schema, { json: { data, extra: 1 } })).toEqual({ data });
    expect(await sentFor(schema, { data, secret: 1 })).toEqual({ data });
    const parsed = type({ data: "string.json.parse" });
    expect(await receivedFor(parsed, { json: { data: JSON.stringify(data) } })).toEqual({ data });
  },
);

test.each([
  ["zod", z.object({ n: z.literal(5n) })],
  ["valibot", toStandardJsonSchema(v.object({ n: v.literal(5n) }))],
  ["ArkType", type({ n: "5n" })],
])("a BigInt literal of %s is read from JSON and from a query", async (_, schema) => {
  expect(await receivedFor(schema, { json: { n: 5 } })).toEqual({ n: 5n });
  expect(await receivedFor(schema, { json: { n: 6 } })).toBe(422);
  expect(await partFor("query", schema, "/?n=5")).toEqual({ n: 5n });
});

test.each([
  [v.nonNullable(v.nullable(v.number())), "5", { n: 5 }],
  [v.nonNullable(v.nullable(v.number())), "null", 400],
  [v.nonNullish(v.nullish(v.boolean())), "true", { n: true }],
  [v.nonOptional(v.nullish(v.number())), "null", { n: null }],
])("valibot's narrowing schemas are read from a query (%#)", async (n, text, result) => {
  expect(await partFor("query", toStandardJsonSchema(v.object({ n })), `/?n=${text}`)).toEqual(result);
});

test("issues: null is a success", async () => {
  const schema = {
    "~standard": { version: 1, vendor: "own", validate: (value) => ({ value, issues: null }) },
  };
  expect(await receivedFor(schema, { json: { a: 1 } })).toEqual({ a: 1 });
  expect(await sentFor(schema, { a: 1 })).toEqual({ a: 1 });
});
