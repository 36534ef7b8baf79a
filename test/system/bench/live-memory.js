// What watchers of a large and busy resource cost in memory: npm run bench:live
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import net from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { Dispatcher } from "webmachine-ts";
import { serve } from "webmachine-ts/node";
import { printTable } from "./statistics.js";

const WATCHERS = 1500;
const SECONDS = 20;

/** The resource changes every 3 ms until the parent says "rest", and its load takes 5 ms. */
async function runServer(size) {
  const [text, row] = ["x".repeat(size), { version: 0 }];
  const resource = {
    liveUpdates: () => true,
    resourceExists: () => sleep(5, true),
    generateEtag: () => String(row.version),
    toJson: () => ({ ...row, text }),
  };
  const app = new Dispatcher().route("/", resource);
  const { url } = await serve(app, { port: 0 });
  const changing = setInterval(() => app.notify(resource, { version: row.version++ }), 3);
  process.on("message", (message) => {
    if (message === "rest") clearInterval(changing);
    gc();
    gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    process.send(heapUsed + arrayBuffers);
  });
  process.on("disconnect", () => process.exit()).send(url);
}

async function measure(size) {
  const server = fork(fileURLToPath(import.meta.url), ["server", size], {
    execArgv: ["--expose-gc", "--max-old-space-size=256"],
  });
  server.on("exit", (_, signal) => assert.equal(signal, "SIGTERM", "The server has died."));
  const [url] = await once(server, "message");
  const usage = async (message) => server.send(message) && (await once(server, "message"))[0];
  const before = await usage("measure");
  const served = new Set();
  let lastData = 0;
  const sockets = [];
  while (sockets.length < WATCHERS) {
    sockets.push(net.connect(new URL(url).port, "127.0.0.1"));
    await once(sockets.at(-1), "connect");
    if (sockets.length % 100 === 0) await sleep(100);
  }
  for (const socket of sockets) {
    socket.write("GET / HTTP/1.1\r\nHost: a\r\nAccept: text/event-stream\r\n\r\n");
    socket.on("data", (chunk) => {
      if (chunk.length > 500) lastData = performance.now();
      if (!served.has(socket) && chunk.includes("data: ")) served.add(socket);
    });
  }
  let most = 0;
  for (const end = performance.now() + SECONDS * 1000; performance.now() < end; await sleep(500))
    most = Math.max(most, await usage("measure"));
  const servedWhileBusy = served.size;
  await usage("rest");
  do await sleep(2000);
  while (performance.now() - lastData < 1500);
  const atRest = await usage("measure");
  for (const socket of sockets) socket.destroy();
  server.kill();
  const megabytes = (bytes) => Math.round(bytes / 1e6);
  return [
    size / 1000,
    megabytes(WATCHERS * size),
    megabytes(most - before),
    megabytes(atRest - before),
    servedWhileBusy,
  ];
}

if (process.argv[2] === "server") {
  await runServer(Number(process.argv[3]));
} else {
  printTable(
    ["Size, KB", "Watchers × size, MB", "Most while busy, MB", "At rest, MB", "Watchers served while busy"],
    [await measure(3000), await measure(300_000)],
  );
}
