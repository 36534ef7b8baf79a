import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { json, LOST, scripted, status } from "./scripted.js";

beforeEach(() => vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));
afterEach(() => vi.useRealTimers());

/** A stream of these bytes, one at a time. It then ends, fails, or stays silent. */
function events(text, then = "close", cancel = undefined) {
  const bytes = [...new TextEncoder().encode(text)];
  const pull = (controller) => {
    if (bytes.length > 0) controller.enqueue(Uint8Array.of(bytes.shift()));
    else if (then !== "silence") controller[then]();
  };
  return status(
    200,
    { "content-type": "text/event-stream" },
    new ReadableStream({ pull, cancel }, { highWaterMark: 0 }),
  );
}

/** Lets the pauses pass, and gives what the watch yields, with what it throws at the end. */
async function all(watch) {
  const seen = [];
  let isDone = false;
  (async () => {
    for await (const data of watch) seen.push(data);
  })()
    .catch((error) => seen.push(error))
    .finally(() => {
      isDone = true;
    });
  while (!isDone) {
    await new Promise(setImmediate);
    await vi.advanceTimersByTimeAsync(1000);
  }
  return seen;
}

test("it reconnects with Last-Event-ID, and throws on an end", async () => {
  const { api, sent } = scripted([
    events(':\n\nid: "1"\ndata: ["é",\ndata: 1]\n\nid: "2"\ndata: [2', "error"),
    LOST,
    status(429),
    status(502, { "content-type": "text/html" }, "<p>"),
    events('id: "3"\ndata: 3\n\n', "silence"),
    events(":\n\n"),
    events('event: end\ndata: {"title":"Forbidden","status":403}\n\n'),
  ]);
  expect(await all(api.watch("/a"))).toEqual([
    ["é", 1],
    3,
    expect.objectContaining({ name: "ProblemError", status: 403 }),
  ]);
  expect(sent("last-event-id")).toEqual([null, '"1"', '"1"', '"1"', '"1"', '"3"', '"3"']);
  expect(sent("accept")[0]).toBe("text/event-stream");
});

test.each([
  [status(404), "404 HTTP 404"],
  [json(1), "it is no event stream"],
  [events("data: {\n\n"), "its JSON is broken"],
])("it throws for what it cannot watch (case %#)", async (response, message) => {
  expect((await all(scripted([response]).api.watch("/a")))[0].message).toContain(message);
});

test.each(["break", "signal"])("it stops on its %s, closes the stream, and leaves no timer", async (how) => {
  const [controller, cancel] = [new AbortController(), vi.fn()];
  const { api, requests } = scripted([events("data: 1\n\n", "silence", cancel)]);
  for await (const _ of api.watch("/a", { signal: controller.signal })) {
    if (how === "break") break;
    setImmediate(() => controller.abort());
  }
  expect([cancel.mock.calls.length, requests.length, vi.getTimerCount()]).toEqual([1, 1, 0]);
});
