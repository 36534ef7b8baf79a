import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { json, LOST, scripted, status } from "./scripted.js";

beforeEach(() => vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date"], now: 1e12 }));
afterEach(() => vi.useRealTimers());

/** Lets the pauses pass, and gives the call's status or what it has rejected with. */
async function outcomeOf(call) {
  let outcome: unknown;
  call
    .then(
      ({ status }) => status,
      (error) => error,
    )
    .then((value) => {
      outcome = value;
    });
  while (outcome === undefined) {
    await new Promise(setImmediate);
    await vi.advanceTimersToNextTimerAsync();
  }
  return outcome;
}

const KEY = { idempotencyKey: true };
const TAG = { ifMatch: '"1"' };
const running = () => status(409, { "retry-after": "1" });

describe.each([
  ["get", {}, "lost 429 502 503 504"],
  ["get", { ifNoneMatch: '"1"' }, "lost 429 502 503 504"],
  ["query", {}, "lost 429 502 503 504"],
  ["put", {}, "lost 429 502 503 504"],
  ["delete", {}, "lost 429 502 503 504"],
  ["post", {}, ""],
  ["patch", TAG, ""],
  ["post", KEY, "lost running 429 502 503 504"],
  ["patch", { ...KEY, ...TAG }, "lost running 429 502 503 504"],
  ["put", TAG, "429"],
  ["put", { ...KEY, ...TAG }, "429"],
  ["put", { ifNoneMatch: "*" }, "429"],
  ["delete", { headers: { "If-Unmodified-Since": "Sun, 06 Nov 1994 08:49:37 GMT" } }, "429"],
])("%s with %j", (method, input, expected) => {
  test(`is retried after: ${expected || "nothing"}`, async () => {
    const codes = [409, 412, 429, 500, 502, 503, 504].map((code) => [code, status(code)]);
    const retried = [];
    for (const [name, first] of [["lost", LOST], ["running", running()], ...codes])
      if ((await outcomeOf(scripted([first, json(1)]).api[method]("/a", input))) === 200) retried.push(name);
    expect(retried.join(" ")).toBe(expected);
  });
});

test("the key stays the same across retries, each call has its own, and headers are asked for anew", async () => {
  let token = 0;
  const { api, sent } = scripted([LOST, running(), status(503), json(1)], {
    headers: () => ({ token: ++token }),
  });
  expect([await outcomeOf(api.post("/a", KEY)), await outcomeOf(api.post("/a", KEY))]).toEqual([503, 200]);
  const [first, , , other] = sent("idempotency-key");
  expect([sent("idempotency-key"), first === other]).toEqual([[first, first, first, other], false]);
  expect(sent("token")).toEqual(["1", "2", "3", "4"]);
});

test.each([
  ["3", 200, 3000],
  [new Date(1e12 + 10_000).toUTCString(), 200, 10_000],
  ["11", 429, 0],
])("Retry-After: %s", async (value, expected, waited) => {
  const { api } = scripted([status(429, { "retry-after": value }), json(1)]);
  expect([await outcomeOf(api.get("/a")), Date.now() - 1e12]).toEqual([expected, waited]);
});

test("an abort ends a pause, and leaves no timer", async () => {
  const { api, requests } = scripted([status(503, { "retry-after": "9" })]);
  const controller = new AbortController();
  const call = api.get("/a", { signal: controller.signal });
  while (vi.getTimerCount() === 0) await new Promise(setImmediate);
  controller.abort();
  await expect(call).rejects.toMatchObject({ name: "AbortError" });
  expect([requests.length, vi.getTimerCount()]).toEqual([1, 0]);
});

describe("update", () => {
  const read = (count) => json(count, { etag: `W/"${count}"` });
  const increment = (answers, input = {}) => {
    const { api, ...rest } = scripted(answers);
    const change = vi.fn(async (count) => count + 1);
    return { outcome: outcomeOf(api.update("/a", input, change)), change, ...rest };
  };

  test("starts again after a 412, and reads past the cache", async () => {
    const { outcome, requests, sent } = increment([read(1), status(412), read(5), status(204)]);
    expect([await outcome, sent("if-match")]).toEqual([204, [null, '"1"', null, '"5"']]);
    expect([requests[0].cache, await requests[3].text()]).toEqual(["no-cache", "6"]);
  });

  test.each([
    ["a failed read", [status(404)], 404, 0],
    ["the last 412", [read(1), status(412), read(2), status(412)], 412, 2],
    ["a write with no response", [read(1), LOST], LOST, 1],
    ["a write's 504", [read(1), status(504)], 504, 1],
    ["a 412 from where the write has led", [read(1), status(303, { location: "a" }), status(412)], 412, 1],
    ["a 429 from where the write has led", [read(1), status(303, { location: "a" }), status(429)], 429, 1],
    ["a read with no tag", [json(1)], new Error("GET /v1/a gave 200, but it has no ETag."), 0],
  ])("ends with %s", async (_, answers, expected, changes) => {
    const { outcome, change, requests } = increment(answers, { attempts: 2 });
    expect([await outcome, change.mock.calls.length, requests.length]).toEqual([
      expected,
      changes,
      answers.length,
    ]);
  });
});
