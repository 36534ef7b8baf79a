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

const END = (code) => `event: end\ndata: {"title":"Refused","status":${code}}\n\n`;
const refused = (code) => expect.objectContaining({ name: "ProblemError", status: code });

test.each(["\n", "\r\n", "\r"])("lines may end in %j", async (end) => {
  const text = `\ufeff: hello\n\ndata: [1,\ndata:2]\n\ndata: 3\n\n${END(403)}`.replaceAll("\n", end);
  expect(await all(scripted([events(text)]).api.watch("/a"))).toEqual([[1, 2], 3, refused(403)]);
});

test("a request that gets no response is given up after the same silence", async () => {
  const { api, requests } = scripted([new Promise(() => {}), status(404)]);
  expect(await all(api.watch("/a"))).toEqual([refused(404)]);
  expect(requests[0].signal.aborted).toBe(true);
});

test.each([
  ["a status", status(401)],
  ["an end", events(END(401))],
])("after an end with 401 it connects with fresh headers, until %s refuses those", async (_, refusal) => {
  let token = 0;
  const answers = [events(`data: 1\n\n${END(401)}`), events(`data: 2\n\n${END(401)}`), refusal];
  const { api, sent } = scripted(answers, { headers: () => ({ token: ++token }) });
  expect(await all(api.watch("/a"))).toEqual([1, 2, refused(401)]);
  expect(sent("token")).toEqual(["1", "2", "3"]);
});

test("headers that fail count as a failure of the network, except at the start", async () => {
  const failingAt = (number) => {
    let calls = 0;
    const headers = async () => (++calls === number ? Promise.reject(LOST) : {});
    return all(
      scripted([events("data: 1\n\n"), events(`data: 2\n\n${END(403)}`)], { headers }).api.watch("/a"),
    );
  };
  expect(await failingAt(2)).toEqual([1, 2, refused(403)]);
  expect(await failingAt(1)).toEqual([LOST]);
});

test("a slow loop gets the newest version", async () => {
  const text = [1, 2, 3, 4].map((version) => `data: ${version}\n\n`).join("");
  const watch = scripted([events(text, "silence")]).api.watch("/a");
  expect((await watch.next()).value).toBe(1);
  await new Promise(setImmediate);
  expect((await watch.next()).value).toBe(4);
  await watch.return();
});

test("a first message that repeats the last is not yielded", async () => {
  const { api } = scripted([events("data: 1\n\n"), events(`data: 1\n\ndata: 2\n\n${END(403)}`)]);
  expect(await all(api.watch("/a"))).toEqual([1, 2, refused(403)]);
});

test("the id of one resource is never sent to another", async () => {
  const version = (number) => events(`id: "1"\ndata: ${number}\n\n`);
  const to = (number) => status(307, { location: `/issues/${number}` });
  const { api, sent } = scripted([version(11), to(12), version(12), to(13), version(13), status(404)]);
  expect(await all(api.watch("/latest"))).toEqual([11, 12, 13, refused(404)]);
  expect(sent("last-event-id")).toEqual([null, '"1"', null, null, null, null]);
});
