import { once } from "node:events";
import http2 from "node:http2";
import { Readable } from "node:stream";
import tls from "node:tls";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Dispatcher, eventStream, ok } from "webmachine-ts";
import { serve } from "webmachine-ts/node";
import { eventually, gate, never, sleep } from "../support/async.js";
import { watched } from "../support/resources.js";
import { call, certificate, connect, head, open, served } from "../support/sockets.js";

async function service(more = {}, options = {}) {
  const { app, errors } = watched({
    allowedMethods: () => ["GET", "PUT"],
    isAuthorized() {
      return this.request.path !== "/private";
    },
    async toText() {
      await sleep(Number(this.request.query.get("wait")));
      return `<${this.request.url}>`;
    },
    async fromText() {
      return ok(`<${(await this.request.text()).length}>`);
    },
    ...more,
  });
  return { errors, ...(await served(app, options)) };
}
const upload = (path, length, ...fields) =>
  head(`PUT ${path}`, "Content-Type: text/plain", `Content-Length: ${length}`, ...fields);

test.each([
  ["GET /a HTTP/1.0\r\n\r\n", 200, "<http://localhost/a>"],
  [head("GET http://other.example:81/a?b"), 200, "<http://other.example:81/a?b>"],
  [head("GET //other.example/a"), 200, "<http://localhost//other.example/a>"],
  ["GET / HTTP/1.1\r\nHost: [::1]:8\r\n\r\n", 200, "<http://[::1]:8/>"],
  ["GET / HTTP/1.1\r\nHost:\r\n\r\n", 200, "<http://localhost/>"],
  [head("OPTIONS *"), 200, "allow: GET, HEAD, POST"],
  [head("GET *"), 400, "not a path"],
  ["GET / HTTP/1.1\r\n\r\n", 400, ""],
  ["GET / HTTP/1.1\r\nHost: a/b@c\r\n\r\n", 400, "host is not valid"],
  ["GET / HTTP/1.1\r\nHost: a:99999\r\n\r\n", 400, "host is not valid"],
  [head("PURGE /"), 501, "not known"],
])("%j is answered with %i", async (message, status, words) => {
  const { url, errors } = await service();
  const wire = connect(url);
  wire.write(message);
  await eventually(() =>
    expect([wire.statuses(), wire.received, errors]).toEqual([[status], expect.stringContaining(words), []]),
  );
});

test("pipelined requests are answered in order", async () => {
  const wire = connect((await service()).url);
  wire.write(
    `${head("GET /1?wait=20")}${upload("/private", 2)}xx${upload("/2", 3)}abc${head("GET /3", "Connection: close")}`,
  );
  expect((await wire.closed).match(/<[^>]*>|"status":\d+/g)).toEqual([
    "<http://localhost/1?wait=20>",
    '"status":401',
    "<3>",
    "<http://localhost/3>",
  ]);
});

test("a Latin-1 header is the same bytes whatever the body", async () => {
  const finishRequest = function () {
    this.response.headers.set("x-name", "é");
  };
  for (const text of ["a", "é", Buffer.from("a")]) {
    expect(
      (await call((await service({ toText: () => text, finishRequest })).url, "/")).headers["x-name"],
    ).toBe("é");
  }
});

describe("100 Continue", () => {
  test("is sent at the first read", async () => {
    const wire = connect((await service()).url);
    wire.write(upload("/", 2, "Expect: 100-continue"));
    await eventually(() => expect(wire.statuses()).toEqual([100]));
    wire.write("xx");
    await eventually(() => expect(wire.received).toContain("<2>"));
  });

  test.each([
    [upload("/private", 2, "Expect: 100-continue"), 401],
    [upload("/", 2 ** 21, "Expect: 100-continue"), 413],
    [upload("/", 2, "Expect: 100-continue", 'If-Match: "x"'), 412],
  ])("is not sent before a refusal (%#)", async (message, status) => {
    const wire = connect((await service()).url);
    wire.write(message);
    await wire.closed;
    expect(wire.statuses()).toEqual([status]);
  });
});

describe("an upload that is refused while it is being sent", () => {
  const BODY = "x".repeat(2 ** 23);
  const chunked = `${head("PUT /", "Content-Type: text/plain", "Transfer-Encoding: chunked")}${BODY.length.toString(16)}\r\n${BODY}\r\n0\r\n\r\n`;

  test.each([
    [401, upload("/private", BODY.length) + BODY],
    [413, upload("/", BODY.length) + BODY],
    [413, chunked],
  ])("gets its %i, and the next request is right (%#)", async (status, message) => {
    const wire = connect((await service()).url);
    wire.write(message + head("GET /next", "Connection: close"));
    expect(await wire.closed).toContain("<http://localhost/next>");
    expect([wire.statuses(), wire.error]).toEqual([[status, 200], undefined]);
  });

  test("gets its status, not a reset, on a connection that closes", async () => {
    const wire = connect((await service()).url);
    wire.write(upload("/private", BODY.length, "Connection: close") + BODY);
    await wire.closed;
    expect([wire.statuses(), wire.error]).toEqual([[401], undefined]);
  });

  test("is not waited for without end", async () => {
    const wire = connect((await service()).url);
    wire.write(`${upload("/private", 1e12)}x`);
    await wire.closed;
    expect(wire.statuses()).toEqual([401]);
  });
});

describe("a client that leaves", () => {
  test.each([100, 2 ** 21])(
    "in the middle of %i bytes of content writes nothing, and is no error",
    async (length) => {
      const stored = vi.fn();
      const finishRequest = vi.fn();
      const { url, errors, server } = await service({
        bodyLimit: () => 2 ** 22,
        async fromText() {
          stored(await this.request.text());
        },
        finishRequest,
      });
      const wire = connect(url);
      wire.write(`${upload("/", length)}part`);
      await once(server, "request");
      wire.socket.destroy();
      await eventually(() => expect(finishRequest).toHaveBeenCalledOnce());
      expect([stored.mock.calls, errors]).toEqual([[], []]);
    },
  );

  test.each([http2.constants.NGHTTP2_CANCEL, http2.constants.NGHTTP2_INTERNAL_ERROR])(
    "by resetting its HTTP/2 stream (%i) writes nothing",
    async (code) => {
      const stored = vi.fn();
      const finishRequest = vi.fn();
      const { url, server } = await service(
        {
          async fromText() {
            stored(await this.request.text());
          },
          finishRequest,
        },
        { tls: await certificate() },
      );
      const session = http2.connect(url, { ca: (await certificate()).cert });
      onTestFinished(() => session.destroy());
      const leave = new AbortController();
      const stream = session
        .request({ ":method": "PUT", "content-type": "text/plain" }, { signal: leave.signal })
        .on("error", () => {});
      stream.write("part");
      await once(server, "request");
      await sleep(10);
      if (code === http2.constants.NGHTTP2_CANCEL) leave.abort();
      else stream.destroy(new Error("reset"));
      await eventually(() => expect(finishRequest).toHaveBeenCalledOnce());
      expect(stored).not.toHaveBeenCalled();
    },
  );

  test("aborts the signal of each of its pipelined requests, and their streams are closed", async () => {
    const streams = [];
    const { url, errors } = await service({
      async toText() {
        const stream = Readable.from(["x"]);
        streams.push(stream);
        await once(this.request.signal, "abort");
        return stream;
      },
    });
    const wire = connect(url);
    wire.write(head("GET /").repeat(20));
    await eventually(() => expect(streams).toHaveLength(20));
    wire.socket.destroy();
    await eventually(() =>
      expect([streams.filter(({ destroyed }) => destroyed).length, errors]).toEqual([20, []]),
    );
  });

  test("after its response does not abort the signal", async () => {
    const signals = [];
    const { url, close } = await service({
      finishRequest() {
        signals.push(this.request.signal);
      },
    });
    await call(url, "/");
    await close();
    expect(signals.map(({ aborted }) => aborted)).toEqual([false]);
  });
});

describe("Node's own request is still a stream", () => {
  const SIZES = [0, 5, 300_000];
  const put = (url, size) =>
    call(url, "/", { method: "PUT", headers: { "content-type": "text/plain" }, body: "x".repeat(size) });

  test.each(SIZES)("that a resource can read, with %i bytes", async (size) => {
    const { url } = await service({
      lockKey: () => false,
      async fromText() {
        await sleep(5);
        return ok(`${Buffer.concat(await this.request.raw.toArray()).length}`);
      },
    });
    expect((await put(url, size)).text).toBe(`${size}`);
  });

  test.each(SIZES)("that ends and closes for a listener on the server, with %i bytes", async (size) => {
    const { url, server } = await service({ toText: () => "at once" });
    const events = [];
    server.on("request", (request) => {
      for (const name of ["end", "close"]) request.on(name, () => events.push(name));
    });
    await call(url, "/");
    expect((await put(url, size)).text).toBe(`<${size}>`);
    await eventually(() => expect(events).toEqual(["end", "close", "end", "close"]));
  });

  test("that reads the same however its content is cut into packets", async () => {
    const { url } = await service({
      async fromText() {
        return ok(`<${await this.request.text()}>`);
      },
    });
    const wire = connect(url);
    wire.socket.setNoDelay();
    const message = `${upload("/", 4)}abcd`;
    for (const cut of [0, 1, 3, 4, 5]) {
      wire.write(message.slice(0, message.length - cut));
      await sleep(5);
      wire.write(message.slice(message.length - cut));
    }
    await eventually(() => expect(wire.received.match(/<\w*>/g)).toEqual(Array(5).fill("<abcd>")));
  });
});

describe("idleTimeout", () => {
  test("closes a connection after its last response", async () => {
    const wire = connect((await service({}, { idleTimeout: 200 })).url);
    wire.write(head("GET /"));
    await wire.closed;
    expect(wire.statuses()).toEqual([200]);
  });

  test.each([
    ["is still being made", () => sleep(900, "<done>")],
    [
      "is a silent stream",
      async function* () {
        yield "<";
        yield await sleep(900, "done>");
      },
    ],
  ])("spares one whose response %s", async (_, toText) => {
    expect((await call((await service({ toText }, { idleTimeout: 200 })).url, "/")).text).toBe("<done>");
  });
});

describe("a slow client is cut off", () => {
  const LIMITS = { headersTimeout: 40, requestTimeout: 80, idleTimeout: 80 };
  const slow = ["GET / HTTP/1.1\r\nHost: a", `${upload("/", 9)}x`];

  test.each(slow)("with 408 after %j", async (message) => {
    const { url, errors } = await service({}, LIMITS);
    const wire = connect(url);
    wire.write(message);
    await wire.closed;
    expect([wire.statuses(), errors]).toEqual([[408], []]);
  });

  test.each(slow)("over TLS after %j", async (message) => {
    const { url } = await service({}, { headersTimeout: 500, requestTimeout: 500, tls: await certificate() });
    const socket = tls.connect({
      port: Number(new URL(url).port),
      host: "127.0.0.1",
      ca: (await certificate()).cert,
    });
    socket.write(message);
    expect(String(Buffer.concat(await socket.toArray()))).toContain("408");
  });

  test("over HTTP/2, first its stream and then its idle session", async () => {
    const { url } = await service({}, { requestTimeout: 500, idleTimeout: 600, tls: await certificate() });
    const session = http2.connect(url, { ca: (await certificate()).cert });
    const stream = session
      .request({ ":method": "PUT", "content-type": "text/plain" })
      .on("error", () => {})
      .resume();
    stream.write("x");
    await new Promise((resolve) => session.on("close", resolve));
    expect(stream.destroyed).toBe(true);
  });
});

describe.each([
  ["HTTP/1.1", false, false],
  ["HTTP/1.1 over TLS", true, false],
  ["HTTP/2", true, true],
])("close() on %s", (_, secure, h2) => {
  const start = async (app) => served(app, secure ? { tls: await certificate() } : {});

  test("stops accepting, finishes what is in flight, and ends event streams and idle connections", async () => {
    const [arrived, released] = [gate(), gate()];
    const app = new Dispatcher()
      .route("/slow", {
        toText() {
          arrived.open();
          return released.opened;
        },
      })
      .route("/events", {
        contentTypesProvided: () => ({
          "text/event-stream": () =>
            eventStream(async function* () {
              yield await never();
            }),
        }),
      });
    const { url, close } = await start(app);
    const unused = connect(url);
    const headers = h2 ? {} : { connection: "keep-alive" };
    const events = await open(url, "/events", { h2, headers });
    const slow = call(url, "/slow", { h2, headers });
    await arrived.opened;

    const closed = close({ deadline: 600_000 });
    await expect(call(url, "/slow", { h2 })).rejects.toThrow();
    expect(String(await events.stream.toArray())).toBe(":\n\n");
    released.open("done");
    expect((await slow).text).toBe("done");
    await Promise.all([closed, unused.closed]);
  });

  test("cuts off what is left at the deadline", async () => {
    const toText = vi.fn(never);
    const { url, close } = await start(watched({ toText }).app);
    const ended = vi.fn();
    open(url, "/", { h2 }).catch(ended);
    await eventually(() => expect(toText).toHaveBeenCalled());
    await close({ deadline: 10 });
    await eventually(() => expect(ended).toHaveBeenCalled());
  });
});

test("bad set-up is a clear error", async () => {
  const { url } = await served(new Dispatcher());
  const port = Number(new URL(url).port);
  await expect(serve(new Dispatcher(), { port })).rejects.toThrow(
    `Port ${port} on 127.0.0.1 is already in use`,
  );
  await expect(serve(new Dispatcher(), { port: "80" })).rejects.toThrow("port must be a whole number");
  await expect(serve({})).rejects.toThrow("serve() takes a Dispatcher");
});

test.each([false, true])(
  "onFinished says that a buffered response is not complete if its client leaves (h2: %s)",
  async (h2) => {
    const endings = [];
    const { app, errors } = watched({ toText: () => "x".repeat(2 ** 25) });
    app.use(({ onFinished }, next) => {
      onFinished(() => Promise.reject(new Error("in a listener")));
      onFinished((ending) => endings.push(ending));
      return next();
    });
    const { url } = await served(app, h2 ? { tls: await certificate() } : {});
    const { stream, abort } = await open(url, "/", { h2 });
    stream.on("error", () => {});
    abort();
    await eventually(() =>
      expect([endings, errors.length]).toEqual([[{ complete: false, error: undefined }], 1]),
    );
  },
);
