// What ordinary clients send is read as the types that the schema takes.
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { type } from "arktype";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { declared, partFor, receivedFor } from "./fixture.js";

const AT = "2027-03-01T09:30:00Z";
const MULTIPART = { types: ["multipart/form-data"] };
const URLENCODED = { types: ["application/x-www-form-urlencoded"] };

/** A multipart request. Each part is its name, the rest of its head, and its content. */
function multipart(...parts) {
  const written = parts.map(
    ([name, head, content]) =>
      `--b\r\nContent-Disposition: form-data; name="${name}"${head}\r\n\r\n${content}\r\n`,
  );
  return { headers: { "content-type": "multipart/form-data; boundary=b" }, body: `${written.join("")}--b--` };
}
const form = (fields) => ({ body: new URLSearchParams(fields) });

describe.each([
  ["zod", z.object({ rows: z.array(z.object({ due: z.date().nullable(), views: z.bigint() })) })],
  [
    "valibot",
    toStandardJsonSchema(
      v.object({ rows: v.array(v.object({ due: v.nullable(v.date()), views: v.bigint() })) }),
    ),
  ],
  ["ArkType", type({ rows: type({ due: "Date | null", views: "bigint" }).array() })],
])("JSON for %s", (_, schema) => {
  const row = (due, views, options) =>
    receivedFor(
      schema,
      {
        headers: { "content-type": "application/json" },
        body: `{"rows":[{"due":"${due}","views":${views}}]}`,
      },
      { options },
    );

  test("gives a Date and a BigInt at any depth", async () => {
    expect(await row("2027-03-01T10:30:00+01:00", 1200)).toEqual({
      rows: [{ due: new Date(AT), views: 1200n }],
    });
  });

  test.each(["tomorrow", "2027-03-01", "2027-02-30T09:30:00Z", "2027-03-01T09:30:00", "1"])(
    "refuses %s for a date",
    async (due) => {
      expect(await row(due, 1)).toBe(422);
    },
  );

  test("gives a large integer exactly, or refuses it", async () => {
    expect(await row(AT, "9007199254740993")).toBe(422);
    expect((await row(AT, "9007199254740993", { largeIntegers: "bigint" })).rows[0].views).toBe(
      9007199254740993n,
    );
  });
});

test("JSON stays as it is for a schema that takes it, or that has a preprocess", async () => {
  const schema = z.object({
    at: z.union([z.date(), z.string()]),
    n: z.union([z.bigint(), z.number()]),
    day: z.preprocess((text) => new Date(text.slice(0, 10)), z.date()),
  });
  expect(await receivedFor(schema, { json: { at: AT, n: 1, day: AT } })).toEqual({
    at: AT,
    n: 1,
    day: new Date("2027-03-01"),
  });
});

test("a coerced BigInt is never a rounded number", async () => {
  expect(await receivedFor(z.object({ n: z.coerce.bigint() }), { json: { n: 2 ** 60 } })).toBe(422);
});

describe("a query", () => {
  const ints = z.array(z.int());
  const Filter = z.discriminatedUnion("field", [
    z.object({ field: z.literal("paid"), is: z.boolean() }),
    z.object({ field: z.literal("city"), is: z.string() }),
  ]);
  const price = z.object({ price: z.object({ max: z.number() }).optional() });
  const users = z.object({ user: z.array(z.union([z.email(), z.int()])) });

  // biome-ignore format: a table reads best with one row to a line
  test.each([
    [`since=${AT}`, z.object({ since: z.date() }), { since: new Date(AT) }],
    ["since=soon", z.object({ since: z.date() }), 400],
    ["since=2027-03-01", z.object({ since: z.coerce.date() }), { since: new Date("2027-03-01") }],
    ["field=paid&is=true", Filter, { field: "paid", is: true }],
    ["field=city&is=true", Filter, { field: "city", is: "true" }],
    ["user=42&user=eva@example.org", users, { user: [42, "eva@example.org"] }],
    ["id=42", z.object({ id: z.union([z.string(), z.int()]) }), { id: "42" }],
    ["ids=1,2,3", z.object({ ids: ints }), { ids: [1, 2, 3] }],
    ["ids=1,2&ids=3", z.object({ ids: ints.optional() }), { ids: [1, 2, 3] }],
    ["ids=1,2", z.object({ ids: z.union([z.int(), ints]) }), { ids: [1, 2] }],
    ["sizes=s,m", z.object({ sizes: z.array(z.enum(["s", "m"])) }), { sizes: ["s", "m"] }],
    ["words=a,b", z.object({ words: z.array(z.string()) }), { words: ["a,b"] }],
    ["price[max]=20", price, { price: { max: 20 } }],
    ['price={"max":20}', price, { price: { max: 20 } }],
    ["price=1&price[max]=20", price, 400],
    ["price[max][x]=20", price, 400],
    ["price[__proto__][max]=1&price[max]=2", price, { price: { max: 2 } }],
    ["ref[from]=mail", price, {}],
    ["rows[1][n]=2&rows[0][n]=1", z.object({ rows: z.array(z.object({ n: z.int() })) }), { rows: [{ n: 1 }, { n: 2 }] }],
    ["ids[999999999]=1", z.object({ ids: ints }), { ids: [1] }],
    ["sort[by]=name", z.object({ "sort[by]": z.string() }), { "sort[by]": "name" }],
    ["notify=1", z.object({ notify: z.preprocess((value) => value === true, z.boolean()) }), { notify: true }],
  ])("?%s is read by its schema", async (query, schema, value) => {
    expect(await partFor("query", schema, `/?${query}`)).toEqual(value);
  });
});

test.each([
  [AT, z.date(), new Date(AT)],
  ["42", z.union([z.email(), z.int()]), 42],
  ["eva@example.org", z.union([z.email(), z.int()]), "eva@example.org"],
  ["eur,usd", z.array(z.enum(["eur", "usd"])), ["eur", "usd"]],
  ["2024,2025", z.array(z.int()), [2024, 2025]],
  ["a,b", z.string(), "a,b"],
])("the param %s is read by its schema", async (segment, id, value) => {
  expect(await partFor("params", z.object({ id }), `/${segment}`, "/:id")).toEqual({ id: value });
});

describe("a form", () => {
  const Copies = z.object({ cc: z.array(z.string()).default([]) });

  test.each([
    ["cc[0]=eva&cc[1]=max", ["eva", "max"]],
    ["cc[]=eva", ["eva"]],
    ["cc=a,b&cc=c", ["a,b", "c"]],
  ])("%s gives a list", async (fields, cc) => {
    expect(await receivedFor(Copies, form(fields), URLENCODED)).toEqual({ cc });
  });

  const AS_JSON = "\r\nContent-Type: application/json";
  const AS_BLOB = `; filename="blob"${AS_JSON}`;

  test.each(["", AS_JSON, AS_BLOB])(
    "reads a part with the head %j as JSON where an object is expected",
    async (head) => {
      const schema = z.object({
        address: z.object({ city: z.string().optional(), since: z.date().optional() }),
      });
      const sent = (json) => receivedFor(schema, multipart(["address", head, json]), MULTIPART);
      expect(await sent(`{"city":"Oslo","since":"${AT}"}`)).toEqual({
        address: { city: "Oslo", since: new Date(AT) },
      });
      expect([await sent('{"city":'), await sent('{"city":1}')]).toEqual([422, 422]);
    },
  );

  test("reads a list of objects from one part or from several", async () => {
    const schema = z.object({ rows: z.array(z.object({ n: z.int() })) });
    const rows = [{ n: 1 }, { n: 2 }];
    expect(await receivedFor(schema, multipart(["rows", AS_BLOB, JSON.stringify(rows)]), MULTIPART)).toEqual({
      rows,
    });
    const parts = rows.map((row) => ["rows", AS_JSON, JSON.stringify(row)]);
    expect(await receivedFor(schema, multipart(...parts), MULTIPART)).toEqual({ rows });
  });

  test("leaves JSON alone that is sent for a string or a file", async () => {
    const schema = z.object({ note: z.string(), file: z.file() });
    const { note, file } = await receivedFor(
      schema,
      multipart(["note", AS_JSON, "{}"], ["file", AS_BLOB, "{}"]),
    );
    expect([note, await file.text()]).toEqual(["{}", "{}"]);
  });

  const Application = z.object({ cv: z.file().mime(["application/pdf"]).optional() });

  test.each(["", "\r\nContent-Type: application/octet-stream", '; filename=""'])(
    "takes an empty part with the head %j for no file",
    async (head) => {
      expect(await receivedFor(Application, multipart(["cv", head, ""]), MULTIPART)).toStrictEqual({});
    },
  );

  test("takes an empty file that has a name for a file", async () => {
    const head = '; filename="cv.pdf"\r\nContent-Type: application/pdf';
    expect((await receivedFor(Application, multipart(["cv", head, ""]), MULTIPART)).cv.name).toBe("cv.pdf");
  });

  test("is the default only for a body that needs a file", async () => {
    const upload = multipart(["cv", '; filename="cv.pdf"\r\nContent-Type: application/pdf', "%PDF"]);
    expect((await receivedFor(Application.required(), upload)).cv.size).toBe(4);
    expect([await receivedFor(Application, upload), await receivedFor(Application, { json: {} })]).toEqual([
      415,
      {},
    ]);
  });
});

describe.each([
  ["zod", z.object({ force: z.boolean() }), (schema) => schema.optional()],
  ["valibot", v.object({ force: v.boolean() }), (schema) => toStandardJsonSchema(v.optional(schema))],
  ["ArkType", type({ force: "boolean" }), (schema) => schema.or("undefined")],
])("an optional body in %s", (_, required, optional) => {
  const asJson = { headers: { "content-type": "application/json" } };

  test("is undefined if there is no content", async () => {
    for (const request of [{}, asJson, form("")])
      expect(await receivedFor(optional(required), request)).toBeUndefined();
  });

  test("is read if it is there, and only in its own type", async () => {
    const requests = [{ json: { force: true } }, { body: "text" }, { body: new Uint8Array(1) }];
    const received = requests.map((request) => receivedFor(optional(required), request));
    expect(await Promise.all(received)).toEqual([{ force: true }, 415, 415]);
  });

  test("is still required if it is not optional", async () => {
    expect([await receivedFor(required, {}), await receivedFor(required, asJson)]).toEqual([415, 400]);
  });
});

test("a PUT with Content-Range is refused, unless the declaration names that header", async () => {
  const request = { method: "PUT", body: "world", headers: { "content-range": "bytes 7-11/12" } };
  const PUT = { body: z.string(), types: ["text/plain"] };
  const whole = declared({ PUT });
  const partial = declared({ PUT, headers: z.object({ "Content-Range": z.string().optional() }) });
  expect([(await whole.send(request)).status, whole.bodies]).toEqual([400, []]);
  expect([(await partial.send(request)).status, partial.bodies]).toEqual([204, ["world"]]);
});

describe("content with very many errors", () => {
  const Guest = z.object({ first: z.string(), last: z.string() });
  const post = (guest, guests) =>
    declared({ POST: { body: z.object({ guests: z.array(guest) }) } }).send({
      method: "POST",
      json: { guests },
    });

  test("is listed in the schema's words up to the limit, and past it the limit is named", async () => {
    const [within, past] = [await post(Guest, Array(5000).fill({})), await post(Guest, Array(5001).fill({}))];
    expect([within.status, within.json.detail, within.json.errors[0].message]).toEqual([
      422,
      "The content has 10000 errors.",
      expect.stringContaining("expected string"),
    ]);
    expect([past.status, past.json.detail, past.json.errors[0].path]).toEqual([
      422,
      "The content has more than the limit of 10000 errors.",
      ["guests", 0, "first"],
    ]);
  });

  test.each([
    ["defaults", z.object({ first: z.string().default("") })],
    ["a catch", Guest.catch({ first: "", last: "" })],
    ["a member with a catch", z.object({ first: z.string().catch("") })],
    ["a preprocess", z.preprocess(() => ({ first: "", last: "" }), Guest)],
    ["a union", z.union([Guest, z.object({})])],
  ])("is not mistaken for rows that are valid through %s", async (_, guest) => {
    expect((await post(guest, Array(12_000).fill({}))).status).toBe(204);
  });
});
