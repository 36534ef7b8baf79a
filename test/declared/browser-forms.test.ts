// What a browser's inputs send, and what the handler gets. docs/forms.md has the same table.
import { expect, test } from "vitest";
import { z } from "zod";
import { watchWarnings } from "../support/warnings.js";
import { declared, partFor, receivedFor } from "./fixture.js";

const FORM = "application/x-www-form-urlencoded";
const submit = (schema, body) =>
  receivedFor(schema, { body, headers: { "content-type": FORM } }, { types: [FORM] });

test.each([
  ["a box that is not ticked", z.boolean(), "", false],
  ["a hidden 0 before a ticked box", z.boolean(), "a=0&a=1", true],
  ["a hidden false after a ticked box", z.boolean(), "a=true&a=false", true],
  ["a hidden 0 alone", z.boolean(), "a=0", false],
  ["a group of boxes with none ticked", z.array(z.enum(["x", "y"])), "", []],
  ["an optional box", z.boolean().optional(), "", undefined],
  ["a box within an object", z.object({ n: z.int(), on: z.boolean() }), "a[n]=1", { n: 1, on: false }],
  ["2.0 in a number input", z.int(), "a=2.0", 2],
  ["an empty number input", z.int().nullable(), "a=", null],
  ["an empty date input", z.iso.date().nullable(), "a=", null],
  ["a date input", z.iso.date(), "a=2027-03-01", "2027-03-01"],
  ["a datetime-local input", z.iso.datetime({ local: true }), "a=2027-03-01T09:30", "2027-03-01T09:30"],
  [
    "a textarea",
    z
      .string()
      .overwrite((text) => text.replaceAll("\r\n", "\n"))
      .max(3),
    "a=x%0D%0Ay",
    "x\ny",
  ],
])("%s", async (_, a, body, value) => {
  expect({ ...(await submit(z.object({ title: z.string(), a }), `title=T&${body}`)) }).toEqual({
    title: "T",
    a: value,
  });
});

test.each([
  ["a box that must be ticked", z.literal(true), ""],
  ["2.5 for an integer", z.int(), "a=2.5"],
  ["an empty number input that is required", z.int(), "a="],
  ["a nullable number that the form lacks", z.int().nullable(), ""],
])("%s is refused", async (_, a, body) => {
  expect(await submit(z.object({ title: z.string(), a }), `title=T&${body}`)).toBe(422);
});

test("a query is no form: a required boolean must be sent", async () => {
  expect(await partFor("query", z.object({ a: z.boolean() }), "/")).toBe(400);
});

test("route() names each member whose default a form cannot turn off", () => {
  const warnings = watchWarnings();
  const body = z.object({
    news: z.boolean().default(true),
    spam: z.boolean().default(false),
    more: z.object({ topics: z.array(z.string()).default(["tea"]) }),
  });
  declared({ POST: { body } });
  expect(warnings).toEqual([]);
  declared({ POST: { body, types: [FORM] } });
  expect(warnings.map((text) => /"(\w+)"/.exec(text)[1])).toEqual(["news", "topics"]);
});

test.each(["2027-03-01T10:30:00+01:00", "2027-03-01"])(
  "the 400 for the date %s says how to write one",
  async (text) => {
    const { json } = await declared({ query: z.object({ from: z.date() }) }).send({ url: `/?from=${text}` });
    expect(json).toMatchObject({
      status: 400,
      errors: [{ path: ["from"], message: expect.stringMatching(/09:30:00Z.*%2B/) }],
    });
  },
);
