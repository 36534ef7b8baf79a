import { Agent, get } from "node:http";
import Fastify from "fastify";
import { expect, test } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { toFastifyPlugin } from "webmachine-ts/node";
import { inspect } from "webmachine-ts/testing";
import { eventually, gate, sleep } from "../support/async.js";
import { call, open, served } from "../support/sockets.js";
import { counters, eventsIn, STREAM } from "./support.js";

test("close() ends the streams cleanly, without waiting for its deadline", async () => {
  const { url, close } = await served(counters().app);
  const { stream } = await open(url, "/notes/1", { headers: STREAM });
  const [chunks] = await Promise.all([stream.toArray(), close({ deadline: Number.POSITIVE_INFINITY })]);
  expect([stream.complete, eventsIn(chunks.join("")).length]).toEqual([true, 1]);
});

test("a client that hangs up gives its place back", async () => {
  const { app } = counters({}, { live: { maxStreams: 1 } });
  const { stream, abort } = await open((await served(app)).url, "/notes/1", { headers: STREAM });
  const another = async () => (await inspect(app, { url: "/notes/1", headers: STREAM })).status;
  expect(await another()).toBe(503);
  stream.on("error", () => {});
  abort();
  await expect.poll(another).toBe(200);
});

test.each(["a refresh", "publish"])("close() waits for %s", async (what) => {
  const [done, order] = [gate(), []];
  const slow = async (name) => {
    if (name !== what) return true;
    order.push("begun");
    await done.opened;
    return order.push("ended") > 0;
  };
  const { app } = counters(
    {
      resourceExists() {
        return !this.request.isRefresh || slow("a refresh");
      },
    },
    { changes: { publish: () => slow("publish"), subscribe() {} } },
  );
  const { url, close } = await served(app);
  (await open(url, "/notes/1", { headers: STREAM })).stream.resume();
  await call(url, "/notes/1", { method: "POST" });
  await eventually(() => expect(order).toEqual(["begun"]));
  const closed = close({ deadline: Number.POSITIVE_INFINITY }).then(() => order.push("closed"));
  await sleep(150).then(done.open);
  await closed;
  expect(order).toEqual(["begun", "ended", "closed"]);
});

const EVENTS = { "content-type": "text/event-stream" };
const oneEvent = () => new ReadableStream({ start: (stream) => stream.enqueue(Buffer.from("data: 1\n\n")) });

test.each([
  ["a mounted handler", (app) => app.mountFetch("/", () => new Response(oneEvent(), { headers: EVENTS }))],
  [
    "a resource",
    (app) => app.route("/", { contentTypesProvided: () => ({ "text/event-stream": oneEvent }) }),
  ],
])("close() ends the events that %s has encoded itself", async (_, add) => {
  const { url, close } = await served(add(new Dispatcher()));
  const { stream } = await open(url, "/");
  const [chunks] = await Promise.all([stream.toArray(), close({ deadline: Number.POSITIVE_INFINITY })]);
  expect(chunks.join("")).toBe("data: 1\n\n");
});

test("fastify.close() ends the streams, on a connection that is kept alive too", async () => {
  const fastify = Fastify().register(toFastifyPlugin(counters().app));
  const url = await fastify.listen({ port: 0, host: "127.0.0.1" });
  const options = { headers: STREAM, agent: new Agent({ keepAlive: true }) };
  const stream = await new Promise((resolve) => get(`${url}/notes/1`, options, resolve));
  await Promise.all([stream.toArray(), fastify.close()]);
  expect(stream.complete).toBe(true);
});
