import { expect, onTestFinished, test, vi } from "vitest";
import { created } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { eventually, gate, sleep } from "../support/async.js";
import { documentWith, watched } from "../support/resources.js";

/** `method` fails for its first `times` calls, either before or after it has taken effect. */
function shop(method, when, times = 2) {
  const records = new Map();
  const store = {
    claim: (key, record) => records.get(key) ?? void records.set(key, record),
    save: (key, record) => records.set(key, record),
    release: (key) => records.delete(key),
  };
  const sound = store[method];
  let calls = 0;
  store[method] = async (...given) => {
    if (calls++ >= times) return sound(...given);
    if (when === "after") sound(...given);
    throw new Error("down");
  };
  const processPost = vi.fn(() => created("/orders/1"));
  const resource = documentWith({ idempotencyScope: "ann", processPost });
  const { app, errors } = watched(resource, { idempotency: { store } });
  const post = async (headers) =>
    (await inspect(app, { method: "POST", json: {}, headers: { "idempotency-key": "k", ...headers } }))
      .status;
  return { post, processPost, records, errors, calls: () => calls };
}

const STALE = { "if-match": '"stale"' };

test.each([
  ["save", "before", {}, 201],
  ["release", "before", STALE, 412],
  ["release", "after", STALE, 412],
  ["claim", "after", {}, 503],
])(
  "when %s fails %s its effect, a retry comes through and the handler runs once",
  async (method, when, headers, status) => {
    const { post, processPost, records, errors } = shop(method, when);
    expect(await post(headers)).toBe(status);
    await eventually(() =>
      expect([...records.values()].filter(({ state }) => state === "running")).toEqual([]),
    );
    expect(errors.map(String)).toEqual(["Error: down"]);
    await eventually(async () => expect(await post()).toBe(201));
    expect(processPost).toHaveBeenCalledOnce();
  },
);

test("a release that is tried again does not free the key of a request that has taken it since", async () => {
  const { post, processPost } = shop("release", "after", 1);
  const { opened, open } = gate();
  processPost.mockImplementation(() => opened);
  await post(STALE);
  const running = post();
  await sleep(300);
  expect(await post()).toBe(409);
  open();
  expect(await running).toBe(204);
});

test("the attempts slow down, and end after ten minutes with a report", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date"] });
  onTestFinished(() => vi.useRealTimers());
  const { post, errors, calls } = shop("save", "before", Number.POSITIVE_INFINITY);
  await post();
  await vi.advanceTimersByTimeAsync(60 * 60_000);
  expect(calls()).toBeGreaterThan(290);
  expect(calls()).toBeLessThan(310);
  expect(errors.map(String)).toEqual(["Error: down", expect.stringContaining("10 minutes")]);
});
