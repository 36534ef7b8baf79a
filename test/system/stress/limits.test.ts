import { brotliCompressSync, constants, deflateSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { call } from "../../support/sockets.js";
import { cappedServer, MIB } from "./capped.js";

const spaces = () => Buffer.alloc(512 * MIB, " ");
const list = (count, member, separator) =>
  Array.from({ length: count }, (_, index) => member(index)).join(separator);
const post = (type, body, more) => ({ method: "POST", body, headers: { "content-type": type, ...more } });
const coded = (coding, body) => post("application/json", body, { "content-encoding": coding });
const part = (index) => `--b\r\nContent-Disposition: form-data; name="f${index}"\r\n\r\n\r\n`;
const TOO_LARGE = "larger than the limit of 1048576 bytes";

test.each([
  ["a gzip bomb", () => coded("gzip", gzipSync(spaces())), 413, TOO_LARGE],
  ["a deflate bomb", () => coded("deflate", deflateSync(spaces())), 413, TOO_LARGE],
  [
    "a Brotli bomb",
    () => coded("br", brotliCompressSync(spaces(), { params: { [constants.BROTLI_PARAM_QUALITY]: 3 } })),
    413,
    TOO_LARGE,
  ],
  ["a bomb in a bomb", () => coded("gzip, gzip", gzipSync(gzipSync(spaces()))), 413, TOO_LARGE],
  [
    "a thousand codings",
    () =>
      coded(
        list(1000, () => "br", ","),
        "x",
      ),
    415,
    "not supported",
  ],
  [
    "8 MiB of undeclared content",
    () => post("application/json", Buffer.alloc(8 * MIB), { "transfer-encoding": "chunked" }),
    413,
    TOO_LARGE,
  ],
  ["a million open arrays", () => post("application/json", "[".repeat(MIB)), 400, "deeper than 256"],
  [
    "deep objects",
    () => post("application/json", `${'{"a":'.repeat(1e5)}1${"}".repeat(1e5)}`),
    400,
    "deeper than 256",
  ],
  [
    "half a million fields",
    () => post("application/x-www-form-urlencoded", "a&".repeat(MIB / 2)),
    413,
    "more than 1000 fields",
  ],
  [
    "15,000 parts",
    () => post("multipart/form-data; boundary=b", `${list(15_000, part, "")}--b--`),
    413,
    "more than 1000 fields",
  ],
  [
    "a thousand errors under one long key",
    () => ({
      path: "/scores",
      ...post("application/json", JSON.stringify({ ["k".repeat(200_000)]: Array(1000).fill("") })),
    }),
    422,
    "1000 errors",
  ],
  [
    "1,100 header lines",
    () => ({
      headers: Object.fromEntries(Array.from({ length: 1100 }, (_, n) => [n ? `x${n}` : "host", "a"])),
    }),
    431,
    "too many",
  ],
  ["a long URI", () => ({ query: "x".repeat(9000) }), 414, "too long"],
  [
    "an Accept whose 1,000th member would fit",
    () => ({ headers: { accept: `${list(999, (n) => `a/b${n};q=0.${n}`, ",")},*/*` } }),
    406,
    "Available",
  ],
  [
    "16 KB of Accept-Language",
    () => ({ headers: { "accept-language": `fr,${list(1000, (n) => `de-${n};q=0.${n}`, ",")}` } }),
    200,
    '"id"',
  ],
  ["16 KB of one Accept member", () => ({ headers: { accept: `*/*${";a".repeat(8000)}` } }), 200, '"id"'],
  [
    "4,000 ranges",
    () => ({ headers: { range: `bytes=${list(4000, () => "0-1", ",")}` } }),
    200,
    '{"id":"7"}',
  ],
  ["headers past Node's limit", () => ({ headers: { accept: "x".repeat(20_000) } }), 431, ""],
])("under a heap cap, %s is answered 40 times, 8 at once", async (_, make, status, words) => {
  const { url, vitals } = await cappedServer();
  const { path = "/documents/7", query = "", ...request } = make();
  const before = await vitals();
  for (let round = 0; round < 5; round++) {
    const answers = await Promise.all(
      Array.from({ length: 8 }, () => call(url, `${path}?${query}`, request)),
    );
    for (const answer of answers)
      expect([answer.status, answer.text]).toEqual([status, expect.stringContaining(words)]);
  }
  const after = await vitals();
  // Buffers lie outside the heap, so the cap alone would not notice a bomb that went off.
  expect(after.peak - before.peak).toBeLessThan(200 * MIB);
  expect(after.errors).toEqual([]);
});

test("the debugger keeps a few kilobytes of each large response", async () => {
  const { url, vitals } = await cappedServer({ DEBUGGER: "on" });
  const before = await vitals();
  for (let count = 0; count < 150; count++) expect((await call(url, `/text/${MIB}`)).status).toBe(200);
  const after = await vitals();
  expect(after.heap + after.buffers - before.heap - before.buffers).toBeLessThan(8 * MIB);
});
