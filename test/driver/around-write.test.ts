import { AsyncLocalStorage } from "node:async_hooks";
import { afterEach, describe, expect, test, vi } from "vitest";
import {
  created,
  Dispatcher,
  defineResource,
  HttpError,
  halt,
  ok,
  Resource,
  representation,
} from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { MemoryStore } from "../../src/idempotency/memory-store.js";
import { writeQueue } from "../../src/write-lock/queue.js";
import { eventually, gate, sleep } from "../support/async.js";
import { documentWith, request, watched } from "../support/resources.js";
import { call, connect, head, served } from "../support/sockets.js";

afterEach(() => eventually(() => expect(writeQueue.size).toBe(0)));

/** A document whose writes run in a transaction. `log` has what happened, in order. */
function transactional(facts = {}, { commit = () => {}, ...options } = {}) {
  const log = [];
  const resource = documentWith({
    async aroundWrite(write) {
      log.push("begin");
      try {
        await write();
      } catch (cause) {
        log.push("rollback");
        throw new Error("The library wraps it.", { cause });
      }
      await commit();
      log.push("commit");
    },
    ...facts,
  });
  const { app, errors } = watched(resource, options);
  return { app, errors, log, send: (...args) => inspect(app, request(...args)) };
}
const KEY = { "idempotency-key": "k" };
const refuse = () => Promise.reject(new Error("The commit failed."));

test("write() runs from the state to the encoded body, in the hook's async context", async () => {
  const storage = new AsyncLocalStorage();
  const seen = [];
  const note = (name, value) => async () => {
    await sleep(0);
    seen.push(`${name} ${storage.getStore() ?? "outside"}`);
    return value;
  };
  const { status, path } = await transactional({
    aroundWrite: (write) => storage.run("inside", write),
    forbidden: note("forbidden", false),
    lockKey: note("lockKey", "a"),
    resourceExists: note("resourceExists", true),
    fromJson: note("fromJson", representation()),
    toJson: note("toJson", 1),
    finishRequest: note("finishRequest"),
  }).send("PUT");
  expect([status, path]).toEqual([
    200,
    (await inspect(documentWith({ fromJson: representation }), request("PUT"))).path,
  ]);
  expect(seen).toEqual([
    "forbidden outside",
    "lockKey outside",
    "resourceExists inside",
    "fromJson inside",
    "resourceExists inside",
    "toJson inside",
    "finishRequest outside",
  ]);
});

test.each([
  ["GET", {}, []],
  ["OPTIONS", {}, []],
  ["QUERY", { allowedMethods: ["QUERY"], queryTypesAccepted: ["*/*"] }, []],
  ["PUT", { forbidden: true }, []],
  ["POST", {}, ["begin", "commit"]],
  ["DELETE", {}, ["begin", "commit"]],
  ["PURGE", { allowedMethods: ["PURGE"], processMethod() {} }, ["begin", "commit"]],
])("%s with %j gives the hook %j", async (method, facts, expected) => {
  const { send, log } = transactional(facts);
  await send(method, { "content-type": "application/json" });
  expect(log).toEqual(expected);
});

describe("a failure rolls back, and the client gets its status, for", () => {
  const fails = (thrown) => ({ fromJson: () => Promise.reject(thrown) });
  const cases = [
    ["an edge of the graph", { isConflict: true }, 409, 0],
    ["an HttpError", fails(new HttpError(402)), 402, 0],
    ["a halt", { fromJson: () => halt(418) }, 418, 0],
    ["an exception", fails(new Error("x")), 500, 1],
    ["a rejection with nothing", fails(undefined), 500, 1],
    ["a body that cannot be encoded", { fromJson: () => ok(Symbol()) }, 500, 1],
  ];
  test.each(cases)("%s, which the library wraps", async (_, facts, status, reports) => {
    const { send, log, errors } = transactional(facts);
    expect([(await send("PUT")).status, log, errors.length]).toEqual([
      status,
      ["begin", "rollback"],
      reports,
    ]);
  });
  test.each(cases)("%s, which the hook swallows", async (_, facts, status) => {
    const { send } = transactional({ ...facts, aroundWrite: (write) => write().catch(() => {}) });
    expect((await send("PUT")).status).toBe(status);
  });
});

test("a halt below 400 commits, and keeps its cookie", async () => {
  const { send, log } = transactional({
    fromJson() {
      this.response.setCookie("a", "1");
      halt(303, { headers: { location: "/next" } });
    },
  });
  const { status, headers } = await send("PUT");
  expect([status, headers.get("set-cookie"), log]).toEqual([303, "a=1; Path=/", ["begin", "commit"]]);
});

describe("nothing of the success remains", () => {
  const setting = (end) => ({
    isAuthorized() {
      this.response.setCookie("before", "1");
      return true;
    },
    fromJson() {
      this.response.setCookie("inside", "1");
      this.response.headers.set("x-order", "7");
      return end();
    },
  });
  const headersOf = ({ headers }) =>
    ["set-cookie", "x-order", "location", "x-own"].map((name) => headers.get(name));

  test("after a commit that fails, whose error handleException gets", async () => {
    const handleException = vi.fn(() => new HttpError(503, "Try again.", { headers: { "x-own": "1" } }));
    const facts = { ...setting(() => created("/7", { id: 7 })), handleException };
    const result = await transactional(facts, { commit: refuse }).send("POST");
    expect([result.status, result.text, ...headersOf(result)]).toEqual([
      503,
      expect.not.stringContaining("7"),
      ...["before=1; Path=/", null, null, "1"],
    ]);
    expect(handleException.mock.calls).toEqual([[new Error("The commit failed.")]]);
  });

  test("after a throw, except the error's own headers", async () => {
    const thrown = new HttpError(402, "Pay.", { headers: { "x-own": "1" } });
    const result = await transactional(setting(() => Promise.reject(thrown))).send("POST");
    expect(headersOf(result)).toEqual(["before=1; Path=/", null, null, "1"]);
  });

  test("after a timeout", async () => {
    const result = await transactional(
      setting(() => sleep(40)),
      { timeout: 10 },
    ).send("POST");
    expect([result.status, ...headersOf(result)]).toEqual([503, "before=1; Path=/", null, null, null]);
  });

  test("and a stream that was to be sent is closed unread", async () => {
    const source = { pull: vi.fn(), cancel: vi.fn() };
    const facts = { fromJson: () => ok(new ReadableStream(source, { highWaterMark: 0 })) };
    expect((await transactional(facts, { commit: refuse }).send("POST")).status).toBe(500);
    expect([source.pull.mock.calls.length, source.cancel.mock.calls.length]).toEqual([0, 1]);
  });
});

test.each([{}, { "accept-encoding": "gzip" }])(
  "a streamed body is iterated after the commit (%j)",
  async (headers) => {
    const { send, log } = transactional({
      encodingsProvided: ["gzip"],
      fromJson: () =>
        ok(
          (async function* () {
            log.push("stream");
            yield "a";
          })(),
        ),
    });
    expect([(await send("POST", headers)).text, log]).toEqual(["a", ["begin", "commit", "stream"]]);
  },
);

describe("it is a reported 500 if the hook", () => {
  test.each([
    ["does not call write()", () => {}, /without calling write/, 0],
    [
      "calls write() twice",
      (write) =>
        write()
          .then(write)
          .catch(() => {}),
      /twice/,
      1,
    ],
    ["does not wait for write()", (write) => void write(), /before write\(\) had finished/, 0],
    ["calls write() only later", (write) => void setTimeout(write, 1), /without calling write/, 0],
  ])("%s", async (_, aroundWrite, message, writes) => {
    const fromJson = vi.fn();
    const { send, errors } = transactional({
      aroundWrite,
      fromJson,
      resourceExists: () => sleep(2).then(() => true),
    });
    expect((await send("PUT")).status).toBe(500);
    await sleep(10);
    expect([errors.map((error) => error.message), fromJson.mock.calls.length]).toEqual([
      [expect.stringMatching(message)],
      writes,
    ]);
  });
});

test("of two PUTs with one If-Match, the second waits for the commit and gets 412, and a read waits for nothing", async () => {
  const { opened, open } = gate();
  let [committed, staged] = [4, 4];
  const { send, log } = transactional(
    { generateEtag: () => `r${committed}`, fromJson: () => void staged++ },
    { commit: () => opened.then(() => (committed = staged)) },
  );
  const writes = Promise.all([1, 2].map(() => send("PUT", { "if-match": '"r4"' })));
  await eventually(() => expect(staged).toBe(5));
  expect([(await send("GET")).headers.get("etag"), log]).toEqual(['"r4"', ["begin"]]);
  open();
  expect([(await writes).map(({ status }) => status), committed]).toEqual([[204, 412], 5]);
});

test("after a timeout, the lock and the key wait until the hook has settled", async () => {
  const { opened, open } = gate();
  const fromJson = vi.fn();
  const facts = { idempotencyScope: "ann", patchTypesAccepted: { "application/json": fromJson } };
  const { send } = transactional(facts, { commit: () => opened, timeout: 20 });
  expect([(await send("PATCH", KEY)).status, writeQueue.size]).toEqual([503, 1]);
  open();
  await eventually(() => expect(writeQueue.size).toBe(0));
  await sleep(0);
  expect([(await send("PATCH", KEY)).json.detail, fromJson.mock.calls.length]).toEqual([
    expect.stringContaining("could not be kept"),
    1,
  ]);
});

test("a write() that is running at the timeout rejects when its callback returns", async () => {
  const { send, log } = transactional({ fromJson: () => sleep(30) }, { timeout: 10 });
  expect([(await send("PUT")).status, log]).toEqual([503, ["begin"]]);
  await eventually(() => expect(log).toEqual(["begin", "rollback"]));
});

describe("with an Idempotency-Key", () => {
  test.each([
    ["the commit fails", () => created("/1"), refuse, 500],
    [
      "the handler refuses",
      () => Promise.reject(new HttpError(402, "Pay.", { headers: { "x-own": "1" } })),
      undefined,
      402,
    ],
    ["nothing fails", () => created("/1", { id: 1 }), undefined, 201],
  ])("a retry gets the same response if %s", async (_, handler, commit, status) => {
    const fromJson = vi.fn(handler);
    const { send } = transactional({ idempotencyScope: "ann", fromJson }, { commit });
    const [first, again] = [await send("POST", KEY), await send("POST", KEY)];
    expect([first.status, again.status, fromJson.mock.calls.length]).toEqual([status, status, 1]);
    expect(again.text).toBe(first.text);
    expect(Object.fromEntries(again.headers)).toEqual({
      ...Object.fromEntries(first.headers),
      "idempotent-replayed": "true",
    });
  });

  test("a store that shares a pool of two with twenty clients is never called inside the hook", async () => {
    let free = 2;
    const waiting = [];
    const pooled = async (work) => {
      if (free-- <= 0) await new Promise((resolve) => waiting.push(resolve));
      try {
        await sleep(1);
        return await work();
      } finally {
        free++;
        waiting.shift()?.();
      }
    };
    const memory = new MemoryStore();
    const store = Object.fromEntries(
      ["claim", "save", "release"].map((name) => [name, (...args) => pooled(() => memory[name](...args))]),
    );
    const forbidden = () => pooled(() => false);
    const facts = { idempotencyScope: "ann", aroundWrite: pooled, lockKey: false, forbidden };
    const { send } = transactional(facts, { idempotency: { store } });
    const clients = Array.from({ length: 20 }, (_, index) =>
      send("PATCH", { "idempotency-key": `${index}`, prefer: "return=representation" }),
    );
    expect((await Promise.all(clients)).map(({ status }) => status)).toEqual(Array(20).fill(200));
  });

  test("a retry of a running PATCH gets 409 without waiting for its lock", async () => {
    const { opened, open } = gate();
    const { send, log } = transactional({ idempotencyScope: "ann" }, { commit: () => opened });
    const first = send("PATCH", KEY);
    await eventually(() => expect(log).toEqual(["begin"]));
    const { status } = await send("PATCH", KEY);
    open();
    expect([status, (await first).status]).toEqual([409, 204]);
  });

  test("a scope that reads the state is told that it cannot", async () => {
    class Orders extends defineResource({ POST: { body: z.object({}) } }) {
      load = () => ({ owner: "ann" });
      aroundWrite = (write) => write();
      idempotencyScope = () => this.state.owner;
      post() {}
    }
    const { status, error } = await inspect(Orders, request("POST", KEY));
    expect([status, error.message]).toEqual([
      500,
      expect.stringMatching(/idempotencyScope.*cannot read this.state/),
    ]);
  });
});

describe.each(["PUT", "POST"])("the content of a %s", (method) => {
  const start = (length, ...fields) =>
    head(`${method} /`, "Content-Type: application/json", `Content-Length: ${length}`, ...fields);

  test.each([[], ["Expect: 100-continue"]])(
    "arrives before the lock and the hook (%s)",
    async (...fields) => {
      const { app, log } = transactional();
      const { url } = await served(app);
      const slow = connect(url);
      slow.write(`${start(2, ...fields)}{`);
      if (fields.length > 0) await eventually(() => expect(slow.statuses()).toEqual([100]));
      expect([(await call(url, "/", { method: "DELETE" })).status, log]).toEqual([204, ["begin", "commit"]]);
      slow.write("}");
      await eventually(() => expect([slow.statuses().at(-1), log.length]).toEqual([204, 4]));
    },
  );

  test("is read inside the hook if it is over 1 MiB", async () => {
    const { app, log } = transactional({
      bodyLimit: 2 ** 22,
      async fromJson() {
        await this.request.bytes();
      },
    });
    const wire = connect((await served(app)).url);
    wire.write(start(2 ** 21, "Expect: 100-continue"));
    await eventually(() => expect([wire.statuses(), log]).toEqual([[100], ["begin"]]));
    wire.write("0".repeat(2 ** 21));
    await eventually(() =>
      expect([wire.statuses(), log]).toEqual([
        [100, 204],
        ["begin", "commit"],
      ]),
    );
  });
});

test.each([Resource, defineResource({})])(
  "a member that only looks like the hook is a warning (%#)",
  (Base) => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    class Own extends Base {
      aroundWrites() {}
    }
    new Dispatcher().route(`/${Base.name}`, Object.defineProperty(Own, "name", { value: `Own${Base.name}` }));
    expect(warn.mock.calls).toEqual([["%s", expect.stringContaining("Did you mean aroundWrite?")]]);
    warn.mockRestore();
  },
);
