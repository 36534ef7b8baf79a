import { describe, expect, test, vi } from "vitest";
import { defineResource, HttpError, halt, representation } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { documentWith, request, watched } from "../support/resources.js";

const PREFER = { prefer: "return=representation" };
const SECRET = { reading: 21, wifiKey: "k9" };
const onGet = (refusal, otherwise) =>
  function () {
    return this.request.method === "GET" ? refusal() : otherwise;
  };
const HOOKS = [
  ["without a transaction", {}],
  ["in a transaction", { aroundWrite: (write) => write() }],
];

describe.each(HOOKS)("%s", (_, hook) => {
  describe.each(["PUT", "PATCH"])("a %s with Prefer writes, and shows nothing, where GET", (method) => {
    test.each([
      ["is forbidden", { forbidden: onGet(() => true, false) }, 0],
      ["is not authorized", { isAuthorized: onGet(() => false, true) }, 0],
      ["is not allowed", { allowedMethods: ["PUT", "PATCH"] }, 0],
      ["is forbidden by the state", { forbiddenByState: onGet(() => "No.", false) }, 0],
      ["halts", { isAuthorized: onGet(() => halt(302, { headers: { location: "/login" } }), true) }, 0],
      [
        "throws an HttpError",
        { forbiddenByState: onGet(() => Promise.reject(new HttpError(404)), false) },
        0,
      ],
      ["fails", { forbidden: onGet(() => Promise.reject(new Error("x")), false) }, 1],
    ])("%s", async (_, guards, reports) => {
      const write = vi.fn();
      const handlers = { fromJson: write, patchTypesAccepted: { "application/json": write } };
      const { app, errors } = watched(documentWith({ ...hook, ...guards, ...handlers, toJson: SECRET }));
      const { status, text, headers } = await inspect(app, request(method, PREFER));
      expect([status, text, [...headers], write.mock.calls.length, errors.length]).toEqual([
        204,
        "",
        [],
        1,
        reports,
      ]);
    });
  });

  test("the right to read is judged on the state after the write", async () => {
    const Team = z.object({ members: z.array(z.string()) });
    let stored = { members: ["ann"], budget: 900 };
    class Teams extends defineResource({
      representation: Team.extend({ budget: z.int() }),
      GET: {},
      PUT: { body: Team },
      PATCH: {},
    }) {
      load = () => stored;
      forbiddenByState = () => !this.state.members.includes("ann");
      put(body) {
        stored = { ...stored, ...body };
      }
    }
    Object.assign(Teams.prototype, hook);
    const patch = (members) => inspect(Teams, { method: "PATCH", headers: PREFER, json: { members } });
    expect((await patch(["ann", "bob"])).json).toEqual({ members: ["ann", "bob"], budget: 900 });
    expect([await patch([]), stored.members]).toMatchObject([{ status: 204, text: "" }, []]);
  });

  describe("a derived PATCH from a client who may not read", () => {
    function employee(salary, declared = { GET: {} }, mayRead = false) {
      const Writable = z.object({
        desk: z.int().max(999),
        flags: z.array(z.object({ name: z.string() })),
        address: z.object({ city: z.string() }),
      });
      const flag = { name: "a", score: salary };
      const stored = {
        desk: 1,
        salary,
        flags: salary > 999 ? [flag] : [],
        address: { city: "A", rent: salary },
      };
      class Employee extends defineResource({
        representation: Writable.extend({
          salary: z.int(),
          bonus: z.int().optional(),
          flags: z.array(z.object({ name: z.string(), score: z.int() })),
          address: z.object({ city: z.string(), rent: z.int() }),
        }),
        PUT: { body: Writable },
        PATCH: {},
        ...declared,
      }) {
        load = () => ({ ...stored, bonus: salary > 999 ? 1 : undefined });
        forbidden = () => !mayRead && "GET" in declared && this.request.isSafe;
        put() {}
      }
      Object.assign(Employee.prototype, hook);
      return async (json) => {
        const type = Array.isArray(json) ? "application/json-patch+json" : "application/merge-patch+json";
        const { status, text } = await inspect(Employee, {
          method: "PATCH",
          headers: { "content-type": type },
          json,
        });
        return { status, text };
      };
    }

    test.each([
      [[{ op: "test", path: "/salary", value: 5200 }], 403],
      [[{ op: "copy", from: "/salary", path: "/desk" }], 403],
      [[{ op: "move", from: "/salary", path: "/desk" }], 403],
      [[{ op: "replace", path: "/salary", value: 5200 }], 403],
      [[{ op: "remove", path: "/flags/0" }], 403],
      [{ salary: 5200 }, 422],
      [{ bonus: null }, 422],
      [{ address: { rent: 5200 } }, 422],
      [{ flags: [{ name: "a", score: 5200 }] }, 422],
      [{ desk: 2, address: { city: "B" } }, 204],
    ])("answers %j with %i, whatever is stored", async (patch, status) => {
      for (const declared of [{ GET: {} }, {}]) {
        const [high, low] = [await employee(5200, declared)(patch), await employee(800, declared)(patch)];
        expect([high.status, high]).toEqual([status, low]);
      }
    });

    test("is refused only that client", async () => {
      const send = employee(5200, undefined, true);
      for (const patch of [[{ op: "test", path: "/salary", value: 5200 }], { salary: 5200 }])
        expect((await send(patch)).status).toBe(204);
    });
  });
});

test("a handler that returns representation() has it sent, whoever asks", async () => {
  const facts = { forbidden: onGet(() => true, false), fromJson: representation, toJson: SECRET };
  expect((await inspect(documentWith(facts), request("PUT"))).json).toEqual(SECRET);
});

test("the guards are asked on a new instance, only where it matters, and leave no trace", async () => {
  const asked = [];
  const note = (name, answer) =>
    function () {
      asked.push(`${name} ${this.request.method} ${this.locals.user}`);
      this.response.headers.append("x-asked", this.request.method);
      return answer;
    };
  const { app } = watched(
    documentWith({
      isAuthorized: note("isAuthorized", true),
      rateLimited: note("rateLimited", false),
      finishRequest: note("finishRequest"),
    }),
  );
  app.use(({ locals }, next) => {
    locals.user = "ann";
    return next();
  });
  await inspect(app, request("PUT"));
  expect(asked.splice(0).filter((entry) => entry.includes("GET"))).toEqual([]);

  const { status, headers, path } = await inspect(app, request("PUT", PREFER));
  expect([status, headers.get("preference-applied"), headers.get("x-asked")]).toEqual([
    200,
    "return=representation",
    "PUT, PUT, PUT",
  ]);
  expect(asked).toEqual([
    "isAuthorized PUT ann",
    "rateLimited PUT ann",
    "isAuthorized GET ann",
    "finishRequest GET ann",
    "finishRequest PUT ann",
  ]);
  expect(path).toEqual((await inspect(documentWith({ fromJson: representation }), request("PUT"))).path);
});
