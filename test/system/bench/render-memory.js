// What the render cache holds under a flood of distinct URLs: npm run bench:render
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Dispatcher } from "webmachine-ts";
import { toFetchHandler } from "webmachine-ts/fetch";
import { printTable } from "./statistics.js";

const MIB = 1024 * 1024;
const MAX_BYTES = 32 * MIB;

async function inUse() {
  for (const _ of [1, 2, 3]) await sleep(50).then(gc);
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** The handlers are kept, so that one flood's cache is not collected while the next is measured. */
const handlers = [];

async function flood(contentLength, queryLength, count) {
  const content = "x".repeat(contentLength);
  const resource = { generateEtag: () => "1", renderCacheScope: () => "everyone", toText: () => content };
  const handle = toFetchHandler(new Dispatcher().route("/:id", resource));
  handlers.push(handle);
  const before = await inUse();
  for (let id = 0; id < count; id++) {
    await handle(new Request(`http://localhost/page-number-${id}?${"q".repeat(queryLength)}`));
    if (id % 1000 === 0) await sleep(0);
  }
  const share = ((await inUse()) - before) / MAX_BYTES;
  assert(share > 0.5 && share < 1.1, `The cache has taken ${share} of maxBytes.`);
  return [contentLength, queryLength, count, share.toFixed(2)];
}

printTable(
  ["Bytes of content", "Bytes of query", "Distinct URLs", "Heap and buffers, as a share of maxBytes"],
  [await flood(10, 1, 100_000), await flood(10, 4000, 20_000), await flood(20_000, 1, 10_000)],
);
