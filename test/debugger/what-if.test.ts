import fc from "fast-check";
import { expect, test } from "vitest";
import * as library from "webmachine-ts";
import { attachDebugger } from "webmachine-ts/debugger";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { expectedInstead, whatIf } from "../../src/debugger/viewer/what-if-engine.js";
import { declared } from "../declared/fixture.js";
import { runs } from "../support/properties.js";
import { requests } from "../support/random-cases.js";
import { blueprints, makeResource } from "../support/random-resource.js";
import { documentWith, NOW, watched } from "../support/resources.js";
import { watchWarnings } from "../support/warnings.js";

/** Makes the requests, and gives a function that predicts what a change to the last one would give. */
async function recorded(app, ...sent) {
  attachDebugger(app, { authorize: () => true });
  for (const request of sent) await inspect(app, { ...request, now: NOW });
  const view = async (path) => (await inspect(app, { url: `/wmtrace${path}` })).json;
  const trace = await view(`/traces/${(await view(""))[0].id}`);
  return (changes) =>
    whatIf(trace, trace.facts, { method: trace.request.method, headers: {}, facts: {}, ...changes });
}

test("What if gives the real answer to the changed request, or says that it may not", async () => {
  watchWarnings();
  const seen = { sure: 0, "sure of another status": 0, "sure for another method": 0, "wrong, and warned": 0 };
  const property = fc.asyncProperty(
    blueprints,
    requests,
    requests,
    fc.nat(),
    async (drawn, request, other, pick) => {
      // A callback that looks at the request is beyond What if, as the panel always says.
      const blueprint = { ...drawn, hashesBody: false, throwsAt: 0 };
      const create = () =>
        new library.Dispatcher({ onError() {} }).route("/", makeResource(library, blueprint).Subject);
      const names = Object.keys({ ...request.headers, ...other.headers }).filter(
        (name) => name !== "content-length",
      );
      const name = names[pick % (names.length + 2)];
      const changes =
        name === undefined ? { method: other.method } : { headers: { [name]: other.headers[name] } };

      const predict = await recorded(create(), request);
      const { status, decisions, caveats } = predict(changes);
      const real = await inspect(create(), {
        ...request,
        ...changes,
        headers: { ...request.headers, ...changes.headers },
        now: NOW,
      });
      if (caveats.length > 0) return void (status !== real.status && seen["wrong, and warned"]++);
      expect({ status, path: decisions.map(({ id }) => id) }).toEqual({
        status: real.status,
        path: real.path,
      });
      seen.sure++;
      if (status !== predict({}).status) seen["sure of another status"]++;
      if ((changes.method ?? request.method) !== request.method) seen["sure for another method"]++;
    },
  );
  await fc.assert(property, { ...runs(3000), unbiased: true });
  expect(
    Object.entries(seen).filter(([, count]) => count < 60),
    JSON.stringify(seen),
  ).toEqual([]);
});

test.each([
  ["a stranger", { GET: { anonymous: true }, DELETE: {} }, { isAuthorized: () => false }, 401],
  [
    "a reader",
    { GET: { scopes: ["read"] }, DELETE: { scopes: ["write"] } },
    { grantedScopes: () => ["read"] },
    403,
  ],
])("%s whose GET is changed to a DELETE is refused", async (_, declaration, members, status) => {
  const { app } = declared(declaration, { members: { toJson: () => 1, delete() {}, ...members } });
  expect((await recorded(app, {}))({ method: "DELETE" })).toMatchObject({ status, caveats: [] });
});

test("with a new Idempotency-Key, the path goes on to the write", async () => {
  const post = (json) => ({ method: "POST", json, headers: { "idempotency-key": "first" } });
  const predict = await recorded(watched(documentWith({ idempotencyScope: "ann" })).app, post(1), post(2));
  expect(predict({}).status).toBe(422);
  expect(predict({ headers: { "idempotency-key": "second" } }).status).toBe(204);
});

test("another Accept does not look like a cure for content that is not valid", async () => {
  const { app } = declared({ PUT: { body: z.object({ title: z.string() }) } });
  const { caveats } = (await recorded(app, { method: "PUT", json: {} }))({ headers: { accept: "*/*" } });
  expect(caveats[0]).toContain("Validation and handlers are not run");
});

test("a value that its callback could not return is told from one that it could", () => {
  expect(expectedInstead("lastModified", "yesterday")).toContain("2027-03-01T09:30:00Z");
  expect(expectedInstead("lastModified", "2027-03-01T09:30:00Z")).toBeUndefined();
});
