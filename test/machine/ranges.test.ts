import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { file } from "webmachine-ts/node";
import { scratch } from "../support/folders.js";
import { AT, BEFORE, documentWith, watched } from "../support/resources.js";
import { call, served } from "../support/sockets.js";

const TEXT = "0123456789abcdefghijklmnopqrstuvwxyz";
const many = (count) => `bytes=${Array.from({ length: count }, (_, index) => `${2 * index}-${2 * index}`)}`;

describe.each([
  ["a string", (text) => text],
  ["a Blob", (text) => new Blob([text])],
  ["a file", (text) => file(join(scratch({ "a.txt": text }), "a.txt"))],
])("ranges of %s", (_, bodyOf) => {
  async function get(headers, { method, text = TEXT } = {}) {
    const body = bodyOf(text);
    const { app } = watched(
      documentWith({
        toJson: undefined,
        toText: () => body,
        rangesProvided: true,
        encodingsProvided: ["gzip"],
      }),
    );
    return call((await served(app)).url, "/", { method, headers });
  }

  test.each([
    [{ range: "bytes=2-4" }, "234", "2-4"],
    [{ range: "Bytes=33-" }, "xyz", "33-35"],
    [{ range: "bytes=-2" }, "yz", "34-35"],
    [{ range: "bytes=-999" }, TEXT, "0-35"],
    [{ range: "bytes=34-999999999999999999999" }, "yz", "34-35"],
    [{ range: "bytes=0-2, 1-3, 99-" }, "0123", "0-3"],
    [{ range: "bytes=0-0", "accept-encoding": "gzip" }, "0", "0-0"],
    [{ range: "bytes=0-0", "if-range": '"v1"' }, "0", "0-0"],
    [{ range: "bytes=0-0", "if-range": AT }, "0", "0-0"],
  ])("%j is a 206", async (headers, text, range) => {
    expect(await get(headers)).toMatchObject({
      status: 206,
      text,
      headers: { "content-range": `bytes ${range}/36` },
    });
  });

  test.each([
    { range: "lines=0-1" },
    { range: "bytes=5-2" },
    { range: "bytes=x" },
    { range: many(17) },
    { range: "bytes=0-0", "if-range": 'W/"v1"' },
    { range: "bytes=0-0", "if-range": '"v1+gzip"' },
    { range: "bytes=0-0", "if-range": BEFORE },
  ])("%j gets the whole", async (headers) => {
    expect(await get(headers)).toMatchObject({
      status: 200,
      text: TEXT,
      headers: { "accept-ranges": "bytes" },
    });
  });

  test("several make a multipart body", async () => {
    const { status, headers, text } = await get({ range: "bytes=0-1,-2" });
    const [, boundary] = /^multipart\/byteranges; boundary=(.+)$/.exec(headers["content-type"]);
    const part = (range, bytes) =>
      `--${boundary}\r\nContent-Type: text/plain; charset=utf-8\r\nContent-Range: bytes ${range}/36\r\n\r\n${bytes}\r\n`;
    expect([status, text]).toEqual([206, `${part("0-1", "01")}${part("34-35", "yz")}--${boundary}--\r\n`]);
    expect((await get({ range: many(16) })).text.match(/Content-Range/g)).toHaveLength(16);
  });

  test("beyond the end are a 416, and HEAD has none", async () => {
    expect(await get({ range: "bytes=36-,-0" })).toMatchObject({
      status: 416,
      headers: { "content-range": "bytes */36" },
    });
    expect(await get({ range: "bytes=0-1" }, { method: "HEAD" })).toMatchObject({
      status: 200,
      headers: { "content-length": "36" },
    });
  });

  test("of no bytes are the whole for a suffix, and else a 416", async () => {
    expect((await get({ range: "bytes=-1" }, { text: "" })).status).toBe(200);
    expect((await get({ range: "bytes=0-" }, { text: "" })).status).toBe(416);
  });
});
