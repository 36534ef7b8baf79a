// Vitest fails the run on a rejection that goes unhandled, which would end a server's process.
import { setTimeout } from "node:timers/promises";
import Bluebird from "bluebird";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import * as mini from "zod/mini";
import { z as z3 } from "zod3";
import { declared, receivedFor } from "../declared/fixture.js";
import { watched } from "../support/resources.js";
import { connect, head, served } from "../support/sockets.js";

const refused = new Error("connection refused");
const lookUp = () => Promise.reject(refused);
const lookUpSlowly = () => setTimeout(5).then(lookUp);
const throwNow = () => {
  throw refused;
};
const text = z.string();
const Chain = z.object({
  a: text.refine(lookUp),
  get next() {
    return z.lazy(() => Chain).optional();
  },
});

test.each([
  ["a refinement", z.object({ a: text.refine(lookUp) })],
  ["a transform", z.object({ a: text.transform(lookUp) })],
  ["a superRefine", z.object({ a: text }).superRefine(lookUp)],
  [
    "two refinements of one member",
    z.object({ a: text.refine(lookUpSlowly).refine(lookUp).superRefine(lookUp) }),
  ],
  [
    "a refinement beside one that throws at once",
    z.object({ a: text.refine(lookUpSlowly), b: text.refine(throwNow) }),
  ],
  ["a custom schema", z.object({ a: z.custom(lookUpSlowly).refine(lookUp) })],
  ["a schema that refers to itself", Chain],
  ["zod/mini", mini.object({ a: mini.string().check(mini.refine(lookUp)) })],
  ["zod 3", z3.object({ a: z3.string().refine(lookUp) })],
])("a failed lookup in %s is one reported 500", async (_, schema) => {
  const { send, errors } = declared({ query: schema });
  const classic = watched({
    allowedMethods: () => ["POST"],
    async fromJson() {
      await this.request.json(schema);
    },
  });
  const answers = [
    await send({ url: "/?a=1&b=2" }),
    await inspect(classic.app, { method: "POST", json: { a: "1", b: "2", next: { a: "" } } }),
  ];
  await setTimeout(15);
  expect([answers.map(({ status }) => status), errors, classic.errors]).toEqual([
    [500, 500],
    [refused],
    [refused],
  ]);
});

test("a failed lookup in a branch that a union does not wait for harms nothing", async () => {
  expect(await receivedFor(z.union([text.refine(lookUpSlowly), text]), { json: "a" })).toBe("a");
  await setTimeout(15);
});

test("an async refinement runs once, and the schema keeps its messages, defaults and tags", async () => {
  const isKnown = vi.fn(async (code) => code === "SPRING");
  let count = 0;
  const schema = z.discriminatedUnion("kind", [
    z.object({
      kind: z.literal("a"),
      code: text.refine(isKnown, "Unknown"),
      n: z.int().default(() => ++count),
    }),
    z.object({ kind: z.literal("b") }),
  ]);
  const { send, bodies } = declared({ POST: { body: schema } });
  const post = (code) => send({ method: "POST", json: { kind: "a", code } });
  await post("SPRING");
  await post("SPRING");
  expect([isKnown.mock.calls.length, bodies[1].n - bodies[0].n]).toEqual([2, 1]);
  expect((await post("FALL")).json.errors).toEqual([{ path: ["code"], message: "Unknown" }]);
});

describe.each([
  ["Bluebird", Bluebird],
  ["a subclass", class extends Promise {}],
])("with %s as the global Promise,", (_, Replacement) => {
  function replacePromise() {
    vi.stubGlobal("Promise", Replacement);
    onTestFinished(() => vi.unstubAllGlobals());
  }

  test("a form that arrives after its headers is read", async () => {
    const forms = [];
    const { app } = watched({
      allowedMethods: () => ["PUT"],
      async fromForm() {
        forms.push({ ...(await this.request.form()) });
      },
    });
    const { url } = await served(app);
    replacePromise();
    const wire = connect(url);
    wire.write(
      head(
        "PUT /",
        "Content-Type: application/x-www-form-urlencoded",
        "Content-Length: 9",
        "Connection: close",
      ),
    );
    await setTimeout(30);
    wire.write("city=Rome");
    await wire.closed;
    expect([wire.statuses(), forms]).toEqual([[204], [{ city: "Rome" }]]);
  });

  test("a derived PATCH, a DELETE and an async refinement work", async () => {
    replacePromise();
    const Note = z.object({ title: text.refine(async (title) => title !== "") });
    const { send, bodies } = declared(
      { representation: Note, PUT: { body: Note }, PATCH: {}, DELETE: {} },
      { state: { title: "A" }, members: { async delete() {} } },
    );
    const requests = [
      { method: "PATCH", json: { title: "B" } },
      { method: "PATCH", json: { title: "" } },
      { method: "DELETE" },
    ];
    const statuses = [];
    for (const request of requests) statuses.push((await send(request)).status);
    expect([statuses, bodies]).toEqual([[204, 422, 204], [{ title: "B" }]]);
  });
});
