import { randomBytes } from "node:crypto";
import { EventEmitter, on, once } from "node:events";
import { createReadStream, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { brotliDecompressSync, gunzipSync, inflateSync } from "node:zlib";
import { EventSource } from "eventsource";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { eventStream } from "webmachine-ts";
import { file } from "webmachine-ts/node";
import { inspect } from "webmachine-ts/testing";
import { eventually, never, sleep } from "../support/async.js";
import { scratch } from "../support/folders.js";
import { watched } from "../support/resources.js";
import { call, connect, open, served } from "../support/sockets.js";

async function serving(handler, more = {}, type = "text/plain") {
  const { app, errors } = watched({
    contentTypesProvided: () => ({ [type]: handler }),
    encodingsProvided: () => ["br", "gzip", "deflate"],
    ...more,
  });
  return { errors, ...(await served(app)) };
}

const LARGE = randomBytes(400_000).toString("hex");

describe.each([
  ["a short string", "abc", () => "abc"],
  ["a long string", LARGE, () => LARGE],
  ["no bytes", "", () => Readable.from([])],
  ["a Node stream", LARGE, () => Readable.from([LARGE.slice(0, 9), Buffer.from(LARGE.slice(9))])],
  ["a web stream", LARGE, () => new Blob([LARGE]).stream()],
  [
    "an async iterable",
    "ab",
    async function* () {
      yield* ["a", "", "b"];
    },
  ],
  ["a Blob", LARGE, () => new Blob([LARGE])],
  ["a file", LARGE, () => file(join(scratch({ a: LARGE }), "a"))],
])("%s", (_, text, handler) => {
  test.each([
    ["identity", (bytes) => bytes],
    ["gzip", gunzipSync],
    ["deflate", inflateSync],
    ["br", brotliDecompressSync],
  ])("arrives whole as %s", async (coding, decode) => {
    const { bytes, headers } = await call((await serving(handler)).url, "/", {
      headers: { "accept-encoding": coding },
    });
    expect([headers["content-encoding"] ?? "identity", decode(bytes).toString() === text]).toEqual([
      coding,
      true,
    ]);
  });
});

test.each([
  ["a missing file", () => file("/nowhere/a")],
  ["a Node stream that cannot open", () => createReadStream("/nowhere/a")],
  ["a chunk that is no text", () => Readable.from([{}])],
])("%s is an ordinary 500", async (_, handler) => {
  const { url, errors } = await serving(handler);
  expect((await call(url, "/", { headers: { "accept-encoding": "gzip" } })).json.status).toBe(500);
  expect(errors).toHaveLength(1);
});

async function* failing() {
  yield "start";
  await sleep(5);
  throw new Error("later");
}

test.each(["identity", "gzip"])("a failure after the first byte aborts a response in %s", async (coding) => {
  const { url, errors } = await serving(failing);
  await expect(call(url, "/", { headers: { "accept-encoding": coding } })).rejects.toThrow("aborted");
  expect(errors.map(({ message }) => message)).toEqual(["later"]);
});

test("a failure resets an HTTP/1.0 connection, where closing would mean success", async () => {
  const wire = connect((await serving(failing)).url);
  wire.write("GET / HTTP/1.0\r\n\r\n");
  await wire.closed;
  expect(wire.error.code).toBe("ECONNRESET");
});

test("a stream that falls short of its declared length is aborted", async () => {
  const { url, errors } = await serving(function () {
    this.response.headers.set("content-length", 9);
    return Readable.from(["abc"]);
  });
  await expect(call(url, "/")).rejects.toThrow();
  expect(errors[0].message).toContain("shorter than its Content-Length");
});

test("a file that is rewritten while it is sent never completes", async () => {
  const path = join(scratch({ a: Buffer.alloc(2 ** 25) }), "a");
  const { url, errors } = await serving(() => file(path));
  const { stream } = await open(url, "/");
  writeFileSync(path, Buffer.alloc(2 ** 25 + 1, 1));
  await expect(stream.toArray()).rejects.toThrow("aborted");
  expect(errors[0].message).toContain("changed while it was being sent");
});

test.each(["identity", "gzip"])(
  "a reader that stalls holds back a source in %s, and one that leaves closes it",
  async (coding) => {
    const seen = { chunks: 0, closed: false };
    const chunk = randomBytes(2 ** 18);
    const { url, errors } = await serving(async function* () {
      seen.signal = this.request.signal;
      try {
        for (; seen.chunks < 4000; seen.chunks++) yield chunk;
      } finally {
        seen.closed = true;
      }
    });
    const { abort } = await open(url, "/", { headers: { "accept-encoding": coding } });
    for (let before = -1; before !== seen.chunks; await sleep(100)) before = seen.chunks;
    expect(seen.chunks).toBeLessThan(400);
    abort();
    await eventually(() => expect([seen.closed, seen.signal.aborted, errors]).toEqual([true, true, []]));
  },
);

test("a source that is stuck before its first byte is closed when the client leaves", async () => {
  const [pull, cancel] = [vi.fn(never), vi.fn()];
  const wire = connect((await serving(() => new ReadableStream({ pull, cancel }, { highWaterMark: 0 }))).url);
  wire.write("GET / HTTP/1.0\r\n\r\n");
  await eventually(() => expect(pull).toHaveBeenCalled());
  wire.socket.destroy();
  await eventually(() => expect(cancel).toHaveBeenCalledOnce());
});

test("HEAD closes a stream without reading it, and starts no event source", async () => {
  const [read, events] = [vi.fn(), vi.fn()];
  const stream = new Readable({ read });
  for (const body of [stream, eventStream(events)]) {
    const { headers } = await call((await serving(() => body)).url, "/", {
      method: "HEAD",
      headers: { "accept-encoding": "gzip" },
    });
    expect(headers["content-length"]).toBeUndefined();
  }
  expect([stream.destroyed, read.mock.calls, events.mock.calls]).toEqual([true, [], []]);
});

describe("eventStream", () => {
  const TYPE = "text/event-stream";
  const written = async (events, options) =>
    (await inspect({ contentTypesProvided: () => ({ [TYPE]: () => eventStream(events, options) }) })).text;

  test("lets no text start a field or an event", async () => {
    expect(
      await written(
        [{ event: "a\nb", id: "1\r\ndata: x", data: " c\r\n\ndata: d\re" }, { data: { a: 1 }, retry: 5 }, ""],
        { retry: 9 },
      ),
    ).toBe(
      'retry: 9\n\nevent: a%0Ab\nid: 1%0D%0Adata: x\ndata:  c\ndata: \ndata: data: d\ndata: e\n\nretry: 5\ndata: {"a":1}\n\ndata: \n\n',
    );
  });

  test("sends comments while it is silent, and loses no event to them", async () => {
    const { url } = await serving(
      () =>
        eventStream(
          async function* () {
            await once(feed, "go");
            yield "a";
          },
          { keepAlive: 2 },
        ),
      {},
      TYPE,
    );
    const feed = new EventEmitter();
    let text = "";
    for await (const chunk of (await open(url, "/")).stream) {
      text += chunk;
      if (text.length > 12) feed.emit("go");
    }
    expect(text).toMatch(/^(:\n\n){5,}data: a\n\n(:\n\n)*$/);
  });

  test.each(["identity", "gzip", "br"])(
    "reaches a real client event by event through %s, and ends when it leaves",
    async (coding) => {
      const feed = new EventEmitter();
      async function* events(signal) {
        for await (const [event] of on(feed, "event", { signal })) yield event;
      }
      const { url, errors } = await serving(() => eventStream(events), {}, TYPE);
      const client = new EventSource(url, {
        fetch: (input, init) =>
          fetch(input, { ...init, headers: { ...init.headers, "accept-encoding": coding } }),
      });
      onTestFinished(() => client.close());
      await once(client, "open");
      for (const id of ["1", "2"]) {
        feed.emit("event", { id, event: "note", data: "two\nlines" });
        expect((await once(client, "note"))[0]).toMatchObject({ lastEventId: id, data: "two\nlines" });
      }
      client.close();
      await eventually(() => expect([feed.listenerCount("event"), errors]).toEqual([0, []]));
    },
  );

  test("can be cut off in inspect with a signal", async () => {
    const leave = new AbortController();
    async function* events() {
      yield "a";
      leave.abort();
      await never();
    }
    const result = await inspect(
      { contentTypesProvided: () => ({ [TYPE]: () => eventStream(events) }) },
      { signal: leave.signal },
    );
    expect([result.text, result.headers.get("cache-control")]).toEqual([
      ":\n\ndata: a\n\n",
      "no-cache, no-transform",
    ]);
  });
});
