// What live streams cost, and what is left of them afterwards: npm run bench:live
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import net from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { Dispatcher, defineResource } from "webmachine-ts";
import { serve } from "webmachine-ts/node";
import { z } from "zod";
import { catalog } from "./data.js";
import { printTable } from "./statistics.js";
import { Catalog } from "./zod-schemas.js";

const WRITES = 7;

/** `kind` is "small", or "list" for one that also has the 20 KB of the catalog, or "cached list". */
async function runServer(kind) {
  const rows = kind === "small" ? undefined : catalog.rows;
  const row = { id: 1, title: "A live article", body: "x".repeat(200), version: 0, rows };
  const representation = z.object({
    id: z.int(),
    title: z.string(),
    body: z.string(),
    version: z.int(),
    rows: Catalog.optional(),
  });
  class Article extends defineResource({
    params: z.object({ id: z.int() }),
    representation,
    GET: {},
    POST: {},
  }) {
    liveUpdates() {
      return true;
    }
    isAuthorized() {
      return this.request.credentials?.token === "t";
    }
    async load() {
      return row;
    }
    generateEtag() {
      return String(this.state.version);
    }
    post() {
      row.version++;
    }
  }
  if (kind === "cached list") Article.prototype.renderCacheScope = () => "everyone";
  const { url } = await serve(new Dispatcher().route("/articles/:id", Article), { port: 0 });
  process.on("message", async () => {
    for (const _ of [1, 2]) await sleep(200).then(gc);
    const { rss, heapUsed } = process.memoryUsage();
    process.send({ rss, heapUsed, active: process.getActiveResourcesInfo().sort().join() });
  });
  process.send(url);
}

/** Opens the streams, writes a few times, and closes them. Gives the median time from a write to its last event. */
async function round(url, count, whileOpen) {
  let arrived = () => {};
  const allArrive = (expected) =>
    new Promise((resolve) => {
      let left = expected;
      arrived = () => --left === 0 && resolve();
    });
  const sockets = [];
  const request =
    "GET /articles/1 HTTP/1.1\r\nHost: a\r\nAccept: text/event-stream\r\nAuthorization: Bearer t\r\n\r\n";
  while (sockets.length < count) {
    const opened = allArrive(100);
    for (let index = 0; index < 100; index++) {
      const socket = net.connect(new URL(url).port, "127.0.0.1", () => socket.write(request));
      sockets.push(socket.on("data", (chunk) => chunk.includes("data: ") && arrived()));
    }
    await opened;
  }
  const times = [];
  for (let index = 0; index < WRITES; index++) {
    await sleep(300);
    const [done, start] = [allArrive(count), performance.now()];
    const { status } = await fetch(`${url}/articles/1`, {
      method: "POST",
      headers: { authorization: "Bearer t" },
    });
    assert.equal(status, 204);
    await done;
    times.push(performance.now() - start);
  }
  const open = await whileOpen();
  for (const socket of sockets) socket.destroy();
  await sleep(1000);
  return { open, times: times.sort((a, b) => a - b) };
}

async function measure(count, kind) {
  const server = fork(fileURLToPath(import.meta.url), ["server", kind], { execArgv: ["--expose-gc"] });
  const [url] = await once(server, "message");
  const usage = async () => server.send("usage") && (await once(server, "message"))[0];
  await round(url, 100, usage);
  const before = await usage();
  const { open, times } = await round(url, count, usage);
  // The first round has filled Node's own pools, so only a second one shows what each stream leaves behind.
  const between = await usage();
  await round(url, count, usage);
  const after = await usage();
  server.kill();
  const each = (name, now, then = before) => ((now[name] - then[name]) / count / 1000).toFixed(2);
  const [median, most] = [times[(WRITES - 1) / 2], times.at(-1)].map(Math.round);
  const handles = after.active === before.active ? "as before" : after.active;
  return [
    `${count}, ${kind}`,
    each("heapUsed", open),
    each("rss", open),
    `${median} (${most})`,
    each("heapUsed", after, between),
    handles,
  ];
}

if (process.argv[2] === "server") {
  await runServer(process.argv[3]);
} else {
  const heading = [
    "Streams",
    "Heap, KB each",
    "Process, KB each",
    "Write to last event, ms (slowest)",
    "Heap left, KB each",
    "Timers and sockets left",
  ];
  printTable(heading, [
    await measure(500, "small"),
    await measure(5000, "small"),
    await measure(5000, "list"),
    await measure(5000, "cached list"),
  ]);
}
