// How much a server grows while it streams 100 MiB and 1 GiB: npm run bench:memory
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import http from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { Dispatcher, ok } from "webmachine-ts";
import { file, serve } from "webmachine-ts/node";
import { printTable } from "./statistics.js";

const MIB = 2 ** 20;

/** Every chunk is a new one, so that holding on to them would show. */
async function* chunks(size) {
  for (let sent = 0; sent < size; sent += 2 ** 16) yield Buffer.alloc(2 ** 16, 97);
}

async function count(stream, slowly) {
  let size = 0;
  for await (const { length } of stream) {
    // A slow reader stops for 2 ms after each MiB, and for a second after the first.
    if (slowly && Math.floor((size + length) / MIB) > Math.floor(size / MIB))
      await sleep(size < MIB ? 1000 : 2);
    size += length;
  }
  return size;
}

async function runServer(size, path) {
  const app = new Dispatcher().route("/:kind", {
    allowedMethods: () => ["GET", "PUT"],
    bodyLimit: () => size + 1000,
    contentTypesProvided() {
      return { "application/octet-stream": () => (this.params.kind === "file" ? file(path) : chunks(size)) };
    },
    contentTypesAccepted() {
      const counted = (stream) => count(stream, this.params.kind === "slowly");
      return {
        "multipart/form-data": async () => {
          let sum = 0;
          for await (const part of this.request.parts()) sum += await counted(part.stream());
          return ok(String(sum));
        },
        "*/*": async () => ok(String(await counted(this.request.stream()))),
      };
    },
  });
  const { url } = await serve(app, { port: 0 });
  const before = process.memoryUsage.rss();
  process.send(url);
  await once(process, "message");
  process.send((process.resourceUsage().maxRSS * 1024 - before) / MIB, () => process.exit());
}

async function* inForm(file) {
  yield '--boundary\r\nContent-Disposition: form-data; name="file"; filename="large"\r\n\r\n';
  yield* file;
  yield "\r\n--boundary--\r\n";
}

async function upload(url, size, isForm = false) {
  const headers = isForm ? { "content-type": "multipart/form-data; boundary=boundary" } : {};
  const request = http.request(url, { method: "PUT", headers, agent: false });
  const [[response]] = await Promise.all([
    once(request, "response"),
    pipeline(isForm ? inForm(chunks(size)) : chunks(size), request),
  ]);
  return Number(Buffer.concat(await response.toArray()));
}
const download = async (url, slowly) =>
  count((await once(http.get(url, { agent: false }), "response"))[0], slowly);

const TRANSFERS = {
  Upload: (url, size) => upload(`${url}/quickly`, size),
  "Upload to a slow handler": (url, size) => upload(`${url}/slowly`, size),
  "Upload of a form": (url, size) => upload(`${url}/quickly`, size, true),
  "Upload of a form to a slow handler": (url, size) => upload(`${url}/slowly`, size, true),
  "Download of a stream": (url) => download(`${url}/stream`, false),
  "Download of a stream by a slow reader": (url) => download(`${url}/stream`, true),
  "Download of a file by a slow reader": (url) => download(`${url}/file`, true),
};

async function growth(transfer, size, path) {
  truncateSync(path, size);
  const server = fork(fileURLToPath(import.meta.url), [size, path]);
  try {
    assert.equal(await transfer((await once(server, "message"))[0], size), size);
    server.send("report");
    return (await once(server, "message"))[0];
  } finally {
    server.kill();
  }
}

if (process.send) {
  await runServer(Number(process.argv[2]), process.argv[3]);
} else {
  const folder = mkdtempSync(join(tmpdir(), "webmachine-bench-"));
  process.on("exit", () => rmSync(folder, { recursive: true }));
  const path = join(folder, "sparse");
  writeFileSync(path, "");
  const rows = [];
  for (const [name, transfer] of Object.entries(TRANSFERS)) {
    const [small, large] = [
      await growth(transfer, 100 * MIB, path),
      await growth(transfer, 1024 * MIB, path),
    ];
    rows.push([name, small.toFixed(0), large.toFixed(0), (large / small).toFixed(2)]);
    if (large >= 64) process.exitCode = 1;
  }
  printTable(["Growth of peak resident memory, MiB", "100 MiB", "1 GiB", "Ratio"], rows);
}
