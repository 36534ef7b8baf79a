// Node links a Request to its signal only weakly, so each of these aborts comes after a garbage collection.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { createClient } from "webmachine-ts/client";
import { toFetchHandler } from "webmachine-ts/fetch";
import { eventually, gate, never, sleep } from "../support/async.js";
import { served } from "../support/sockets.js";
import { scripted } from "./scripted.js";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

const overSocket = async (app) => createClient((await served(app)).url);
const inProcess = (app) => createClient("http://localhost", { fetch: toFetchHandler(app) });
const headers = { "content-type": "text/plain" };
const unfinished = () =>
  new Response(new ReadableStream({ start: (stream) => stream.enqueue(Buffer.from("a")) }), { headers });

test.each([
  ["its head", never, overSocket],
  ["its content", unfinished, overSocket],
  ["an application in the same process", never, inProcess],
])(
  "a call that waits for %s rejects, and the mounted handler's signal aborts",
  async (_, answer, clientOf) => {
    const [arrived, controller] = [gate(), new AbortController()];
    const app = new Dispatcher().mountFetch("/", ({ signal }) => arrived.open(signal) ?? answer());
    const call = (await clientOf(app)).get("/", { signal: controller.signal, as: "text" });
    const signal = await arrived.opened;
    for (let round = 0; round < 3; round++) await sleep(10).then(() => collectGarbage());
    controller.abort();
    await expect(call).rejects.toMatchObject({ name: "AbortError" });
    await eventually(() => expect(signal.aborted).toBe(true));
  },
);

test("a call that waits for its headers rejects, and nothing is sent afterwards", async () => {
  const [token, controller] = [gate(), new AbortController()];
  const { api, requests } = scripted([], { headers: () => token.opened });
  const call = api.post("/", { signal: controller.signal });
  controller.abort();
  await expect(call).rejects.toMatchObject({ name: "AbortError" });
  token.open({});
  await sleep(10);
  expect(requests).toEqual([]);
});
