// The server of the stress tests. It runs in a process of its own, under a heap cap, and reports on itself.
import { randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { setImmediate, setTimeout } from "node:timers/promises";
import { cors, Dispatcher, eventStream, ok, Resource } from "webmachine-ts";
import { attachDebugger } from "webmachine-ts/debugger";
import { StaticFiles, serve } from "webmachine-ts/node";
import { z } from "zod";
import { writeQueue } from "../../../src/write-lock/queue.js";

const errors = [];

class Document extends Resource {
  allowedMethods = () => ["GET", "PUT", "POST"];
  languagesProvided = () => ["en", "fr"];
  charsetsProvided = () => ["utf-8", "iso-8859-1"];
  encodingsProvided = () => ["gzip"];
  rangesProvided = () => true;
  generateEtag = () => "v1";
  resourceExists = async () => (await setImmediate(this.params.id)) !== "missing";
  toJson = () => ({ id: this.params.id });
  toText = () => "0123456789".repeat(100);
  fromJson = async () => void (await this.request.json());
  fromForm = async () => ok(Object.keys(await this.request.form()).length);
}

async function* ticks() {
  yield "tick";
  await new Promise(() => {});
}

function vitals() {
  globalThis.gc();
  const emitters = [process, server, ...process._getActiveHandles()];
  return {
    errors,
    heap: process.memoryUsage().heapUsed,
    buffers: process.memoryUsage().arrayBuffers,
    peak: process.resourceUsage().maxRSS * 1024,
    descriptors: readdirSync("/dev/fd").length,
    timers: process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length,
    listeners: emitters.flatMap((emitter) => emitter.eventNames().flatMap((name) => emitter.listeners(name)))
      .length,
    queue: writeQueue.size,
  };
}

const onError = ({ message, stack }) => message !== "On purpose" && errors.length < 10 && errors.push(stack);
const app = new Dispatcher({ onError })
  .route("/vitals", { toJson: vitals })
  .route("/documents/:id", Document)
  .route("/scores", {
    allowedMethods: () => ["POST"],
    async fromJson() {
      await this.request.json(z.record(z.string(), z.array(z.number())));
    },
  })
  .route("/text/:size", {
    toText() {
      return randomBytes(Number(this.params.size) / 2).toString("hex");
    },
  })
  .route("/failing", {
    async *toText() {
      yield "start";
      throw await setImmediate(new Error("On purpose"));
    },
  })
  .route("/files/:path*", StaticFiles, { args: { root: process.env.FILES } })
  .route("/events", { contentTypesProvided: () => ({ "text/event-stream": () => eventStream(ticks) }) })
  .mount("/wrapped", new Dispatcher({ timeout: 60_000 }).use(cors()).route("/:id", Document));
if (process.env.DEBUGGER) attachDebugger(app);
const { url, server, close } = await serve(app, { port: 0, ...JSON.parse(process.env.SERVE ?? "{}") });
process.once("SIGUSR2", async () => {
  await close({ deadline: 1500 });
  // Files close on the thread pool.
  await setTimeout(200);
  console.log(JSON.stringify(vitals()));
});
console.log(url);
