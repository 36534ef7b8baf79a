// A derived PATCH leaves the members that it does not touch as they are stored, or it writes nothing.
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import fc from "fast-check";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { audit } from "webmachine-ts/testing";
import { z } from "zod";
import { runs } from "../support/properties.js";
import { watchWarnings } from "../support/warnings.js";
import { declared } from "./fixture.js";

const JSON_PATCH = { "content-type": "application/json-patch+json" };

/** Both schemas and the state have a title beside the given members. */
function patchable(shown, written, stored, more = {}) {
  const withTitle = (members) => z.object({ title: z.string(), ...members });
  const fixture = declared(
    { representation: withTitle(shown), GET: {}, PUT: { body: withTitle(written) }, PATCH: {} },
    { state: { title: "A", ...stored }, ...more },
  );
  /** Gives what `put` got, or else the status with the paths of the errors. */
  async function patch(json = { title: "B" }) {
    const answer = await fixture.send({
      method: "PATCH",
      json,
      headers: Array.isArray(json) ? JSON_PATCH : {},
    });
    if (answer.status === 204) return fixture.bodies.pop();
    expect(fixture.bodies).toEqual([]);
    return [
      answer.status,
      ...(answer.json.errors ?? []).map(({ path, message }) => `${path.join(".")}: ${message}`),
    ];
  }
  return { ...fixture, patch };
}

const text = z.string();
const [Narrow, Wide] = [z.object({ w: z.int() }), z.object({ w: z.int(), h: z.int() })];
const Shop = z.object({ kind: z.literal("shop") });
const Home = z.object({ kind: z.literal("home"), floor: z.int().optional() });
const toCents = z.number().transform((dollars) => Math.round(dollars * 100));

describe("an untouched member is handed to put as it is stored:", () => {
  // biome-ignore format: a table reads best with one row to a line
  test.each([
    ["one that a union drops on both sides", z.union([Narrow, Wide]), z.union([Narrow, Wide]), { w: 3, h: 4 }],
    ["one that only PUT's union drops", z.union([Wide, Narrow]), z.union([Narrow, Wide]), { w: 3, h: 4 }],
    ["one that a union drops within an array", z.array(z.union([Narrow, Wide])), z.array(z.union([Narrow, Wide])), [{ w: 1 }, { w: 3, h: 4 }]],
    ["one that the representation shows only for another kind", z.union([Shop, Home]), z.union([Shop.extend({ floor: z.int().optional() }), Home]), { kind: "shop", floor: 2 }],
    ["one for which PUT has a default that would replace it", z.union([Shop, Home]), z.union([Shop.extend({ floor: z.int().default(0) }), Home]), { kind: "shop", floor: 2 }],
    ["a null that PUT calls optional", z.int().nullable(), z.int().optional(), null],
    ["a null for which PUT has a default", z.int().nullable(), z.int().default(5), null],
    ["dates", z.array(z.date()), z.array(z.date()), [new Date(0), new Date(1e12)]],
    ["a date that PUT makes from text", z.date(), z.iso.datetime().transform((at) => new Date(at)), new Date(1e12)],
    ["text that PUT would trim and lower", text, text.trim().toLowerCase(), " Eva "],
    ["the other members of a loose object", z.looseObject({}), z.looseObject({}), { colour: "red", size: null }],
  ])("%s", async (_, shown, written, member) => {
    const warnings = watchWarnings();
    const { patch } = patchable({ member: shown }, { member: written }, { member });
    expect([await patch(), warnings]).toStrictEqual([{ title: "B", member }, []]);
    expect(await patch([{ op: "replace", path: "/title", value: "B" }])).toStrictEqual({ title: "B", member });
  });

  test("the other members of valibot's loose object", async () => {
    const schema = toStandardJsonSchema(v.looseObject({ title: v.string() }));
    const state = { title: "A", colour: "red" };
    const { send, bodies } = declared(
      { representation: schema, PUT: { body: schema }, PATCH: {} },
      { state },
    );
    await send({ method: "PATCH", json: { title: "B" } });
    expect(bodies).toEqual([{ title: "B", colour: "red" }]);
  });

  test("a BigInt", async () => {
    const bytes = z.bigint();
    const { patch } = patchable(
      { bytes },
      { bytes },
      { bytes: 1024n },
      { options: { largeIntegers: "bigint" } },
    );
    expect(await patch()).toEqual({ title: "B", bytes: 1024n });
  });

  test("a member that toJson hides", async () => {
    const note = text.optional();
    const members = { toJson: () => ({ title: "A" }) };
    expect(await patchable({ note }, { note }, { note: "n" }, { members }).patch()).toEqual({
      title: "B",
      note: "n",
    });
  });

  test("but never one of another item, if toJson sorts the items", async () => {
    const rows = z.array(z.object({ n: z.int(), note: text.optional() }));
    const stored = [{ n: 2, note: "of two" }, { n: 1 }];
    const members = { toJson: () => ({ title: "A", rows: stored.toReversed() }) };
    const { patch } = patchable({ rows }, { rows }, { rows: stored }, { members });
    expect(await patch()).toEqual({ title: "B", rows: stored.toReversed() });
  });
});

describe("nothing is written, and the 500 names the member, if PUT's schema changes", () => {
  const slug = text.transform((name) => `blog/${name}`);

  test.each([
    ["text", text, slug, "blog/tea"],
    ["null into a date", z.date().nullable(), z.coerce.date(), null],
    ["null into a number", z.number().nullable(), z.coerce.number(), null],
    [
      "a member of an item",
      z.array(z.object({ slug: text })),
      z.array(z.object({ slug })),
      [{ slug: "blog/tea" }],
    ],
  ])("%s", async (_, shown, written, member) => {
    const { patch, errors } = patchable({ member: shown }, { member: written }, { member });
    expect([await patch(), errors.map(String)]).toEqual([
      [500],
      [expect.stringMatching(/"member.*patch\(\)/)],
    ]);
  });

  test("a member of an item that a JSON Patch has moved and edited", async () => {
    const rowsOf = (each) => ({ rows: z.array(z.object({ n: z.int(), slug: each })) });
    const { patch } = patchable(rowsOf(text), rowsOf(slug), {
      rows: [
        { n: 1, slug: "a" },
        { n: 2, slug: "b" },
      ],
    });
    const operations = [
      { op: "remove", path: "/rows/0" },
      { op: "replace", path: "/rows/0/n", value: 3 },
    ];
    expect(await patch(operations)).toEqual([500]);
  });

  test("but a patch of that member is written, and its transform runs once", async () => {
    const seen = [];
    const counted = text.transform(async (name) => `blog/${seen[seen.push(name) - 1]}`);
    const { patch } = patchable({ slug: text }, { slug: counted }, { slug: "blog/tea" });
    expect([await patch({ slug: "milk" }), seen]).toEqual([{ title: "A", slug: "blog/milk" }, ["milk"]]);
  });
});

describe("a price that is stored in cents and shown in dollars is written rightly", () => {
  const price = z.number();
  const inDollars = (name) => ({
    toJson() {
      return { title: this.state.title, price: this.state[name] / 100 };
    },
  });

  test.each([
    ["by PUT's transform", price, toCents, "price", inDollars("price"), [1999, 500]],
    [
      "by a transform that does not round",
      price,
      price.transform((n) => n * 100),
      "price",
      inDollars("price"),
      [1999, 500],
    ],
    ["by put", price, price, "price", inDollars("price"), [19.99, 5]],
    ["by both schemas", price.transform((n) => n / 100), toCents, "price", {}, [1999, 500]],
    ["by the representation and put", price.transform((n) => n / 100), price, "price", {}, [19.99, 5]],
  ])("%s", async (name, shown, written, column, members, [untouched, patched]) => {
    const warnings = watchWarnings();
    const { patch } = patchable({ price: shown }, { price: written }, { [column]: 1999 }, { members });
    expect([(await patch()).price, (await patch({ price: 5 })).price]).toEqual([untouched, patched]);
    expect(warnings.length).toBe(name === "by the representation and put" ? 1 : 0);
  });
});

describe("a stored value that happens to be equal proves nothing", () => {
  const rounded = (cents) => Math.round(cents / 100);

  test("so a price in cents that is shown rounded is either kept or refused, whatever else is stored", async () => {
    const cents = fc.constantFrom(1999, 2000, 2001, 500);
    const item = fc.record({ name: fc.constantFrom("tea", "milk", "cake"), price: cents });
    const items = z.array(z.object({ name: text, price: z.number() }));
    const written = z.array(z.object({ name: text, price: toCents }));
    const seen = { 204: 0, "500 beside an equal value": 0 };
    const rows = fc.uniqueArray(item, { selector: ({ name }) => name });
    const property = fc.asyncProperty(cents, cents, rows, fc.boolean(), async (price, other, all, hides) => {
      // toJson may hide the first item, so that each of the others is shown at another item's index.
      const visible = all.slice(Number(hides));
      const shown = visible.map((each) => ({ ...each, price: rounded(each.price) }));
      const members = { toJson: () => ({ title: "A", price: rounded(price), items: shown }) };
      const stored = { price, other, items: all };
      const body = await patchable({ price: z.number(), items }, { price: toCents, items: written }, stored, {
        members,
      }).patch();
      if (Array.isArray(body)) {
        expect(body).toEqual([500]);
        if (price !== other && rounded(price) * 100 === other) seen["500 beside an equal value"]++;
      } else {
        expect(body).toEqual({ title: "B", price, items: visible });
        seen[204]++;
      }
    });
    await fc.assert(property, runs(300));
    expect(Object.entries(seen).filter(([, count]) => count < 10)).toEqual([]);
  });

  test("nor does one that toJson has taken from a member of another name", async () => {
    const members = { toJson: () => ({ title: "A", price: 19.99 }) };
    const { patch } = patchable({ price: z.number() }, { price: toCents }, { cents: 1999 }, { members });
    expect(await patch()).toEqual([500]);
  });
});

describe("a transform in the representation", () => {
  const masked = text.transform((address) => address.replace(/^[^@]+/, "…"));
  const withMask = () => patchable({ email: masked }, { email: text }, { email: "eva@example.org" });

  test("gets one warning, which names the member and the remedies", async () => {
    const warnings = watchWarnings();
    const { patch } = withMask();
    await patch();
    await patch();
    expect(warnings).toEqual([expect.stringMatching(/"email".*Undo the change in put.*patch\(\)/)]);
  });

  test("is found by an audit that writes nothing", async () => {
    const { app, bodies } = withMask();
    const { findings } = await audit(app, [{ url: "/" }]);
    expect([findings, bodies]).toEqual([
      [{ rule: "patch-changes-untouched", url: "/", message: expect.stringContaining('"email"') }],
      [],
    ]);
  });
});

test("an audit with patch: true finds a put that loses a member, and passes one that keeps it", async () => {
  const rules = async (merge) => {
    const state = { title: "A", address: { city: "Oslo", verified: true } };
    const address = z.object({ city: text });
    const members = { load: () => state, put: (body) => void merge(state, body) };
    const shown = { address: address.extend({ verified: z.boolean().optional() }) };
    const { app } = patchable(shown, { address }, {}, { members });
    return (await audit(app, [{ url: "/", patch: true }])).findings.map(({ rule }) => rule);
  };
  expect(await rules(Object.assign)).toEqual(["patch-changes-untouched"]);
  expect(await rules((state, body) => Object.assign(state.address, body.address))).toEqual([]);
});

describe("null in a merge patch", () => {
  test.each([
    ["sets a member that may be null or absent", z.iso.date().nullish(), { title: "A", member: null }],
    ["sets a member that may be null", z.iso.date().nullable(), { title: "A", member: null }],
    ["removes a member that may only be absent", z.iso.date().optional(), { title: "A" }],
    ["is refused for a required member", z.iso.date(), [422, expect.stringMatching(/^member: /)]],
  ])("%s", async (_, member, result) => {
    expect(
      await patchable({ member }, { member }, { member: "2027-03-01" }).patch({ member: null }),
    ).toStrictEqual(result);
  });

  test("removes an entry of a record, even if its values may be null", async () => {
    const labels = z.record(text, text.nullable());
    const { patch } = patchable({ labels }, { labels }, { labels: { a: "1", b: null } });
    expect((await patch({ labels: { a: null } })).labels).toStrictEqual({ b: null });
  });
});

describe("a member that PUT does not name", () => {
  const Seat = z.object({ n: z.int() });
  const Address = z.object({ city: text });
  const seats = [
    { n: 1, paid: false },
    { n: 2, paid: true },
  ];
  const { patch } = patchable(
    {
      address: Address.extend({ verified: z.boolean() }),
      seats: z.array(Seat.extend({ paid: z.boolean() })),
    },
    { address: Address.optional(), seats: z.array(Seat) },
    { address: { city: "Oslo", verified: true }, seats },
  );

  test.each([
    [{ address: { verified: null } }, "address.verified"],
    [{ address: { verified: false } }, "address.verified"],
    [[{ op: "remove", path: "/address/verified" }], "address.verified"],
    [[{ op: "replace", path: "/seats/0/paid", value: true }], "seats.0.paid"],
    [[{ op: "remove", path: "/seats/1/paid" }], "seats.1.paid"],
    [{ seats: [{ n: 1, paid: true }, seats[1]] }, "seats.0.paid"],
    [{ seats: [{ n: 7, paid: "yes" }] }, "seats.0.paid"],
  ])("cannot be changed by %j", async (json, path) => {
    expect(await patch(json)).toEqual([422, `${path}: Cannot be changed`]);
  });

  test.each([
    [[{ op: "move", from: "/seats/0", path: "/seats/1" }], [2, 1]],
    [[{ op: "remove", path: "/seats/0" }], [2]],
    [[{ op: "copy", from: "/seats/1", path: "/seats/-" }], [1, 2, 2]],
    [[{ op: "replace", path: "/seats/0", value: { n: 5 } }], [5, 2]],
    [[{ op: "replace", path: "/address", value: { city: "Rome" } }], [1, 2]],
    [{ seats: seats.toReversed() }, [2, 1]],
    [{ seats: [{ n: 1 }, { n: 9, paid: true }] }, [1, 9]],
    [{ address: null, unknown: null }, [1, 2]],
  ])("does not stand in the way of %j", async (json, numbers) => {
    expect((await patch(json)).seats).toEqual(numbers.map((n) => ({ n })));
  });
});

test("a change that PUT's union would drop is refused", async () => {
  const { patch } = patchable({ size: Wide }, { size: z.union([Narrow, Wide]) }, { size: { w: 3, h: 4 } });
  expect(await patch({ size: { h: 5 } })).toEqual([422, "size.h: Cannot be changed"]);
});

test("a transform that sorts an array does not look like a change of its items", async () => {
  const tags = z.array(text);
  const { patch } = patchable(
    { tags },
    { tags: tags.transform((all) => all.toSorted()) },
    { tags: ["b", "c"] },
  );
  expect((await patch([{ op: "add", path: "/tags/-", value: "a" }])).tags).toEqual(["a", "b", "c"]);
});

describe("the patch is written in the JSON that the client sees", () => {
  const withCodec = (codec) => ({ options: { codecs: { "application/json": codec } } });

  test("with a codec that writes a Set as an array", async () => {
    const codec = {
      encode: (value) => JSON.stringify(value, (_, member) => (member instanceof Set ? [...member] : member)),
      decode: (json) => JSON.parse(json, (name, member) => (name === "tags" ? new Set(member) : member)),
    };
    const tags = z.set(text);
    const { patch } = patchable({ tags }, { tags }, { tags: new Set(["a"]) }, withCodec(codec));
    expect(await patch()).toEqual({ title: "B", tags: new Set(["a"]) });
    expect((await patch([{ op: "add", path: "/tags/-", value: "b" }])).tags).toEqual(new Set(["a", "b"]));
  });

  test("with a codec that has an envelope", async () => {
    const codec = { encode: (data) => JSON.stringify({ data }), decode: (json) => JSON.parse(json).data };
    const due = text.nullable();
    const { patch } = patchable({ due }, { due }, { due: "soon" }, withCodec(codec));
    expect(await patch({ data: { title: "B" } })).toEqual({ title: "B", due: "soon" });
    expect(await patch({ data: { due: null } })).toEqual({ title: "A", due: null });
  });

  test("with a handler in contentTypesProvided, whose hidden members a patch cannot read", async () => {
    const members = {
      contentTypesProvided: () => ({ "application/json": () => ({ title: "A", minutes: 2 }) }),
    };
    const shown = { minutes: z.number(), secret: text.optional() };
    const written = { minutes: z.number().transform((minutes) => minutes * 60) };
    const { patch } = patchable(shown, written, { minutes: 120, secret: "s" }, { members });
    expect(await patch()).toEqual({ title: "B", minutes: 120 });
    expect(await patch([{ op: "copy", from: "/secret", path: "/title" }])).toEqual([409]);
  });
});
