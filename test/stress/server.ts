// The server of the stress tests. It runs in a process of its own, under a heap cap, and reports on itself.
import { readdirSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { cors, Dispatcher, eventStream, ok, Resource } from "webmachine-ts";
import { StaticFiles, serve } from "webmachine-ts/node";
import { writeQueue } from "../../src/dispatch/write-queue.js";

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

const app = new Dispatcher({ onError: (error) => errors.length < 10 && errors.push(String(error.stack)) })
  .route("/vitals", { toJson: vitals })
  .route("/documents/:id", Document)
  .route("/files/:path*", StaticFiles, { args: { root: process.env.FILES } })
  .route("/events", { contentTypesProvided: () => ({ "text/event-stream": () => eventStream(ticks) }) })
  .mount("/wrapped", new Dispatcher({ timeout: 60_000 }).use(cors()).route("/:id", Document));
const { url, server } = await serve(app, { port: 0 });
console.log(url);
