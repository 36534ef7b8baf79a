import { expect, test } from "vitest";
import { inspect } from "webmachine-ts/testing";
import { open, served } from "../support/sockets.js";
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
