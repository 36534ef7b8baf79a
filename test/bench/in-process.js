// Time and allocation per request inside the library, with no socket: npm run bench:in-process -- 1 2
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { allocatedBy } from "./allocation.js";
import { createApp } from "./contenders/webmachine.js";
import { find } from "./data.js";
import { median, printTable, ratios, summary } from "./statistics.js";
import { WORKLOADS } from "./workloads.js";

const BATCH = 50_000;
const nothing = () => {};

/** What an adapter hands to the dispatcher. */
class Source {
  basePath = "";
  verbatim = false;
  awaitsContinue = false;
  constructor(method, target, fields, body) {
    this.method = method;
    this.target = target;
    this.fields = fields;
    this.hasContent = body !== undefined;
    this.body = body;
  }
  openContent() {
    const chunks = [this.body];
    return { read: () => chunks.pop(), close: nothing };
  }
  onDisconnect() {}
}

async function measure(number) {
  const { method = "GET", paths, headers, body, status, revalidates } = WORKLOADS[number];
  const app = await createApp({ workload: number });
  const bytes = body && Buffer.from(body);
  const fields = {
    host: "127.0.0.1:3000",
    ...headers,
    ...(revalidates && { "if-none-match": '"3"' }),
    ...(body && { "content-length": `${bytes.length}` }),
  };

  async function requests() {
    for (let count = 0; count < BATCH; count++) {
      const exchange = app.open(new Source(method, paths[count % paths.length], fields, bytes));
      const pending = exchange.respond();
      if (pending !== undefined) await pending;
      if (exchange.response.status !== status)
        assert.fail(`Workload ${number} gave ${exchange.response.status}.`);
    }
  }
  // The yardstick, which moves with the machine as the library does.
  function stringify() {
    for (let count = 0; count < BATCH; count++) Buffer.byteLength(JSON.stringify(find("7")));
  }
  async function timed(work) {
    const before = performance.now();
    await work();
    return ((performance.now() - before) * 1000) / BATCH;
  }

  const [times, yardsticks] = [[], []];
  for (let round = -3; round < 11; round++) {
    const pair = [await timed(requests), await timed(stringify)];
    if (round >= 0) [times[round], yardsticks[round]] = pair;
  }

  return [
    `${number}. ${WORKLOADS[number].name}`,
    median(times).toFixed(2),
    summary(ratios(times, yardsticks)),
    Math.round((await allocatedBy(requests)) / BATCH),
  ];
}

const [first, ...rest] = process.argv.slice(2);
if (first === "--one") {
  console.log(JSON.stringify(await measure(Number(rest[0]))));
} else {
  // A process for each, so that one workload does not train the compiler for the next.
  const rows = (first ? [first, ...rest] : [1, 2, 3, 4, 5, 6, 7, 9]).map((number) =>
    JSON.parse(
      spawnSync(process.execPath, [fileURLToPath(import.meta.url), "--one", number], {
        stdio: ["ignore", "pipe", "inherit"],
      }).stdout,
    ),
  );
  printTable(
    ["Workload", "µs per request", "Against JSON.stringify of the document", "Bytes allocated"],
    rows,
  );
}
