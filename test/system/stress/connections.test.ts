import net from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { eventually, sleep } from "../../support/async.js";
import { runs } from "../../support/properties.js";
import { connect, head } from "../../support/sockets.js";
import { cappedServer, MIB } from "./capped.js";

test("3,000 pipelined GETs of a large file, never read, hold a few descriptors until sendTimeout", async () => {
  const { url, vitals } = await cappedServer({ SERVE: '{ "sendTimeout": 2000 }' });
  const before = await vitals();
  const wire = connect(url);
  wire.socket.pause();
  wire.write(head("GET /files/large.bin").repeat(3000));
  await sleep(700);
  const during = await vitals();
  expect(during.descriptors - before.descriptors).toBeLessThan(40);
  expect(during.peak - before.peak).toBeLessThan(48 * MIB);
  await eventually(async () =>
    expect((await vitals()).descriptors).toBeLessThanOrEqual(before.descriptors + 2),
  );
});

/** Each request, and the length of its response's content. A failing stream has no right length. */
const REQUESTS = [
  [head("GET /files/small.txt"), 5],
  [head("GET /files/large.bin"), 8 * MIB],
  [head(`GET /text/${MIB}`), MIB],
  [head("GET /text/2"), 2],
  [
    `${head("PUT /documents/1", "Content-Type: application/json", "Transfer-Encoding: chunked")}1\r\n1\r\n0\r\n\r\n`,
    0,
  ],
  [head("GET /failing"), Number.NaN],
];

const visits = fc.record({
  requests: fc.array(fc.constantFrom(...REQUESTS), { minLength: 1, maxLength: 8 }),
  manner: fc.constantFrom("reads", "reads", "pauses", "stalls", "leaves"),
  delay: fc.nat(2500),
});

/** The lengths of the responses that their framing says are whole. */
function wholeResponses(bytes) {
  const lengths = [];
  for (let at = 0; ; ) {
    const end = bytes.indexOf("\r\n\r\n", at);
    if (end === -1) return lengths;
    const lines = bytes.toString("latin1", at, end);
    expect(lines).toMatch(/^HTTP\/1\.1 20[04] /);
    if (/chunked/i.test(lines))
      return bytes.includes("0\r\n\r\n", end + 4) ? [...lengths, "finished"] : lengths;
    const length = Number(/content-length: (\d+)/i.exec(lines)?.[1] ?? 0);
    at = end + 4 + length;
    if (at > bytes.length) return lengths;
    lengths.push(length);
  }
}

async function visit(url, { requests, manner, delay }) {
  await sleep(delay);
  const chunks = [];
  const socket = net.connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
  const closed = new Promise((resolve) => socket.on("close", resolve));
  socket.on("data", (chunk) => chunks.push(chunk)).write(requests.map(([message]) => message).join(""));
  if (manner !== "reads") socket.pause();
  await sleep(manner === "stalls" ? 2500 : 50);
  if (manner === "leaves") socket.destroy();
  socket.resume();
  await closed;
  const lengths = wholeResponses(Buffer.concat(chunks));
  expect(lengths).toEqual(requests.slice(0, lengths.length).map(([, length]) => length));
  return lengths.length;
}

test("pipelining, stalls, aborts and a shutdown under load leave nothing open, and no part passes for a whole", async () => {
  const { url, vitals, child, exited, output } = await cappedServer({ SERVE: '{ "sendTimeout": 800 }' });
  const before = await vitals();
  const answered = Promise.all(fc.sample(visits, runs(150)).map((plan) => visit(url, plan)));
  await sleep(2000);
  child.kill("SIGUSR2");
  expect((await answered).reduce((sum, count) => sum + count)).toBeGreaterThan(20);
  expect(await exited).toBe(0);
  const after = JSON.parse(output().replace(url, ""));
  expect(after).toMatchObject({ errors: [], queue: 0 });
  // The listening socket and the connection that asked are gone, and libuv keeps a spare or two.
  expect(after.descriptors).toBeLessThanOrEqual(before.descriptors);
});
