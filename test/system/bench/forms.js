// How fast request.parts() parses, beside busboy: npm run bench:forms
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { Readable } from "node:stream";
import busboy from "busboy";
import { Dispatcher } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { median, printTable, ratios, summary } from "./statistics.js";

const BOUNDARY = "----WebKitFormBoundary7MA4YWxkTrZu0gW";
const headers = { "content-type": `multipart/form-data; boundary=${BOUNDARY}` };
const part = (disposition, content) => [
  `--${BOUNDARY}\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n`,
  content,
  "\r\n",
];

/** In chunks of the size that a socket gives. */
function form(parts) {
  const whole = Buffer.concat([...parts.flat(), `--${BOUNDARY}--\r\n`].map((piece) => Buffer.from(piece)));
  return Array.from({ length: Math.ceil(whole.length / 2 ** 16) }, (_, at) =>
    whole.subarray(at * 2 ** 16, (at + 1) * 2 ** 16),
  );
}
const file = (content) => form([part('name="f"; filename="a"', content)]);

/** The name, the chunks, and how many times one sample parses them. */
const INPUTS = [
  ["A binary file of 64 MiB", file(randomBytes(2 ** 26)), 2],
  ["A CSV file of 64 MiB", file(Buffer.alloc(2 ** 26, "2026-01-31,Some words,-12.50\r\n")), 2],
  [
    "1,000 small fields",
    form(Array.from({ length: 1000 }, (_, n) => part(`name="field${n}"`, `value ${n}`))),
    40,
  ],
];

let size = 0;
const app = new Dispatcher({ bodyLimit: 2 ** 27 }).route("/", {
  allowedMethods: () => ["POST"],
  async fromForm() {
    size = 0;
    for await (const part of this.request.parts()) {
      if (part.filename === undefined) size += (await part.text()).length;
      else for await (const { length } of part.stream()) size += length;
    }
  },
});

/** Each gives the size of all values. Ours is timed with the whole request around it. */
const PARSERS = [
  (chunks) => inspect(app, { method: "POST", headers, body: Readable.from(chunks) }).then(() => size),
  (chunks) =>
    new Promise((resolve, reject) => {
      let sum = 0;
      const add = ({ length }) => {
        sum += length;
      };
      Readable.from(chunks)
        .pipe(busboy({ headers }))
        .on("field", (_, value) => add(value))
        .on("file", (_, stream) => stream.on("data", add))
        .on("close", () => resolve(sum))
        .on("error", reject);
    }),
];

const rows = [];
for (const [name, chunks, repeats] of INPUTS) {
  assert.equal(await PARSERS[0](chunks), await PARSERS[1](chunks));
  const times = [[], []];
  for (let round = -5; round < 15; round++) {
    for (const [index, parse] of PARSERS.entries()) {
      const before = performance.now();
      for (let count = 0; count < repeats; count++) await parse(chunks);
      if (round >= 0) times[index].push((performance.now() - before) / repeats);
    }
  }
  rows.push([name, median(times[0]).toFixed(1), summary(ratios(times[1], times[0]))]);
}
printTable(["Form", "Milliseconds", "Speed against busboy"], rows);
