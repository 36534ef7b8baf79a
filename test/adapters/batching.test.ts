import { once } from "node:events";
import { expect, test } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { eventually, sleep } from "../support/async.js";
import { run } from "../support/processes.js";
import { call, connect, head, served } from "../support/sockets.js";

/** The most responses that were ready and unwritten at the start of a request, when 20 arrive together. */
async function mostHeld(options) {
  const { url, server } = await served(new Dispatcher().route("/", { toText: () => "" }), options);
  const responses = [];
  const held = [];
  server.prependListener("request", (_, response) => {
    held.push(responses.filter(({ writableEnded }) => !writableEnded).length);
    responses.push(response);
  });
  const wires = Array.from({ length: 20 }, () => connect(url));
  await Promise.all(wires.map(({ socket }) => once(socket, "connect")));
  await sleep(50);
  for (const wire of wires) wire.write(head("GET /"));
  await eventually(() => expect(wires.flatMap((wire) => wire.statuses())).toEqual(Array(20).fill(200)));
  return Math.max(...held);
}

test("responses are held for a batch by default, and never with batch: false", async () => {
  expect(await mostHeld({})).toBeGreaterThan(1);
  expect(await mostHeld({ batch: false })).toBe(0);
});

test("the response to a request that comes alone is not held", async () => {
  const { url, server } = await served(new Dispatcher().route("/", { toText: () => "" }));
  const ended = [];
  server.on("request", (_, response) => ended.push(response.writableEnded));
  await call(url, "/");
  expect(ended).toEqual([true]);
});

test("a server answers though setImmediate was faked before the library was loaded", async () => {
  const program = `
    import { syncBuiltinESMExports } from "node:module";
    import { mock } from "node:test";
    mock.timers.enable({ apis: ["setImmediate"] });
    syncBuiltinESMExports();
    const { Dispatcher, eventStream } = await import("./src/index.ts");
    const { serve } = await import("./src/adapters/node/index.ts");
    const { get } = await import("node:http");
    const app = new Dispatcher()
      .route("/text", { toText: () => "text" })
      .route("/events", { contentTypesProvided: () => ({ "text/event-stream": () => eventStream(["a"]) }) });
    const { url } = await serve(app, { port: 0 });
    const status = (path) => new Promise((resolve) => get(url + path, ({ statusCode }) => resolve(statusCode)));
    const statuses = await Promise.all(Array.from({ length: 40 }, () => status("/text")));
    console.log(...new Set([...statuses, await status("/text"), await status("/events")]));
    process.exit();`;
  const flags = ["--import", "tsx", "--input-type=module", "--eval", program];
  expect(await run(process.execPath, flags, { timeout: 30_000 })).toBe("200\n");
});
