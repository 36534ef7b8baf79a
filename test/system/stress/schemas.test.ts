// Content that is within the limits, and that a schema makes expensive, is answered in a heap of 256 MB.
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { startScript } from "../../support/processes.js";
import { call } from "../../support/sockets.js";
import { MIB } from "./capped.js";

async function server() {
  const { url, stop } = await startScript("test/system/stress/schema-server.ts", {
    flags: ["--max-old-space-size=256"],
  });
  onTestFinished(() => stop());
  const send = (method, path, body, headers) =>
    call(url, path, { method, body, headers: { "content-type": "application/json", ...headers } });
  return { send, vitals: async () => (await call(url, "/vitals")).json };
}

const members = (count, value) => Array.from({ length: count }, (_, index) => `"k${index}":${value}`).join();
const filledWith = (item) => `{"rows":[${Array(Math.floor((MIB - 200) / (item.length + 1))).fill(item)}]}`;
const LIMIT = "more than the limit of 10000 errors";

test.each([
  ...["zod", "mini", "zod3", "valibot", "bare", "arktype", "nullable", "union", "rootUnion"].map((name) => [
    name,
    "{}",
  ]),
  ["union", "1"],
  ["tagged", '{"k":1}'],
  ["enum", '""'],
  ["checks", '"a"'],
  ["numbers", "1"],
  ["refined", "1"],
  ["valibotChecks", '"a"'],
])("a megabyte of rows for %s, each %s, is a 422 that names the limit", async (name, item) => {
  const { send } = await server();
  for (const kind of ["declared", "classic"]) {
    const { status, json } = await send("PUT", `/${kind}/${name}`, filledWith(item));
    expect([status, json.detail]).toEqual([422, expect.stringContaining(LIMIT)]);
  }
});

test("so is a record of empty rows, and a form's part that holds them as JSON", async () => {
  const { send } = await server();
  const part = `--b\r\nContent-Disposition: form-data; name="rows"\r\n\r\n${filledWith("{}").slice(8, -1)}\r\n--b--`;
  const answers = [
    await send("PUT", "/declared/record", `{"rows":{${members(80_000, "{}")}}}`),
    await send("PUT", "/declared/zod", part, { "content-type": "multipart/form-data; boundary=b" }),
  ];
  for (const { status, json } of answers)
    expect([status, json.detail]).toEqual([422, expect.stringContaining(LIMIT)]);
});

test("a megabyte of items that each need a lookup is a 422 that names that limit", async () => {
  const { send } = await server();
  const { status, text } = await send("PUT", "/declared/lookups", filledWith("1"));
  expect([status, text]).toEqual([422, expect.stringContaining("limit of 50000 items")]);
  expect((await send("PUT", "/declared/lookups", `{"rows":[${Array(50_000).fill(1)}]}`)).status).toBe(204);
});

test("a megabyte of valid rows is accepted", async () => {
  const { send } = await server();
  expect((await send("PUT", "/declared/small", filledWith('{"n":1}'))).status).toBe(204);
});

const nested = (inner) => `${'{"parent":'.repeat(220)}${inner}${"}".repeat(220)}`;
const underKey = (length, count) => `{"seats":{"${"k".repeat(length)}":{${members(count, 1)}}}}`;

test.each([
  ["a deep patch with 90,000 unknown members", nested(`{${members(90_000, 1)}}`), 422],
  ["a deep patch with 70,000 valid members", nested(`{"seats":{${members(70_000, "{}")}}}`), 204],
  ["a deep patch with 9,000 wrong members", nested(`{"seats":{${members(9000, 1)}}}`), 422],
  ["a patch with 1,500 unknown members under a long key", underKey(17_000, 1500), 422],
  ["a patch with 400 unknown members under a very long key", underKey(900_000, 400), 422],
])("%s is answered", async (_, patch, status) => {
  const { send, vitals } = await server();
  expect([(await send("PATCH", "/folder", patch)).status, (await vitals()).errors]).toEqual([status, []]);
});

test("50 Brotli bombs with the largest window take less than twice the memory of 50 gzip bombs", async () => {
  const spaces = Buffer.alloc(17 * MIB, " ");
  const params = { [constants.BROTLI_PARAM_LGWIN]: 24, [constants.BROTLI_PARAM_QUALITY]: 5 };
  const peakWith = async (coding, bomb) => {
    const { send, vitals } = await server();
    const posts = Array.from({ length: 50 }, () =>
      send("PUT", "/classic/small", bomb, { "content-encoding": coding }),
    );
    expect(new Set((await Promise.all(posts)).map(({ status }) => status))).toEqual(new Set([413]));
    return (await vitals()).peak;
  };
  const gzip = await peakWith("gzip", gzipSync(spaces));
  const br = await peakWith("br", brotliCompressSync(spaces, { params }));
  expect(br).toBeLessThan(2 * gzip);
});
