// Closing a server, and the timeouts of its connections.
import { once } from "node:events";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { eventStream } from "webmachine-ts";
import { eventually, gate, never, sleep } from "../support/async.js";
import { watched } from "../support/resources.js";
import { call, connect, head, open, served } from "../support/sockets.js";

describe("close() waits for a write", () => {
  async function writing(options, timeToSave = 10) {
    const [began, released] = [gate(), gate()];
    const steps = [];
    const store = {
      claim: () => undefined,
      save: () => sleep(timeToSave).then(() => void steps.push("save")),
      release() {},
    };
    const { app } = watched(
      {
        allowedMethods: () => ["POST"],
        idempotencyScope: () => "all",
        async processPost() {
          began.open();
          await released.opened;
          steps.push("write");
        },
        finishRequest: () => sleep(10).then(() => void steps.push("finish")),
      },
      { idempotency: { store }, ...options },
    );
    const { url, close } = await served(app);
    const wire = connect(url);
    wire.write(head("POST /", "Idempotency-Key: k"));
    await began.opened;
    return { wire, close, steps, release: released.open };
  }

  test("whose client has left", async () => {
    const { wire, close, steps, release } = await writing();
    wire.socket.destroy();
    setTimeout(release, 100);
    await close();
    expect(steps).toEqual(["write", "finish", "save"]);
  });

  test("whose key is still being saved after its response has gone", async () => {
    const { wire, close, steps, release } = await writing({ timeout: 200 }, 400);
    release();
    await eventually(() => expect(wire.statuses()).toEqual([204]));
    await close();
    expect(steps).toEqual(["write", "finish", "save"]);
  });

  test("that has outlasted its timeout", async () => {
    const { wire, close, steps, release } = await writing({ timeout: 20 });
    await eventually(() => expect(wire.statuses()).toEqual([503]));
    setTimeout(release, 100);
    await close();
    expect(steps).toEqual(["finish", "write", "save"]);
  });

  test("only up to its deadline", async () => {
    const { wire, close, steps } = await writing();
    wire.socket.destroy();
    await close({ deadline: 30 });
    expect(steps).toEqual([]);
  });
});

test.each([
  ["gzip", gunzipSync],
  ["br", brotliDecompressSync],
])("close() lets the %s data of an event stream end", async (coding, decompress) => {
  async function* events() {
    yield "a";
    await never();
  }
  const { app } = watched({
    encodingsProvided: () => [coding],
    contentTypesProvided: () => ({ "text/event-stream": () => eventStream(events) }),
  });
  const { url, close } = await served(app);
  const { stream } = await open(url, "/", { headers: { "accept-encoding": coding } });
  await sleep(20);
  await close();
  expect(String(decompress(Buffer.concat(await stream.toArray())))).toBe(":\n\ndata: a\n\n");
});

test.each([
  ["has not begun", (rest) => rest, "connection: close"],
  [
    "has begun",
    async function* (rest) {
      yield "start";
      yield await rest;
    },
    "start",
  ],
])("closing Node's own server closes a connection after a response that %s", async (_, content, words) => {
  const [began, released] = [gate(), gate()];
  const { app } = watched({ toText: () => began.open() ?? content(released.opened) });
  const { url, server } = await served(app, { idleTimeout: 600_000 });
  const wire = connect(url);
  wire.write(head("GET /"));
  await began.opened;
  await sleep(10);
  const closed = new Promise((resolve) => server.close(resolve));
  released.open("done");
  await closed;
  expect([await wire.closed, wire.received]).toEqual([
    expect.stringContaining("done"),
    expect.stringContaining(words),
  ]);
});

test.each([
  [3900, {}, "timeout=3"],
  [3900, { connection: "close" }, undefined],
])("an idleTimeout of %i with %j is announced as %s", async (idleTimeout, headers, announced) => {
  const { url } = await served(watched({ toText: () => "" }).app, { idleTimeout });
  expect(
    (await call(url, "/", { headers: { connection: "keep-alive", ...headers } })).headers["keep-alive"],
  ).toBe(announced);
});

test("a connection is not idle while another listener has its request", async () => {
  const { url, server } = await served(watched({}).app, { idleTimeout: 50, headersTimeout: 50 });
  server
    .removeAllListeners("request")
    .on("request", (_, response) => setTimeout(() => response.end("polled"), 400));
  const wire = connect(url);
  wire.write(head("GET /poll"));
  expect(await wire.closed).toMatch(/polled$/);
});

test("a connection that an upgrade has taken over is never idle", async () => {
  const { url, server } = await served(watched({}).app, { idleTimeout: 50, headersTimeout: 50 });
  server.on("upgrade", (_, socket) => setTimeout(() => socket.end("still open"), 400));
  const wire = connect(url);
  wire.write(head("GET /", "Connection: upgrade", "Upgrade: websocket"));
  expect(await wire.closed).toBe("still open");
});

test("empty lines do not keep a connection open", async () => {
  const { url } = await served(watched({ toText: () => "" }).app, { idleTimeout: 200, headersTimeout: 200 });
  const wire = connect(url);
  wire.write(head("GET /"));
  const timer = setInterval(() => wire.write("\r\n"), 20);
  await wire.closed;
  clearInterval(timer);
  expect(wire.statuses()).toEqual([200]);
});

describe("pipelined requests that wait for longer than headersTimeout", () => {
  async function pipelined(text) {
    const deleteResource = vi.fn(() => sleep(1));
    const { app } = watched({ allowedMethods: () => ["DELETE"], deleteResource });
    const wire = connect((await served(app, { headersTimeout: 150 })).url);
    wire.write(text);
    await wire.closed;
    return { statuses: wire.statuses(), ran: deleteResource.mock.calls.length };
  }
  const request = head("DELETE /", `X-Padding: ${"x".repeat(200)}`);

  test("are all answered", async () => {
    const result = await pipelined(request.repeat(599) + head("DELETE /", "Connection: close"));
    expect(result).toEqual({ statuses: Array(600).fill(204), ran: 600 });
  });

  test("are answered before one behind them, which never ends, gets its 408", async () => {
    const result = await pipelined(`${request.repeat(300)}DELETE / HTTP/1.1\r\nHost`);
    expect(result).toEqual({ statuses: [...Array(300).fill(204), 408], ran: 300 });
  });
});

test("a client that stalls in its content until the timeout gets 408, and nothing is reported", async () => {
  const fromText = async function () {
    await this.request.text();
    await never();
  };
  const { app, errors } = watched({ allowedMethods: () => ["POST"], fromText }, { timeout: 100 });
  const { url, server } = await served(app);
  const post = async (content) => {
    const wire = connect(url);
    wire.write(head("POST /", "Content-Type: text/plain", "Content-Length: 4"));
    await once(server, "request");
    wire.write(content);
    await eventually(() => expect(wire.statuses()).toHaveLength(1));
    return [wire.statuses()[0], errors.length];
  };
  expect([await post("ab"), await post("abcd")]).toEqual([
    [408, 0],
    [503, 1],
  ]);
});
