import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { WORKLOADS } from "./workloads.js";

const BUN = fileURLToPath(new URL("../runtimes/node_modules/.bin/bun", import.meta.url));
const SERVER = fileURLToPath(new URL("server.js", import.meta.url));
/** Milliseconds. A shared machine changes speed by the second, so contenders take turns faster than that. */
const SLICE = 50;
const running = new Set();
process.on("exit", () => {
  for (const child of running) child.kill("SIGKILL");
});

/** Loads each entrant for `seconds`, in turns, and gives their requests per second. */
export async function runRound(entrants, seconds) {
  const loads = entrants.map((entrant) => entrant.prepareLoad());
  await sleep(200 + 50 * loads.length);
  for (let turn = 0; turn < (1000 * seconds) / SLICE; turn++) {
    for (const load of turn % 2 === 0 ? loads : loads.toReversed()) await load.slice();
  }
  const rates = await Promise.all(loads.map((load) => load.finish()));
  await sleep(200);
  return rates;
}

/** One contender serving one workload on core 0, loaded by wrk from core 1. */
export class Entrant {
  static async start(contender, number, folder, server = SERVER) {
    const runtime = contender.endsWith("+bun") ? BUN : process.execPath;
    const child = spawn("taskset", ["-c", "0", runtime, server, contender, number, folder], {
      env: { ...process.env, NODE_ENV: "production", DO_NOT_TRACK: "1" },
      stdio: ["ignore", "pipe", "inherit"],
    });
    running.add(child);
    const [line] = await Promise.race([once(child.stdout, "data"), once(child, "exit").then(() => [])]);
    assert(line, `${contender} did not start.`);
    const { port, began } = JSON.parse(line);
    return Object.assign(new Entrant(), {
      contender,
      number,
      folder,
      child,
      url: `${contender.includes("+tls") ? "https" : "http"}://127.0.0.1:${port}`,
      began,
      ...WORKLOADS[number],
    });
  }

  async ask(path, headers = this.headers) {
    const ca = JSON.parse(readFileSync(join(this.folder, "tls.json"), "utf8")).cert;
    const client = this.url.startsWith("https") ? https : http;
    const [response] = await once(
      client.request(this.url + path, { method: this.method, headers, ca, agent: false }).end(this.body),
      "response",
    );
    return {
      status: response.statusCode,
      headers: response.headers,
      bytes: Buffer.concat(await response.toArray()),
    };
  }

  /** What must be the same for all contenders. */
  async answers() {
    if (this.revalidates)
      this.headers = { ...this.headers, "if-none-match": (await this.ask(this.paths[0])).headers.etag };
    if (this.method === "PUT")
      assert.equal((await this.ask(this.paths[0], { ...this.headers, "if-match": '"0"' })).status, 412);
    if (this.guarded)
      assert.equal(
        (await this.ask(this.paths[0], { ...this.headers, authorization: "Bearer no" })).status,
        401,
      );
    const answers = [];
    for (const path of [this.paths[0], this.paths.at(-1)]) {
      const { status, headers, bytes } = await this.ask(path);
      assert.equal(status, this.status, `${this.contender} on ${path}`);
      answers.push({
        type: status === 304 ? undefined : headers["content-type"]?.replace(/problem\+|;.*/g, ""),
        content:
          status === 404 ? JSON.parse(bytes).title : headers["content-encoding"] ? gunzipSync(bytes) : bytes,
        coding: headers["content-encoding"],
        caching: this.tagged && ["etag" in headers, headers.vary.split(/, */).sort()],
        origin: headers["access-control-allow-origin"],
      });
    }
    return answers;
  }

  /** Freezes the server and starts wrk against it. From then on the server runs only in its slices. */
  prepareLoad() {
    const script = join(this.folder, `${this.child.pid}.lua`);
    writeFileSync(script, this.#script());

    this.child.kill("SIGSTOP");
    const wrk = spawn("taskset", [
      "-c",
      "1",
      "wrk",
      "-t1",
      this.contender.includes("+single") ? "-c1" : "-c64",
      "-d120s",
      "--timeout",
      "120s",
      "-s",
      script,
      this.url,
    ]);
    const closed = once(wrk, "close");
    running.add(wrk);
    let report = "";
    let elapsed = 0;
    wrk.stdout.on("data", (chunk) => (report += chunk));

    return {
      slice: async () => {
        const before = performance.now();
        this.child.kill("SIGCONT");
        await sleep(SLICE);
        this.child.kill("SIGSTOP");
        elapsed += performance.now() - before;
      },
      /** Gives the requests per second of all its slices. */
      finish: async () => {
        wrk.kill("SIGINT");
        await closed;
        this.child.kill("SIGCONT");
        running.delete(wrk);
        const count = Number(/(\d+) requests in/.exec(report)[1]);
        assert.equal(
          Number(/Non-2xx or 3xx responses: (\d+)/.exec(report)?.[1] ?? 0),
          this.status >= 400 ? count : 0,
          report,
        );
        assert.doesNotMatch(report, /Socket errors/);
        return (1000 * count) / elapsed;
      },
    };
  }

  /**
   * `wrk.format` would put the header lines in another order each time that wrk starts. V8 would then throw away what
   * it had compiled during the warm-up, and compile it again while it is measured.
   */
  #script() {
    const length = this.body === undefined ? {} : { "content-length": Buffer.byteLength(this.body) };
    const fields = Object.entries({ host: new URL(this.url).host, ...this.headers, ...length });
    const lines = fields.map(([name, value]) => `${name}: ${value}\r\n`).join("");
    const rest = JSON.stringify(` HTTP/1.1\r\n${lines}\r\n${this.body ?? ""}`);
    const [first] = this.paths;
    return `local all, at, rest = {}, 0, ${rest}
      for index, path in ipairs({ ${this.paths.map((path) => `"${path}"`)} }) do
        all[index] = "${this.method ?? "GET"} " .. path .. rest
      end
      local count, every = 0, ${this.writesEvery ?? 0}
      request = function()
        count = count + 1
        if every > 0 and count % every == 0 then return "POST ${first}" .. rest end
        if ${this.neverRecurs === true} then return "GET ${first}?page=${Date.now()}-" .. count .. rest end
        at = at % #all + 1; return all[at]
      end`;
  }

  residentMiB() {
    return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${this.child.pid}/status`, "utf8"))[1]) / 1024;
  }

  async stop() {
    running.delete(this.child);
    this.child.kill();
    await once(this.child, "exit");
  }
}
