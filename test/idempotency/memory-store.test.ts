import { expect, test } from "vitest";
import { ok } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { MemoryStore } from "../../src/idempotency/memory-store.js";
import { documentWith, request, watched } from "../support/resources.js";

const RUNNING = { version: 1, state: "running", target: "", content: null, response: null };

/** Adds keys for a scope until it is refused or has `count`, and gives their number. */
function fill(store, scope, count) {
  for (let added = 0; added < count; added++) {
    try {
      store.forScope(scope).claim(`${scope} ${added}`, RUNNING);
    } catch (error) {
      expect(error.status).toBe(503);
      return added;
    }
  }
  return count;
}

test("only the scope that floods the store is refused, and none of its keys is forgotten", () => {
  const store = new MemoryStore();
  expect([fill(store, "acme", 100_001), fill(store, "globex", 20_000)]).toEqual([100_000, 20_000]);
  expect(store.claim("acme 0", RUNNING)).toBe(RUNNING);
});

test("a scope has room for a thousand keys after many have flooded the store, and the store has a bound", () => {
  const store = new MemoryStore();
  const counts = Array.from({ length: 120 }, (_, index) => fill(store, `tenant ${index}`, 1_000_000));
  expect([Math.min(...counts.slice(0, 100)), counts.reduce((sum, count) => sum + count)]).toEqual([
    1000, 250_000,
  ]);
});

function tenants() {
  const { app } = watched(
    documentWith({
      idempotencyScope() {
        return this.request.headers.get("x-tenant");
      },
      fromJson() {
        return ok("x".repeat(Number(this.request.query.get("size"))));
      },
    }),
  );
  return async (tenant, key, size) => {
    const headers = { "x-tenant": tenant, "idempotency-key": `${key}` };
    return (await inspect(app, request("POST", headers, { url: `/?size=${size}` }))).status;
  };
}

test("the responses that go are those of the scope that takes the room", async () => {
  const post = tenants();
  await post("globex", 0, 250_000);
  for (let key = 0; key < 140; key++) await post("acme", key, 250_000);
  const retries = [
    await post("globex", 0, 250_000),
    await post("acme", 0, 250_000),
    await post("acme", 139, 250_000),
  ];
  expect(retries).toEqual([200, 409, 200]);
});

test("the first response goes when the responses pass 32 MiB, and not before", async () => {
  const post = tenants();
  for (let key = 0; key < 33; key++) await post(`user ${key}`, key, 1_000_000);
  expect(await post("user 0", 0, 1_000_000)).toBe(200);
  await post("user 33", 33, 1_000_000);
  expect([await post("user 0", 0, 1_000_000), await post("user 9", 9, 1_000_000)]).toEqual([409, 200]);
});
