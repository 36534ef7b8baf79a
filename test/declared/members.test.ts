// No member that a schema does not admit goes in or out.
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { scope, type } from "arktype";
import { Schema } from "effect";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import * as yup from "yup";
import { z } from "zod";
import * as mini from "zod/mini";
import { z as z3 } from "zod3";
import { watchWarnings } from "../support/warnings.js";
import { declared, receivedFor, sentFor } from "./fixture.js";

const Plan = type({ plan: { tier: "'free'" } }).or({ plan: { tier: "'paid'" }, iban: "string" });
const Total = type({ total: "number <= 100" }).or({ total: "number > 100", discount: "number <= 10" });
const Code = type({ code: /^a/ }).or({ code: /^b/, rate: "number" });
const prefixed = type("string").narrow((key) => key.startsWith("x-"));
const { link: Link } = scope({
  link: [{ a: "string", "next?": "link" }, "|", { b: "number", "next?": "link" }],
}).export();
const Trimmed = type({ a: "string.trim", x: "number < 5" }).or({ a: "string.trim", y: "string" });

describe("with ArkType,", () => {
  // biome-ignore format: a table reads best with one row to a line
  test.each([
    ["branches that differ in a nested literal", Plan, { plan: { tier: "free" }, iban: "DE02" }, { plan: { tier: "free" } }],
    ["the branch that names the member", Plan, { plan: { tier: "paid" }, iban: "DE02", x: 1 }, { plan: { tier: "paid" }, iban: "DE02" }],
    ["branches that differ in a range", Total, { total: 50, discount: 99 }, { total: 50 }],
    ["branches that differ in a pattern", Code, { code: "a1", rate: "high" }, { code: "a1" }],
    ["overlapping branches with a morph", Trimmed, { a: " a ", x: 9, y: "y" }, { a: "a", y: "y" }],
    ["a union that refers to itself", Link, { a: "a", b: "no", next: { b: 1, a: 2 } }, { a: "a", next: { b: 1 } }],
    ["a record with a narrowed key", type.Record(prefixed, "number"), { "x-a": 1, role: "admin" }, { "x-a": 1 }],
    ["a record whose pattern ignores case", type.Record(/^x-/i, "number"), { "X-a": 1, role: "admin" }, { "X-a": 1 }],
    ["a record whose keys have a length", type.Record("string < 3", "number"), { ab: 1, role: "admin" }, { ab: 1 }],
    ["a record with two patterns", type.Record(type(/^x/).and(/z$/), "number"), { xz: 1, xy: "no" }, { xz: 1 }],
    ["a record with a Unicode pattern", type.Record(/^\p{L}+$/u, "number"), { tea: 1, 7: "no" }, { tea: 1 }],
    ["a union with a class", type({ sizes: type("Map").or({ small: "number" }) }), { sizes: { small: 1, role: "admin" } }, { sizes: { small: 1 } }],
    ["an optional value", type({ a: "string" }).or("undefined"), { a: "a", b: 1 }, { a: "a" }],
    ["a tuple", type([{ a: "string" }, "...", type({ b: "string" }).array()]), [{ a: "", b: "" }, { a: "", b: "" }], [{ a: "" }, { b: "" }]],
    ["JSON within a string", type({ meta: type("string.json.parse").to({ a: "number" }) }), { meta: '{"a":1,"b":2}' }, { meta: { a: 1 } }],
    ["a member beside an index", type({ a: { x: "number" }, "[string]": "unknown" }), { a: { x: 1, y: 2 }, b: { y: 2 } }, { a: { x: 1 }, b: { y: 2 } }],
    ["any object", type({ a: "object" }), { a: { y: 2 }, b: 1 }, { a: { y: 2 } }],
  ])("%s keeps only what it admits, both ways", async (_, schema, given, kept) => {
    const warnings = watchWarnings();
    expect([await receivedFor(schema, { json: given }), await sentFor(schema, given), warnings]).toEqual([kept, kept, []]);
  });

  test("an array is not an object whose members are all optional", async () => {
    const Paint = type({ "colour?": "string" });
    const { send, errors } = declared({ representation: Paint }, { state: [{ colour: "red", cost: 4 }] });
    expect([(await send()).status, errors.length]).toEqual([500, 1]);
    expect(await receivedFor(Paint, { json: [{ isAdmin: true }] })).toBe(422);
    expect(await receivedFor(type({ paint: Paint.or("string[]") }), { json: { paint: [{ a: 1 }] } })).toBe(
      422,
    );
  });

  test("a schema that rejects other members refuses a client's, and leaves ours out", async () => {
    const Strict = type({ a: "string", "+": "reject" }).or({ b: "string", "+": "reject" });
    const given = { a: "a", secret: 1 };
    expect([await receivedFor(Strict, { json: given }), await sentFor(Strict, given)]).toEqual([
      422,
      { a: "a" },
    ]);
  });

  test("an instance sends the members that are declared for it, getters too", async () => {
    class Order {
      #tax = 1;
      total = 5;
      margin = 2;
      get tax() {
        return this.#tax;
      }
    }
    const members = { total: "number", tax: "number" };
    for (const order of [type.instanceOf(Order).and(members), type(members)])
      expect(await sentFor(type({ order }), { order: new Order() })).toEqual({ order: { total: 5, tax: 1 } });
  });
});

describe("a loose object", () => {
  class Device {
    serial = "s1";
    apiToken = "t0";
    pin = "1234";
    seen = new Date(0);
    toJSON() {
      return { pin: "****", seen: this.seen };
    }
  }
  const bare = v.looseObject({ serial: v.string() });

  test.each([
    ["zod", z.array(z.looseObject({ serial: z.string() }))],
    ["zod's catchall", z.array(z.object({ serial: z.string() }).catchall(z.unknown()))],
    ["zod/mini", mini.array(mini.nullable(mini.looseObject({ serial: mini.string() })))],
    ["valibot", toStandardJsonSchema(v.array(bare))],
    ["bare valibot", v.array(v.optional(bare))],
    ["ArkType", type({ serial: "string", "[string]": "unknown" }).array()],
  ])("of %s sends an unnamed member only as toJSON gives it", async (_, schema) => {
    const seen = "1970-01-01T00:00:00.000Z";
    expect(await sentFor(schema, [new Device(), { serial: "s2", seen: new Date(0) }])).toEqual([
      { serial: "s1", pin: "****", seen },
      { serial: "s2", seen },
    ]);
  });
});

describe("a schema without JSON Schema", () => {
  test("draws a warning at route() if its library may not strip", () => {
    const warnings = watchWarnings();
    const Address = yup.object({ city: yup.string() });
    declared({ representation: Address, POST: { body: Address } });
    expect(warnings).toEqual([
      expect.stringMatching(/Thing .* representation .*not left out/),
      expect.stringMatching(/Thing .* POST body .*not left out/),
    ]);
  });

  test.each([
    ["bare valibot", v.object({ city: v.string() })],
    ["zod/mini", mini.object({ city: mini.string() })],
    ["zod 3", z3.object({ city: z3.string() })],
  ])("from %s strips by itself, with no warning", async (_, schema) => {
    const warnings = watchWarnings();
    const given = { city: "Oslo", doorCode: 1 };
    const kept = { city: "Oslo" };
    expect([await receivedFor(schema, { json: given }), await sentFor(schema, given), warnings]).toEqual([
      kept,
      kept,
      [],
    ]);
  });
});

test("the handler gets the instance that an Effect class makes", async () => {
  class Basket extends Schema.Class("Basket")({ items: Schema.Array(Schema.String) }) {
    get size() {
      return this.items.length;
    }
  }
  const schema = Schema.toStandardJSONSchemaV1(Schema.toStandardSchemaV1(Basket));
  const basket = await receivedFor(schema, { json: { items: ["tea"] } });
  expect([basket instanceof Basket, basket.size]).toEqual([true, 1]);
});

describe("a codec in a representation", () => {
  const List = z.codec(z.string(), z.array(z.string()), {
    decode: (text) => text.split(","),
    encode: (items) => items.join(","),
  });
  const Instant = z.codec(z.iso.datetime(), z.date(), {
    decode: (text) => new Date(text),
    encode: (date) => date.toISOString(),
  });

  test("encodes a value that fits only its decoded side, beside a transform that still runs", async () => {
    const warnings = watchWarnings();
    const schema = z.object({
      tags: List.optional(),
      name: z.string().transform((name) => name.toUpperCase()),
    });
    expect([await sentFor(schema, { tags: ["a", "b"], name: "n" }), warnings]).toEqual([
      { tags: "a,b", name: "N" },
      [],
    ]);
  });

  test("takes text or a Date for a date, and refuses what fits neither side", async () => {
    const at = "2027-03-01T09:30:00.000Z";
    const sent = [at, new Date(at), 7].map((value) => sentFor(z.object({ at: Instant }), { at: value }));
    expect(await Promise.all(sent)).toEqual([{ at }, { at }, 500]);
  });

  test("decodes a value that fits both sides, and warns once", async () => {
    const warnings = watchWarnings();
    const page = z.codec(z.int(), z.int(), { decode: (n) => n - 1, encode: (n) => n + 1 });
    const { send } = declared({ representation: z.object({ page }) }, { state: { page: 4 } });
    expect([(await send()).json, (await send()).json]).toEqual([{ page: 3 }, { page: 3 }]);
    expect(warnings).toEqual([expect.stringMatching(/codec.*both of its sides.*z\.encode/)]);
  });

  test("only decodes in a body", async () => {
    const Body = z.object({ tags: List });
    expect(await receivedFor(Body, { json: { tags: "a,b" } })).toEqual({ tags: ["a", "b"] });
    expect(await receivedFor(Body, { json: { tags: ["a"] } })).toBe(422);
  });
});
