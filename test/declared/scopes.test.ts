import { expect, test } from "vitest";
import { openapi } from "webmachine-ts/openapi";
import { z } from "zod";
import { declared } from "./fixture.js";

const Note = z.object({ text: z.string() });

function notes(members = {}) {
  const { send, ...rest } = declared(
    {
      scopes: ["read"],
      representation: Note,
      GET: {},
      PUT: { body: Note, scopes: ["notes:write", "audit"] },
      PATCH: {},
      POST: { anonymous: true },
      DELETE: { scopes: [] },
    },
    {
      state: { text: "private" },
      members: {
        isAuthorized() {
          return this.request.headers.has("x-scopes");
        },
        async grantedScopes() {
          return this.request.headers.get("x-scopes").split(" ");
        },
        forbidden: () => false,
        delete() {},
        ...members,
      },
    },
  );
  const ask = (method, scopes, headers) =>
    send({
      method,
      headers: { "x-scopes": scopes, ...headers },
      json: /^P/.test(method) ? { text: "a" } : undefined,
    });
  return { ask, ...rest };
}

test.each([
  ["GET", undefined, 401],
  ["GET", "other", 403],
  ["HEAD", "other", 403],
  ["GET", "read", 200],
  ["PUT", "read notes:write", 403],
  ["PUT", "audit notes:write", 204],
  ["PATCH", "read", 403],
  ["PATCH", "audit notes:write", 204],
  ["POST", undefined, 204],
  ["DELETE", "other", 204],
  ["OPTIONS", "other", 200],
])("%s with the scopes %s is %i, though forbidden is overridden", async (method, scopes, status) => {
  expect((await notes().ask(method, scopes)).status).toBe(status);
});

test("a refusal names the scopes as RFC 6750 has it, and its cause is grantedScopes", async () => {
  const result = await notes().ask("PUT", "audit");
  expect(result.headers.get("www-authenticate")).toBe(
    'Bearer error="insufficient_scope", scope="notes:write audit"',
  );
  expect(result.cause).toEqual({ node: "B7", name: "grantedScopes", value: ["audit"] });
  expect(result.explain().split("\n")[1]).toContain("grantedScopes() returned [ 'audit' ]");
});

test("a 403 from forbidden has no challenge", async () => {
  const { status, headers, cause } = await notes({ forbidden: () => true }).ask("GET", "read");
  expect([status, headers.has("www-authenticate"), cause.name]).toEqual([403, false, "forbidden"]);
});

test.each([["audit notes:write"], [undefined], [new Set(["read"])], [[1]]])(
  "grantedScopes that returns %o is a reported 500, and nothing is written",
  async (granted) => {
    const { ask, errors, bodies } = notes({ grantedScopes: () => granted });
    expect([(await ask("PUT", "any")).status, bodies]).toEqual([500, []]);
    expect(errors[0].message).toMatch(/grantedScopes must return an array of strings/);
  },
);

test("a method that only allowedMethods lists needs the resource's scopes", async () => {
  const { ask } = notes({ allowedMethods: () => ["PURGE"], processMethod() {} });
  expect([(await ask("PURGE", "other")).status, (await ask("PURGE", "read")).status]).toEqual([403, 204]);
});

test("a write does not show the resource to a client who lacks GET's scopes", async () => {
  const put = (scopes) => notes().ask("PUT", scopes, { prefer: "return=representation" });
  expect([(await put("audit notes:write")).text, (await put("audit notes:write read")).json]).toEqual([
    "",
    { text: "private" },
  ]);
});

test("with no isAuthorized, a request with no credentials and no scope is 401, which the document lists", async () => {
  const members = {
    grantedScopes() {
      return this.request.cookies.scope?.split(" ") ?? [];
    },
    toJson: () => 1,
  };
  const { app, send } = declared({ GET: { scopes: ["read"] } }, { members });
  const stranger = await send();
  expect(stranger).toMatchObject({ status: 401, cause: { name: "grantedScopes" } });
  expect(stranger.headers.get("www-authenticate")).toBe("Bearer");
  for (const headers of [{ authorization: "Bearer a" }, { cookie: "scope=write" }])
    expect(await send({ headers })).toMatchObject({ status: 403, cause: { name: "grantedScopes" } });
  expect((await send({ headers: { cookie: "scope=read" } })).status).toBe(200);
  const { paths } = await openapi(app, { info: { title: "", version: "" } });
  expect(paths["/"].get.responses).toHaveProperty("401");
});
