import { describe, expect, test, vi } from "vitest";
import { Dispatcher, HttpError, Resource } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { CALLBACKS } from "../../src/resource/callbacks.js";
import { CASES } from "../machine/cases.js";
import { eventually, gate, never, sleep } from "../support/async.js";
import { documentWith, request, watched } from "../support/resources.js";

// An unhandled rejection anywhere fails the whole run.

const SECRET = "s3cret";
const FAULTS = {
  throws() {
    throw new Error(SECRET);
  },
  rejects: () => Promise.reject(new Error(SECRET)),
  "throws a string"() {
    throw SECRET;
  },
  "rejects with nothing": () => Promise.reject(),
  "returns the wrong type": () => Symbol(SECRET),
  "never settles": never,
};
const faults = (...except) => Object.entries(FAULTS).filter(([name]) => !except.includes(name));
const statusFor = (fault) => (fault === never ? 503 : 500);
const limit = (fault) => (fault === never ? { timeout: 10 } : {});

/** For each callback, a resource and a request that reach it. */
const situations = new Map([
  ["handleException", [{ toJson: FAULTS.throws }, request("GET")]],
  ["finishRequest", [{}, request("GET")]],
  ["liveUpdates", [{}, request("GET", { accept: "text/event-stream" })]],
  ["aroundWrite", [{}, request("POST")]],
  ["fromText", [{}, request("PUT", {}, { body: "x" })]],
  ["fromForm", [{}, request("PUT", {}, { body: new URLSearchParams("a=1") })]],
]);
for (const [, facts, method, headers] of CASES) {
  const { decisions } = await inspect(documentWith(facts), request(method, headers));
  for (const { name } of decisions.flatMap(({ calls }) => calls)) {
    if (!situations.has(name)) situations.set(name, [facts, request(method, headers)]);
  }
}

// When toErrorHtml fails, the status stays that of the error it was to show. test/forms/pages.test.ts has its cases.
// writeCommitted runs after the response, and test/after-commit/ has its cases. So has test/render-cache/.
describe.each(
  Object.keys(CALLBACKS).filter((name) => !/^(?:toErrorHtml|writeCommitted|renderCacheScope)$/.test(name)),
)("when %s", (name) => {
  // These two take any result: isAuthorized refuses with it, and finishRequest's is not used.
  const takesAnything = name === "isAuthorized" || name === "finishRequest";
  test.each(faults(takesAnything && "returns the wrong type"))(
    "%s, there is one answer, one report and one finish",
    async (_, fault) => {
      const [facts, options] = situations.get(name);
      const finishRequest = vi.fn(name === "finishRequest" ? fault : undefined);
      const { app, errors } = watched(documentWith({ ...facts, [name]: fault, finishRequest }), limit(fault));
      const { status, text, headers } = await inspect(app, options);
      expect([status, errors.length, finishRequest.mock.calls.length]).toEqual([statusFor(fault), 1, 1]);
      expect(text + [...headers]).not.toContain(SECRET);
    },
  );
});

describe.each(["before", "after"])("when middleware, %s next(),", (when) => {
  test.each(faults(when === "after" && "returns the wrong type"))(
    "%s, there is one answer and one report",
    async (_, fault) => {
      const finishRequest = vi.fn();
      const { app, errors } = watched(documentWith({ finishRequest }), limit(fault));
      app.use(async (_context, next) => {
        if (when === "after") await next();
        return fault();
      });
      const { status, text, headers } = await inspect(app);
      expect([status, errors.length, finishRequest.mock.calls.length]).toEqual([
        statusFor(fault),
        1,
        when === "after" ? 1 : 0,
      ]);
      expect([text.includes(SECRET), headers.get("etag")]).toEqual([false, null]);
    },
  );
});

test.each(faults())("when an error page %s, the built-in one answers", async (_, fault) => {
  const finishRequest = vi.fn();
  const { app, errors } = watched(
    { forbidden: () => true, finishRequest },
    { ...limit(fault), errorPages: { "text/html": fault } },
  );
  const { status, text } = await inspect(app, { headers: { accept: "text/html" } });
  expect([status, errors.length, finishRequest.mock.calls.length]).toEqual([
    fault === never ? 503 : 403,
    1,
    1,
  ]);
  expect(text).toContain(`<h1>${status}`);
});

test.each(faults())("when onError %s, the client still gets its 500", async (name, fault) => {
  const log = vi.spyOn(console, "error").mockImplementation(() => {});
  const onError = vi.fn(fault);
  expect((await inspect(watched({ toJson: FAULTS.throws }, { onError }).app)).status).toBe(500);
  await sleep(0);
  expect([onError.mock.calls.length, log.mock.calls.length]).toEqual([
    1,
    /^(throws|rejects)/.test(name) ? 1 : 0,
  ]);
  log.mockRestore();
});

test("a constructor, a guard or an extension that fails is one report", async () => {
  class Unbuildable extends Resource {
    field = FAULTS.throws();
  }
  const errors = [];
  const app = new Dispatcher({ onError: (error) => errors.push(error) })
    .route("/a", Unbuildable)
    .route("/b", {}, { when: FAULTS.throws })
    .route("/c", {}, { when: FAULTS.rejects })
    .route("/d", {
      forbidden() {
        throw new HttpError(409, "x", { extensions: { big: 1n } });
      },
    })
    .route("/e", {
      forbidden() {
        throw new HttpError(409, "x", { headers: { "a b": "1" } });
      },
    });
  const statuses = [];
  for (const url of ["/a", "/b", "/c", "/d", "/e"]) statuses.push((await inspect(app, { url })).status);
  expect([statuses, errors.length]).toEqual([[500, 500, 500, 409, 500], 5]);
});

describe("after the timeout", () => {
  test("the signal aborts, and middleware sees the 503", async () => {
    const { app, errors } = watched(
      {
        toJson() {
          return sleep(60_000, 1, { signal: this.request.signal });
        },
      },
      { timeout: 5 },
    );
    const seen = [];
    app.use(async (context, next) => {
      await next();
      seen.push(context.response.status, context.decidedAt, context.request.signal.aborted);
    });
    expect((await inspect(app)).status).toBe(503);
    expect([seen, errors.map(({ name }) => name)]).toEqual([[503, "O18", true], ["TimeoutError"]]);
  });

  test.each(["a callback", "middleware"])("no write follows when %s comes back", async (late) => {
    const { opened, open } = gate();
    const fromJson = vi.fn();
    const { app, errors } = watched(
      documentWith({ fromJson, isConflict: () => late === "a callback" && opened }),
      { timeout: 5 },
    );
    if (late === "middleware") app.use((_, next) => opened.then(next));
    expect((await inspect(app, request("PUT"))).status).toBe(503);
    open(false);
    await sleep(5);
    expect([fromJson.mock.calls, errors.length]).toEqual([[], 1]);
  });

  test("a stream that comes too late, or never starts, is closed", async () => {
    const { opened, open } = gate();
    const cancel = vi.fn();
    for (const toText of [() => opened, () => new ReadableStream({ cancel })]) {
      expect((await inspect(watched({ toText }, { timeout: 5 }).app)).status).toBe(503);
    }
    open(new ReadableStream({ cancel }));
    await eventually(() => expect(cancel).toHaveBeenCalledTimes(2));
  });
});
