// No client and no callback can tell whether the server is busy.
import { AsyncLocalStorage } from "node:async_hooks";
import diagnostics from "node:diagnostics_channel";
import { once } from "node:events";
import http from "node:http";
import net from "node:net";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { toNodeHandler } from "webmachine-ts/node";
import { eventually } from "../support/async.js";
import { scratch } from "../support/folders.js";
import { connect, head, listen, served } from "../support/sockets.js";

const HOSTS = {
  serve: served,
  async toNodeHandler(app) {
    const server = http.createServer(toNodeHandler(app));
    const { url, stop } = await listen(server);
    onTestFinished(stop);
    return { url, server };
  },
};

const cheap = () => new Dispatcher().route("/", { toText: () => "cheap" });

/** Opens connections, and waits until the server has accepted them. */
async function connections(url, server, count) {
  const countOpen = () => new Promise((resolve) => server.getConnections((_, open) => resolve(open)));
  const before = await countOpen();
  const wires = Array.from({ length: count }, () => connect(url));
  await Promise.all(wires.map(({ socket }) => once(socket, "connect")));
  await eventually(async () => expect(await countOpen()).toBe(before + count));
  return wires;
}

describe.each(Object.entries(HOSTS))("%s", (_, start) => {
  describe.each([
    ["idle", 0],
    ["busy", 100],
  ])("when %s", (_, others) => {
    /** Gives connections for the test, in the same tick in which the others have written a cheap GET. */
    async function withLoad(app, count, send) {
      const { url, server } = await start(app);
      const wires = await connections(url, server, others + count);
      for (const wire of wires.splice(0, others)) wire.write(head("GET /"));
      wires.forEach(send);
      return wires;
    }

    test("runs a request whose client resets the connection behind it", async () => {
      const deleted = new Set();
      const app = cheap().route("/notes/:id", {
        allowedMethods: () => ["DELETE"],
        deleteResource() {
          deleted.add(this.params.id);
        },
      });
      await withLoad(app, 30, ({ socket }, id) => {
        socket.write(head(`DELETE /notes/${id}`));
        socket.resetAndDestroy();
      });
      await eventually(() => expect(deleted.size).toBe(30));
    });

    test("answers a client that has closed its side, where the handler waits a turn", async () => {
      const app = cheap().route("/later", {
        allowedMethods: () => ["POST"],
        processPost: () => setImmediate(),
      });
      const [wire] = await withLoad(app, 1, ({ socket }) => socket.end(head("POST /later")));
      await wire.closed;
      expect(wire.statuses()).toEqual([204]);
    });

    test("runs a write that rubbish follows, and refuses only the rubbish", async () => {
      const written = [];
      const app = cheap().route("/note", {
        allowedMethods: () => ["PUT"],
        async fromJson() {
          written.push(await this.request.json());
        },
      });
      const put = `${head("PUT /note", "Content-Type: application/json", "Content-Length: 2")}{}oops\r\n`;
      const [wire] = await withLoad(app, 1, ({ write }) => write(put));
      await wire.closed;
      expect([wire.statuses(), written]).toEqual([[204, 400], [{}]]);
    });

    test("sends the whole of a large body to a client that has closed its side", async () => {
      const app = cheap().route("/big", { toText: () => new Uint8Array(20_000_000) });
      const [wire] = await withLoad(app, 1, ({ socket }) => socket.end(head("GET /big")));
      expect((await wire.closed).split("\r\n\r\n")[1].length).toBe(20_000_000);
    });
  });

  test.each(["a tracer", "middleware"])(
    "writes each response in the context that %s gave its request",
    async (who) => {
      const storage = new AsyncLocalStorage();
      const seen = [];
      const app = new Dispatcher().route("/:n", {
        toText() {
          const { raw, path } = this.request;
          // Node itself may close a request outside any context, but never in that of another request.
          raw.on("close", () => seen.push((storage.getStore() ?? path) === path));
          return "";
        },
      });
      if (who === "middleware") app.use(({ request }, next) => storage.enterWith(request.path) ?? next());
      const { url, server } = await start(app);
      const { emit } = server;
      if (who === "a tracer")
        server.emit = (name, ...rest) =>
          name === "request"
            ? storage.run(rest[0].url, () => emit.call(server, name, ...rest))
            : emit.call(server, name, ...rest);
      const onFinish = ({ request }) => seen.push(storage.getStore() === request.url);
      diagnostics.subscribe("http.server.response.finish", onFinish);
      onTestFinished(() => void diagnostics.unsubscribe("http.server.response.finish", onFinish));
      for (const [index, wire] of (await connections(url, server, 40)).entries())
        wire.write(head(`GET /${index}`));
      await eventually(() => expect(seen).toEqual(Array(80).fill(true)));
    },
  );

  test("writes the responses that are ready before a second slow request begins", async () => {
    const responses = [];
    const unsent = [];
    const app = new Dispatcher().route("/", {
      toText() {
        unsent.push(responses.slice(0, -1).filter(({ writableEnded }) => !writableEnded).length);
        for (const until = performance.now() + 10; performance.now() < until; );
        return "slow";
      },
    });
    const { url, server } = await start(app);
    server.prependListener("request", (_, response) => responses.push(response));
    for (const wire of await connections(url, server, 6)) wire.write(head("GET /"));
    await eventually(() => expect(unsent).toHaveLength(6));
    expect(Math.max(...unsent)).toBeLessThanOrEqual(1);
  });

  test("adds its cookies and Vary to those of an earlier listener", async () => {
    const app = new Dispatcher().route("/", {
      variances: () => ["X-Ours"],
      toText() {
        this.response.setCookie("theme", "dark");
        return "";
      },
    });
    const { url, server } = await start(app);
    server.prependOnceListener("request", (_, response) =>
      response.setHeader("set-cookie", "sid=abc").setHeader("vary", "Origin"),
    );
    const { headers } = await fetch(url);
    expect([headers.getSetCookie(), headers.get("vary")]).toEqual([
      ["sid=abc", "theme=dark; Path=/"],
      "Origin, X-Ours",
    ]);
  });
});

test("on a Unix socket, a request runs though its client has gone", async () => {
  const path = join(scratch(), "socket");
  let deleted = 0;
  const app = new Dispatcher().route("/:id", {
    allowedMethods: () => ["DELETE"],
    deleteResource: () => void deleted++,
  });
  await served(app, { port: undefined, path });
  const sockets = Array.from({ length: 30 }, () => net.connect(path));
  await Promise.all(sockets.map((socket) => once(socket, "connect")));
  for (const [id, socket] of sockets.entries()) {
    socket.write(head(`DELETE /${id}`));
    socket.destroy();
  }
  await eventually(() => expect(deleted).toBe(30));
});

test("rubbish behind a slow write is refused after the write has been answered", async () => {
  const app = new Dispatcher().route("/", {
    allowedMethods: () => ["DELETE"],
    deleteResource: () => new Promise((resolve) => setTimeout(resolve, 30)),
  });
  const wire = connect((await served(app)).url);
  wire.write(`${head("DELETE /")}oops\r\n`);
  await wire.closed;
  expect(wire.statuses()).toEqual([204, 400]);
});
