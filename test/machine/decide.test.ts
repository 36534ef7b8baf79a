import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import fc from "fast-check";
import { expect, test } from "vitest";
import * as library from "webmachine-ts";
import { decide } from "webmachine-ts/machine";
import { inspect } from "webmachine-ts/testing";
import { ROOT } from "../support/folders.js";
import { runs } from "../support/properties.js";
import { callbackFor, facts, OUTCOMES, outcomes, requests } from "../support/random-cases.js";
import { NOW } from "../support/resources.js";

const BODY = new TextEncoder().encode("twelve bytes");

/** The resource that these facts describe. The handler of the request's write exists, as `decide` takes it to. */
function resourceWith(given, outcome, method) {
  const handlers = { render: () => BODY, write: () => outcome };
  return {
    ...Object.fromEntries(
      Object.entries(given).map(([name, fact]) => [name, callbackFor(name, fact, handlers)]),
    ),
    deleteResource: handlers.write,
    ...(/^(?:PURGE|BREW)$/.test(method) && { processMethod: handlers.write }),
  };
}

test("decide agrees with inspect on the status and the path, and changes neither argument", async () => {
  const reached = new Set();
  const property = fc.asyncProperty(facts, outcomes, requests, async (given, kind, { body, ...request }) => {
    // Only for a GET can `decide` be told the size that ranges are cut from.
    fc.pre(request.method !== "QUERY" || request.headers.range === undefined);
    const outcome = OUTCOMES[kind](library);
    const resource = resourceWith(given, outcome, request.method);
    const { status, path } = await inspect(resource, { ...request, body, now: NOW });
    const size = request.method === "GET" ? { contentLength: BODY.length } : {};
    const frozen = Object.freeze({ ...request, headers: Object.freeze(request.headers), now: NOW });
    expect(decide(frozen, Object.freeze({ ...given, ...size, outcome }))).toEqual({ status, path });
    for (const each of [status, ...path]) reached.add(each);
  });
  await fc.assert(property, { ...runs(5000), unbiased: true });
  // `decide` has no parents, and only the retry of an Idempotency-Key reaches the other two.
  expect(Object.keys(library.graph).filter((id) => !reached.has(id))).toEqual(["B8a", "G7d", "G7e"]);
  const statuses = Object.values(library.graph).flatMap(({ yes, no }) => [yes, no, 500]);
  expect(statuses.filter((edge) => typeof edge === "number" && !reached.has(edge))).toEqual([422]);
});

const JSON_TYPE = "application/json";
const PUT = { method: "PUT", headers: { "Content-Type": JSON_TYPE } };
const WRITABLE = { allowedMethods: ["GET", "PUT"], contentTypesAccepted: [JSON_TYPE] };

test.each([
  [
    "a stale If-Match",
    { ...PUT, headers: { ...PUT.headers, "IF-MATCH": '"3"' } },
    { generateEtag: "4" },
    412,
  ],
  ["a Headers object", { ...PUT, headers: new Headers(PUT.headers) }, {}, 204],
  ["the fact contentLength", PUT, { contentLength: 11, bodyLimit: 10 }, 413],
  ["an outcome as a plain object", PUT, { outcome: { kind: "accepted" } }, 202],
  ["a handler that fails", PUT, { outcome: false }, 500],
  ["a guard that is not a boolean", PUT, { forbidden: undefined }, 500],
  ["a URL that is too long", { url: `/${"a".repeat(8192)}` }, {}, 414],
  ["a path that no resource is asked about", { url: "/a/%zz" }, {}, 400],
  ["a shorthand in place of a table", {}, { toJson: 1 }, 200],
  [
    "a date before the real time",
    { headers: { "if-modified-since": new Date().toUTCString() } },
    { lastModified: NOW },
    304,
  ],
])("decide takes %s", (_, request, given, status) => {
  expect(decide(request, { ...WRITABLE, ...given }).status).toBe(status);
});

test("a misspelled fact is an error, and not a guard that passes", () => {
  expect(() => decide({}, { isAuthorised: false })).toThrow(/no fact named "isAuthorised".*isAuthorized/);
});

test("the entry point bundles for a browser, and runs with none of Node's globals", async () => {
  const { outputFiles } = await build({
    entryPoints: [`${ROOT}/src/machine/index.ts`],
    bundle: true,
    platform: "browser",
    globalName: "machine",
    write: false,
  });
  const call = `machine.decide({ headers: { accept: "text/*", "if-none-match": '"é"' } }, { toText: "", generateEtag: "é" })`;
  const script = `${outputFiles[0].text}; JSON.stringify(${call})`;
  expect(JSON.parse(runInNewContext(script, { TextEncoder, TextDecoder, URL }))).toMatchObject({
    status: 200,
    path: expect.arrayContaining(["C4", "K13", "O18"]),
  });
});
