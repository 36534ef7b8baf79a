import { expect, test } from "vitest";
import { sleep } from "../../support/async.js";
import { watched } from "../../support/resources.js";
import { open, served } from "../../support/sockets.js";
import { MIB } from "./capped.js";

test("a client that reads at the rate that limits.md calls safe gets the whole", async () => {
  const sendTimeout = 2000;
  const bytesPerMillisecond = (2 * MIB) / sendTimeout;
  const { url } = await served(watched({ toText: () => new Uint8Array(12 * MIB) }).app, { sendTimeout });
  const { stream } = await open(url, "/");
  const start = performance.now();
  let length = 0;
  for await (const chunk of stream) {
    length += chunk.length;
    await sleep(Math.max(0, start + length / bytesPerMillisecond - performance.now()));
  }
  expect(length).toBe(12 * MIB);
});
