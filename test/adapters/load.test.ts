// A busy server, where requests arrive together and share a timer, behaves as an idle one does.
import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import http from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { Dispatcher, ok } from "webmachine-ts";
import { toNodeHandler } from "webmachine-ts/node";
import { eventually, never } from "../support/async.js";
import { call, connect, head, listen, served } from "../support/sockets.js";

const HOSTS = {
  serve: async (app) => (await served(app)).url,
  async toNodeHandler(app) {
    const { url, stop } = await listen(http.createServer(toNodeHandler(app)));
    onTestFinished(stop);
    return url;
  },
};

/** Writes a request on each of 50 connections in one tick, and half-closes if told to. */
async function atOnce(url, requestFor, ends = false) {
  const wires = Array.from({ length: 50 }, () => connect(url));
  await Promise.all(wires.map(({ socket }) => once(socket, "connect")));
  for (const [index, { socket }] of wires.entries()) socket[ends ? "end" : "write"](requestFor(index));
  return Promise.all(wires.map(({ closed }) => closed));
}
const CLOSE = "Connection: close";
const bodies = (responses) => responses.map((text) => text.split("\r\n\r\n")[1]);
const NUMBERS = Array.from({ length: 50 }, (_, index) => `${index}`);

describe.each(Object.entries(HOSTS))("%s", (_, start) => {
  test("gives each client its own answer, also after a half-close, and from a buffer that is reused", async () => {
    const scratch = Buffer.alloc(2);
    const app = new Dispatcher()
      .route("/text/:n", {
        toText() {
          return this.params.n;
        },
      })
      .route("/bytes/:n", {
        toText() {
          return scratch.subarray(0, scratch.write(this.params.n));
        },
      })
      .route("/", {
        allowedMethods: () => ["POST"],
        async fromText() {
          return ok(await this.request.text());
        },
      });
    const url = await start(app);
    for (const kind of ["text", "bytes"])
      expect(bodies(await atOnce(url, (n) => head(`GET /${kind}/${n}`), true))).toEqual(NUMBERS);
    const post = (n) =>
      head("POST /", CLOSE, "Content-Type: text/plain", `Content-Length: ${`${n}`.length}`) + n;
    expect(bodies(await atOnce(url, post))).toEqual(NUMBERS);
  });

  test("writes nothing for a client that was told 400 for what followed its content", async () => {
    const written = [];
    const app = new Dispatcher().route("/:n", {
      allowedMethods: () => ["PUT"],
      fromText() {
        written.push(this.params.n);
      },
    });
    const put = (n) => `${head(`PUT /${n}`, "Content-Type: text/plain", "Content-Length: 1")}too long\r\n`;
    const responses = await atOnce(await start(app), put);
    expect(written.sort()).toEqual(NUMBERS.filter((n) => responses[n].startsWith("HTTP/1.1 204")).sort());
  });

  test("times each request out in its own AsyncLocalStorage, and no other", async () => {
    const storage = new AsyncLocalStorage();
    const seen = [];
    const app = new Dispatcher({
      timeout: 200,
      onError: (_, { request }) => seen.push(storage.getStore() === request.path),
    })
      .use(({ request }, next) => {
        storage.enterWith(request.path);
        return next();
      })
      .route("/:n", {
        async toText() {
          return Number(this.params.n) % 2 === 0 ? never() : "quick";
        },
      });
    const url = await start(app);
    for (const _ of ["first", "again"]) {
      const responses = await atOnce(url, (n) => head(`GET /${n}`, CLOSE));
      expect(responses.map((text) => text.slice(9, 12))).toEqual(
        NUMBERS.map((n) => (n % 2 === 0 ? "503" : "200")),
      );
    }
    expect(seen).toEqual(Array(50).fill(true));
  });

  test("still ends and closes a request that a resource has taken", async () => {
    const events = [];
    const app = new Dispatcher().route("/", {
      toText() {
        const { raw } = this.request;
        process.nextTick(() => raw.on("close", () => events.push("close")));
        return "";
      },
    });
    await call(await start(app), "/");
    await eventually(() => expect(events).toEqual(["close"]));
  });
});

test("a listener that wraps the handler sees the headers, and the request's end", async () => {
  const handler = toNodeHandler(new Dispatcher().route("/", { toText: () => "" }));
  const seen = [];
  const server = http.createServer(function (request, response) {
    handler.call(this, request, response);
    request.on("end", () => seen.push(response.getHeader("content-type")));
  });
  const { url, stop } = await listen(server);
  onTestFinished(stop);
  await call(url, "/");
  await eventually(() => expect(seen).toEqual(["text/plain; charset=utf-8"]));
});
