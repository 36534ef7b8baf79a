import { expect, test } from "vitest";
import { Dispatcher, defineResource } from "webmachine-ts";
import { createClient, unwrap } from "webmachine-ts/client";
import { toFetchHandler } from "webmachine-ts/fetch";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { watchWarnings } from "../support/warnings.js";
import { scripted, status } from "./scripted.js";

const [URLENCODED, MULTIPART] = ["application/x-www-form-urlencoded", "multipart/form-data"];
const file = new File(["abc"], "a.txt");
const withNames = (body) => JSON.parse(JSON.stringify(body, (_, value) => value?.name ?? value));

function receiver(POST) {
  const received = [];
  class Inbox extends defineResource({ POST }) {
    post(body) {
      received.push(withNames(body));
    }
  }
  const app = new Dispatcher().route("/", Inbox);
  return { app, received, api: createClient("http://localhost", { fetch: toFetchHandler(app) }) };
}

const Details = z.object({
  expires: z.date().nullable().default(new Date(0)),
  note: z.string().nullable(),
  tags: z.array(z.string()).default(["untagged"]),
  maybe: z.array(z.string()).nullable(),
  scores: z.array(z.int().nullable()),
  options: z.object({ deep: z.array(z.int()).optional() }),
  rows: z.array(z.object({ cells: z.array(z.string()) })),
  extra: z.unknown(),
});
const details = {
  ...{ expires: null, note: null, tags: [], maybe: null, scores: [null, 1], options: {} },
  ...{ rows: [{ cells: [] }, { cells: ["[]"] }], extra: { word: "a" } },
};

test.each([
  [
    "empty members beside a file",
    { body: Details.extend({ file: z.file() }).strict() },
    { ...details, file },
  ],
  ["a URL-encoded form", { body: Details, types: [URLENCODED] }, details],
  ["multipart without its file", { body: z.object({ file: z.file().optional() }), types: [MULTIPART] }, {}],
  ["a nested file", { body: z.object({ user: z.object({ photo: z.file() }) }) }, { user: { photo: file } }],
  [
    "files in rows",
    { body: z.object({ rows: z.array(z.object({ file: z.file() })) }), types: [MULTIPART] },
    { rows: [{ file }] },
  ],
  ["an empty list of files", { body: z.object({ files: z.array(z.file()) }) }, { files: [] }],
])("a body arrives as it was given: %s", async (_, POST, body) => {
  const { api, received } = receiver(POST);
  unwrap(await api.post("/", { body }));
  expect(received).toEqual([withNames(body)]);
});

test("route() warns of an optional file in a body that is taken only as JSON", () => {
  const warnings = watchWarnings();
  receiver({ body: z.object({ file: z.file().optional() }) });
  expect(warnings).toEqual([expect.stringContaining('Add "multipart/form-data" to its types.')]);
});

test("_empty replaces no field that was sent, and holds nothing but empty values", async () => {
  const body = z.object({ owner: z.string().nullable(), role: z.string().default("guest") });
  const { app, received } = receiver({ body, types: [URLENCODED] });
  const form = new URLSearchParams({ owner: "ann", _empty: '{"owner":null,"role":"admin"}' });
  await inspect(app, { method: "POST", body: form });
  expect(received).toEqual([{ owner: "ann", role: "guest" }]);
});

test.each([
  [{ body: { a: "é" }, headers: { "Content-Type": MULTIPART } }],
  [{ body: { a: "é" }, headers: { "content-type": `${URLENCODED}; charset=utf-8` } }],
  [{ body: { a: "é" }, type: "Application/X-WWW-Form-Urlencoded;charset=iso-8859-1" }],
  [{ body: { a: "é" }, type: "application/json; charset=iso-8859-1" }],
  [{ body: "a=%C3%A9", type: URLENCODED }],
])("the type is honoured in %j", async (input) => {
  const types = ["application/json", URLENCODED, MULTIPART];
  const { api, received } = receiver({ body: z.object({ a: z.string() }), types });
  unwrap(await api.post("/", input));
  expect(received).toEqual([{ a: "é" }]);
});

test("a Content-Type among a call's headers is the one that is sent", async () => {
  const { api, sent } = scripted([status(204)]);
  await api.patch("/", { body: [], headers: { "Content-Type": "application/json-patch+json" } });
  expect(sent("content-type")).toEqual(["application/json-patch+json"]);
});

test("a 415 is returned if the caller has named the type", async () => {
  const { api } = receiver({ body: z.object({}), types: [URLENCODED] });
  expect((await api.post("/", { body: {}, type: "application/json" })).status).toBe(415);
});

test.each([[{ body: ["secret"], type: URLENCODED }], [{ query: "token=secret" }]])(
  "the error for %j does not quote it",
  async (input) => {
    await expect(scripted([]).api.post("/", input)).rejects.toThrow(
      /^A query or a form that is no object cannot/,
    );
  },
);
