// The server of the tests in listening.test.ts that need a process of their own.
import cluster from "node:cluster";
import { setTimeout } from "node:timers/promises";
import { Dispatcher } from "webmachine-ts";
import { serve } from "webmachine-ts/node";

const inCluster = process.argv[2] === "cluster";
const app = new Dispatcher().route("/", {
  toText() {
    if (inCluster) process.send("busy");
    return setTimeout(100, "Hello");
  },
});

if (inCluster && cluster.isPrimary) {
  const worker = cluster.fork();
  worker.once("message", () => worker.disconnect());
} else {
  console.log((await serve(app, inCluster ? { port: 0, idleTimeout: 600_000 } : { fd: 3 })).url);
}
