// Counts the calls of our functions for one warm request: node test/system/bench/calls.js [a checkout] [--each]
// The count does not depend on the machine, so package/calls.test.ts holds it to a budget.
import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync, rmSync } from "node:fs";
import http from "node:http";
import { Session } from "node:inspector/promises";
import net from "node:net";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const [checkout = ROOT] = process.argv.slice(2).filter((word) => word !== "--each");
const outfile = join(ROOT, `node_modules/.cache/calls-${process.pid}.mjs`);
mkdirSync(join(outfile, ".."), { recursive: true });
await build({
  stdin: {
    contents: 'export * from "./src/index.js"; export * from "./src/adapters/node/index.js";',
    resolveDir: resolve(checkout),
  },
  ...{ outfile, bundle: true, format: "esm", platform: "node", packages: "external", target: "es2023" },
});

// V8 counts every call only in code that is compiled after this.
const session = new Session();
session.connect();
await session.post("Profiler.enable");
await session.post("Profiler.startPreciseCoverage", { callCount: true });
const { href } = pathToFileURL(outfile);
const { Dispatcher, Resource, serve, toNodeHandler } = await import(href);
rmSync(outfile);

let note = { title: "Tea" };
class Note extends Resource {
  allowedMethods() {
    return ["GET", "PUT"];
  }
  resourceExists() {
    return this.params.id === "1";
  }
  generateEtag() {
    return "v1";
  }
  toJson() {
    return note;
  }
  async fromJson() {
    note = await this.request.json();
  }
}
const app = new Dispatcher().route("/notes/:id", Note);

const head = (method) => `${method} /notes/1 HTTP/1.1\r\nHost: localhost\r\nAccept: application/json\r\n`;
const REQUESTS = {
  GET: [`${head("GET")}\r\n`, 200],
  PUT: [
    `${head("PUT")}If-Match: "v1"\r\nContent-Type: application/json\r\nContent-Length: 15\r\n\r\n{"title":"Jam"}`,
    204,
  ],
};

async function countsOf(port, [request, status]) {
  const socket = net.connect(port, "127.0.0.1");
  let functions = [];
  for (let round = 0; round < 20; round++) {
    socket.write(request);
    assert.equal(Number(`${(await once(socket, "data"))[0]}`.slice(9, 12)), status);
    await new Promise((done) => setTimeout(done, 5));
    // Each reading starts the counts again, so the last is that of one request.
    const { result } = await session.post("Profiler.takePreciseCoverage");
    functions = result.find(({ url }) => url === href).functions;
  }
  socket.destroy();
  return functions.map(({ functionName, ranges: [{ count }] }) => [functionName || "(anonymous)", count]);
}

const own = await serve(app, { port: 0 });
const host = http.createServer(toNodeHandler(app)).listen(0, "127.0.0.1");
await once(host, "listening");
const totals = {};
for (const [where, server] of Object.entries({ serve: own.server, toNodeHandler: host }))
  for (const [method, request] of Object.entries(REQUESTS)) {
    const counts = await countsOf(server.address().port, request);
    totals[`${method} on ${where}`] = counts.reduce((sum, [, count]) => sum + count, 0);
    if (process.argv.includes("--each"))
      console.error(
        method,
        where,
        counts
          .filter(([, count]) => count > 0)
          .map((pair) => pair.join(" "))
          .join(", "),
        "\n",
      );
  }
console.log(JSON.stringify(totals));
host.close();
await own.close();
