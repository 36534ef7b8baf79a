import { AsyncLocalStorage } from "node:async_hooks";
import { expect, test } from "vitest";
import { Dispatcher, defineResource, HttpError, halt } from "webmachine-ts";
import { serve } from "webmachine-ts/node";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { eventually, gate, sleep } from "../support/async.js";
import { watchWarnings } from "../support/warnings.js";

const PUT = { method: "PUT", url: "/", json: {} };
const fail = (error) => () => {
  throw error;
};

function appWith(callbacks, options = {}) {
  const [events, errors] = [[], []];
  const app = new Dispatcher({ ...options, onError: (error) => void errors.push(error) }).route("/", {
    allowedMethods: () => ["GET", "PUT", "POST"],
    toJson: () => 1,
    fromJson: () => void events.push("write"),
    writeCommitted: () => void events.push("hook"),
    ...callbacks,
  });
  return { app, events, errors };
}

const commits = async (write) => write();

test.each([
  ["a handler that returns", {}, 204],
  ["a handler that halts with a success", { fromJson: () => halt(302) }, 302],
  ["a transaction that commits", { aroundWrite: commits }, 204],
  ["a halt with a success in a transaction", { aroundWrite: commits, fromJson: () => halt(202) }, 202],
  ["a handler whose result is a mistake, since nothing takes its write back", { fromJson: () => 7 }, 500],
])("it runs once after %s", async (_, callbacks, status) => {
  const { app, events } = appWith(callbacks);
  expect((await inspect(app, PUT)).status).toBe(status);
  expect(events.filter((event) => event === "hook")).toHaveLength(1);
});

test.each([
  ["a guard's refusal", { forbidden: () => true }, 403],
  ["a guard's halt with a success", { isAuthorized: () => halt(303) }, 303],
  ["a handler that throws", { fromJson: fail(new HttpError(409)) }, 409],
  ["a handler that halts with an error", { fromJson: () => halt(400) }, 400],
  ["a handler that returns false", { fromJson: () => false }, 500],
  ["a rollback", { aroundWrite: commits, fromJson: () => 7 }, 500],
  [
    "a rollback whose error is swallowed",
    { aroundWrite: (write) => write().catch(() => {}), fromJson: () => 7 },
    500,
  ],
  ["a commit that fails", { aroundWrite: (write) => write().then(fail(new Error("lost"))) }, 500],
  [
    "a transaction that does not wait for the write",
    { aroundWrite: (write) => void write(), fromJson: () => sleep(5) },
    500,
  ],
])("it does not run after %s", async (_, callbacks, status) => {
  const { app, events } = appWith(callbacks);
  expect((await inspect(app, PUT)).status).toBe(status);
  expect(events).not.toContain("hook");
});

test("it does not run for a read or a replay", async () => {
  const { app, events } = appWith({ idempotencyScope: () => "ann", aroundWrite: commits });
  await inspect(app, { url: "/" });
  for (const _ of [1, 2]) await inspect(app, { ...PUT, method: "POST", headers: { "idempotency-key": "k" } });
  expect(events).toEqual(["write", "hook"]);
});

test.each([
  ["the handler", (slow) => ({ fromJson: () => slow }), true],
  ["the commit", (slow) => ({ aroundWrite: (write) => write().then(() => slow) }), true],
  [
    "a handler in a transaction, which is then rolled back",
    (slow) => ({ aroundWrite: commits, fromJson: () => slow }),
    false,
  ],
])("the time is up during %s", async (_, callbacksFor, runs) => {
  const slow = gate();
  const { app, events } = appWith(callbacksFor(slow.opened), { timeout: 10 });
  expect((await inspect(app, PUT)).status).toBe(503);
  expect(events).not.toContain("hook");
  slow.open();
  await (runs ? eventually(() => expect(events).toContain("hook")) : sleep(30));
  expect(events.includes("hook")).toBe(runs);
});

test("it runs if the client has left during the write", async () => {
  const client = new AbortController();
  const { app, events } = appWith({ fromJson: async () => client.abort(), aroundWrite: commits });
  await inspect(app, { ...PUT, signal: client.signal });
  expect(events).toEqual(["hook"]);
});

test("neither the response nor the next write waits for it, but close() does", async () => {
  const slow = gate();
  let ended = 0;
  const { app } = appWith({
    writeCommitted: () => slow.opened.then(() => ended++),
    allowedMethods: () => ["DELETE"],
    deleteResource() {},
  });
  const server = await serve(app, { port: 0 });
  for (const _ of [1, 2]) expect((await fetch(server.url, { method: "DELETE" })).status).toBe(204);
  const closed = server.close().then(() => ended);
  await sleep(60);
  slow.open();
  expect(await closed).toBe(2);
});

test("it runs outside the async context of aroundWrite, and its error goes to onError", async () => {
  const transaction = new AsyncLocalStorage();
  const { app, errors } = appWith({
    aroundWrite: (write) => transaction.run("open", write),
    writeCommitted: () => Promise.reject(new Error(`The transaction is ${transaction.getStore()}.`)),
  });
  expect((await inspect(app, PUT)).status).toBe(204);
  expect(errors).toMatchObject([{ message: "The transaction is undefined." }]);
});

test.each([{}, { prefer: "return=representation" }])(
  "it sees the state that the handler saw, with %o",
  async (headers) => {
    const Note = z.object({ title: z.string() });
    let [note, seen] = [{ title: "old" }, undefined];
    class Subject extends defineResource({ representation: Note, GET: {}, PUT: { body: Note } }) {
      load = () => note;
      put(draft) {
        note = draft;
      }
      writeCommitted = () => (seen = this.state);
    }
    const { json } = await inspect(Subject, { method: "PUT", headers, json: { title: "new" } });
    expect(seen).toEqual({ title: "old" });
    expect(json).toEqual(headers.prefer && { title: "new" });
  },
);

test("a near miss of its name is a warning", () => {
  const warned = watchWarnings();
  new Dispatcher().route("/", { writeCommited() {} });
  expect(warned.join()).toContain("Did you mean writeCommitted?");
});
