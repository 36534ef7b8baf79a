import zlib from "node:zlib";
import { expect, test } from "vitest";
import { ok } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";

const hasZstd = "zstdCompressSync" in zlib;
const echo = {
  allowedMethods: () => ["POST"],
  encodingsProvided: () => ["zstd", "gzip"],
  async fromText() {
    return ok(await this.request.text());
  },
};
const post = (body, headers) =>
  inspect(echo, {
    method: "POST",
    body,
    headers: { "content-type": "text/plain", "accept-encoding": "gzip, zstd", ...headers },
  });

test.runIf(hasZstd).each([10, 100_000])("zstd is sent where the runtime has it (%i bytes)", async (size) => {
  const text = "x".repeat(size);
  const { headers, bytes } = await post(text);
  expect([headers.get("content-encoding"), String(zlib.zstdDecompressSync(bytes))]).toEqual(["zstd", text]);
});

test.skipIf(hasZstd)("where the runtime lacks zstd, the next coding is sent", async () => {
  expect((await post("x")).headers.get("content-encoding")).toBe("gzip");
});

test("zstd in a request is a 415 on every runtime", async () => {
  const { status, headers } = await post("x", { "content-encoding": "zstd" });
  expect([status, headers.get("accept-encoding")]).toEqual([415, "gzip, deflate, br"]);
});
