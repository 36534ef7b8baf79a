// npm run bench -- --workloads 1,2 --contenders node,fastify --rounds 9 --seconds 2
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { generate } from "selfsigned";
import { Entrant, runRound } from "./load.js";
import { median, printTable, ratios, summary } from "./statistics.js";
import { CONTENDERS, WORKLOADS } from "./workloads.js";

const option = (value) => ({ type: "string", default: String(value) });
const { values } = parseArgs({
  options: {
    workloads: option(Object.keys(WORKLOADS)),
    contenders: option(Object.keys(CONTENDERS).filter((name) => /\+|fastify/.test(name))),
    rounds: option(5),
    seconds: option(1),
    // Seconds of load before each measurement.
    "warm-up": option(2.5),
    // Another checkout, built, to run beside this one. Each of our contenders then runs from both.
    baseline: { type: "string" },
  },
});
const numbers = values.workloads.split(",").map(Number);
const names = [...new Set([...(values.baseline ? [] : ["webmachine"]), ...values.contenders.split(",")])];
const rounds = Number(values.rounds);
for (const tool of ["wrk", "taskset"])
  assert(!spawnSync(tool, ["--version"]).error, `The benchmark needs Linux, two cores and ${tool}.`);

const folder = mkdtempSync(join(tmpdir(), "webmachine-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true }));
writeFileSync(join(folder, "large.bin"), randomBytes(1_000_000));
const altNames = [{ type: 7, ip: "127.0.0.1" }];
const pems = await generate([{ name: "commonName", value: "localhost" }], {
  ...{ keyType: "ec", algorithm: "sha256", extensions: [{ name: "subjectAltName", altNames }] },
});
writeFileSync(join(folder, "tls.json"), JSON.stringify({ key: pems.private, cert: pems.cert }));
console.log(`Node ${process.version} on ${cpus()[0].model}; ${rounds} rounds of ${values.seconds} s`);

/** Two processes of one program can differ by some percent, so each round has new ones. */
async function measureRound(number) {
  const entrants = [];
  for (const name of names)
    if (CONTENDERS[name].includes(number)) entrants.push(await Entrant.start(name, number, folder));
  for (const { contender } of values.baseline ? [...entrants] : []) {
    if (!contender.startsWith("webmachine")) continue;
    const server = ["test/system/bench", "test/bench"].map((path) =>
      join(values.baseline, path, "server.js"),
    );
    const entrant = await Entrant.start(contender, number, folder, server.find(existsSync));
    entrants.push(Object.assign(entrant, { contender: contender.replace("webmachine", "baseline") }));
  }
  const expected = await entrants[0].answers();
  for (const entrant of entrants)
    assert.deepEqual(await entrant.answers(), expected, `${entrant.contender} answers differently.`);
  await runRound(entrants, Math.max(WORKLOADS[number].warmUp ?? 0, Number(values["warm-up"])));
  const rates = await runRound(entrants, Number(values.seconds));
  const samples = entrants.map((entrant, index) => [entrant.contender, rates[index], entrant.residentMiB()]);
  await Promise.all(entrants.map((entrant) => entrant.stop()));
  return samples;
}

async function measure(number) {
  const results = {};
  for (let round = 0; round < rounds; round++) {
    for (const [contender, rate, memory] of await measureRound(number)) {
      results[contender] ??= { contender, rates: [], memory: [] };
      results[contender].rates.push(rate);
      results[contender].memory.push(memory);
    }
  }
  return results;
}

async function startUp(contender) {
  const entrant = await Entrant.start(contender, 1, folder);
  await entrant.ask("/hello");
  const elapsed = performance.timeOrigin + performance.now() - entrant.began;
  await entrant.stop();
  return elapsed;
}

/** A heading, the two contenders, and what of them is compared. */
const COMPARISONS = [
  ["`serve` against Fastify", "webmachine", "fastify"],
  ["`serve` with `batch: false`, against Fastify", "webmachine+unbatched", "fastify"],
  ["`serve` against Fastify that batches too", "webmachine", "fastify+batched"],
  ["Fastify that batches, against Fastify", "fastify+batched", "fastify"],
  ["`toNodeHandler` in a host's listener, against Fastify", "webmachine+handler", "fastify"],
  ["`serve` against Fastify, both with TLS", "webmachine+tls", "fastify+tls"],
  ["`serve` against Fastify, with one connection", "webmachine+single", "fastify+single"],
  ["The Fetch handler against Hono, on Bun", "webmachine+bun", "hono+bun"],
  ["The same with `batch: false`", "webmachine+unbatched+bun", "hono+bun"],
  ["The Fetch handler against Elysia, on Bun", "webmachine+bun", "elysia+bun"],
  ["`serve` without the render cache, against Fastify", "webmachine+uncached", "fastify"],
  ["`serve` against Fastify that keeps the bytes by hand", "webmachine", "fastify+cached"],
  ["`serve` against itself without the render cache", "webmachine", "webmachine+uncached"],
  ["Memory of `serve` against Fastify", "webmachine", "fastify", "memory"],
  ["`serve` against the baseline", "webmachine", "baseline"],
  ["`toNodeHandler` against the baseline", "webmachine+handler", "baseline+handler"],
  ["`serve` against the baseline, with TLS", "webmachine+tls", "baseline+tls"],
  ["The Fetch handler against the baseline, on Bun", "webmachine+bun", "baseline+bun"],
  ...["node", "fastify+schema", "hono", "express"].map((name) => [
    `\`serve\` against ${name}`,
    "webmachine",
    name,
  ]),
];

const results = [];
for (const number of numbers) results.push(await measure(number));
const rows = COMPARISONS.map(([heading, ours, theirs, what = "rates"]) => [
  heading,
  ...results.map((result) =>
    result[ours] && result[theirs] ? summary(ratios(result[ours][what], result[theirs][what])) : "",
  ),
]);
printTable(
  ["", ...numbers.map((number) => `${number}. ${WORKLOADS[number].name}`)],
  [
    ...rows.filter(([, ...cells]) => cells.some(Boolean)),
    [
      `Requests per second of ${names[0]}`,
      ...results.map((result) => Math.round(median(result[names[0]].rates))),
    ],
  ],
);

if (names.includes("fastify")) {
  const starts = [];
  for (let round = 0; round < 3 * rounds; round++)
    starts.push((await startUp("webmachine")) / (await startUp("fastify")));
  console.log(`Import to first response, against Fastify: ${summary(starts)}`);
}
