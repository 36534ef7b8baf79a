import { once } from "node:events";
import net from "node:net";
import { expect, test } from "vitest";
import { eventually } from "../../support/async.js";
import { head } from "../../support/sockets.js";
import { cappedServer, MIB } from "./capped.js";

const json = (line, n, ...fields) =>
  head(line, "Content-Type: application/json", `Content-Length: ${`${n}`.length}`, ...fields) + n;

/** Each makes a request that no other has made, and has the status that it must get. */
const MIX = [
  [200, (n) => head(`GET /documents/${n}`, `Accept: application/json, text/x-${n};q=0.5`)],
  [200, (n) => head(`GET /documents/${n}?q=${n}`, `Accept-Language: fr, x-${n}`, `Cookie: id=${n}`)],
  [304, (n) => head(`GET /documents/${n}`, `If-None-Match: "${n}", "v1"`)],
  [206, (n) => head(`GET /documents/${n}`, "Accept: text/plain", `Range: bytes=${n % 900}-${(n % 900) + 9}`)],
  [204, (n) => json(`PUT /documents/${n}`, n, 'If-Match: "v1"')],
  [412, (n) => json("PUT /documents/contested", n, `If-Match: "${n}"`)],
  [415, (n) => head(`POST /documents/${n}`, `Content-Type: a/x-${n}`, "Content-Length: 0")],
  [406, (n) => head(`GET /documents/${n}`, `Accept: a/x-${n}`)],
  [404, (n) => head(`GET /nowhere/${n}`, `Accept: text/html, a/x-${n}`)],
  [
    200,
    (n) => head(n % 100 === 9 ? "GET /files/small.txt" : `GET /wrapped/${n}`, `Origin: http://${n}.example`),
  ],
];

/** What a client has sent when it leaves, and whether it first waits for the answer to start. */
const ABORTS = [
  [head("GET /events"), true],
  [head("GET /files/large.bin"), true],
  [`${head("PUT /documents/contested", "Content-Type: application/json", "Content-Length: 99")}[`, false],
  [json("PUT /wrapped/contested", 1).repeat(3), false],
];

const BATCH = 250;
const connect = (url) => net.connect(Number(new URL(url).port), "127.0.0.1").setEncoding("latin1");

/** One connection with a batch of pipelined requests, and one that is dropped. */
async function visit(url, number) {
  const requests = Array.from({ length: BATCH }, (_, index) =>
    MIX[index % MIX.length][1](number * BATCH + index),
  );
  const socket = connect(url);
  socket.write(requests.join("") + head("OPTIONS *", "Connection: close"));
  const statuses = (await socket.toArray()).join("").match(/(?<=HTTP\/1\.1 )\d{3}/g);
  expect(statuses.join()).toBe([...requests.map((_, index) => MIX[index % MIX.length][0]), 200].join());

  const [message, waits] = ABORTS[number % ABORTS.length];
  const leaving = connect(url);
  await new Promise((resolve) => leaving.write(message, resolve));
  if (waits) await once(leaving, "data");
  leaving.destroy();
}

test("a million mixed requests, with aborts, leave the heap, listeners and descriptors flat", async () => {
  const { url, vitals, output } = await cappedServer();
  let visits = 0;
  const soak = (until) =>
    Promise.all(
      Array.from({ length: 4 }, async () => {
        while (visits * BATCH < until) await visit(url, visits++);
      }),
    );
  const { descriptors, listeners, timers } = await vitals();
  const atRest = () =>
    eventually(async () => {
      const now = await vitals();
      expect(now).toMatchObject({ listeners, timers, queue: 0, errors: [] });
      // libuv keeps a spare descriptor or two from its first use of them.
      expect(now.descriptors).toBeLessThanOrEqual(descriptors + 2);
      return now;
    });

  // The first tenth fills the caches and compiles the code.
  await soak(100_000);
  const warm = await atRest();
  await soak(1_000_000);
  const end = await atRest();
  console.log(
    `Heap after 100,000 and 1,000,000 requests: ${[warm, end].map(({ heap }) => (heap / MIB).toFixed(1)).join(" and ")} MiB`,
  );
  // A leak of three bytes per request would be over this.
  expect(end.heap + end.buffers - warm.heap - warm.buffers).toBeLessThan(2 * MIB);
  expect(output()).toBe(`${url}\n`);
});
