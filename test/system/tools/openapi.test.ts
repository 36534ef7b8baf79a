// The articles example's document, given to the tools that users would give it to.
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Dispatcher, defineResource } from "webmachine-ts";
import { openapi } from "webmachine-ts/openapi";
import { LIBRARIES } from "../../declared/libraries.js";
import { completeApp, securitySchemes } from "../../openapi/complete.js";
import { ROOT, writeFiles } from "../../support/folders.js";
import { run, startScript } from "../../support/processes.js";
import { documentWith } from "../../support/resources.js";
import { call } from "../../support/sockets.js";

const cwd = join(ROOT, "test/system/tools/snippets/client");
const env = { REDOCLY_TELEMETRY: "off", REDOCLY_SUPPRESS_UPDATE_NOTICE: "true" };
const tool = (name, ...args) =>
  run(join(ROOT, "test/system/tools/node_modules/.bin", name), args, { cwd, env });

let server: Awaited<ReturnType<typeof startScript>>;
beforeAll(async () => {
  server = await startScript("docs/examples/articles/server.ts", { env: { DATABASE_URL: "", TOKEN: "" } });
  writeFiles(cwd, { "articles.json": (await call(server.url, "/openapi.json")).text });
});
afterAll(() => server?.stop());

/** All but the want of a licence, which is the author's to name. */
async function complaints(file) {
  const { problems } = JSON.parse(await tool("redocly", "lint", file, "--format", "json"));
  return problems.filter(({ ruleId }) => !ruleId.startsWith("info-license"));
}

test("Redocly finds no fault in the example's document", async () => {
  expect(await complaints("articles.json")).toEqual([]);
});

test.each(
  LIBRARIES.flatMap((library) => [
    ["3.1", ...library],
    ["3.2", ...library],
  ]),
)(
  "Redocly finds no fault in a document of version %s from %s",
  async (version, _, { Params, Query, Headers, Draft, Shown, Nested, Tree }) => {
    const methods = {
      GET: {},
      PUT: { body: Draft },
      PATCH: {},
      POST: { body: Tree, created: Nested, accepted: Tree },
    };
    class Thing extends defineResource({
      params: Params,
      query: Query,
      headers: Headers,
      representation: Shown,
      ...methods,
    }) {
      put() {}
      post() {}
    }
    const classic = documentWith({
      isAuthorized: true,
      rangesProvided: true,
      allowedMethods: ["GET", "QUERY", "DELETE"],
      queryTypesAccepted: ["text/plain"],
    });
    const app = new Dispatcher().route("/things/:id", Thing).route("/classic", classic);
    const document = await openapi(app, { info: { title: "T", version: "1" }, version, onWarning() {} });
    writeFiles(cwd, { "things.json": JSON.stringify(document) });
    expect(await complaints("things.json")).toEqual([]);
  },
);

test.each(["3.1", "3.2"])(
  "Redocly finds no fault in a document of version %s with every member",
  async (version) => {
    const document = await openapi(completeApp(), {
      info: { title: "T", version: "1" },
      version,
      securitySchemes,
    });
    writeFiles(cwd, { "complete.json": JSON.stringify(document) });
    expect(await complaints("complete.json")).toEqual([]);
  },
);

const CLIENT = `
import createClient from "openapi-fetch";
import type { paths } from "./api.js";

const api = createClient<paths>({ baseUrl: process.argv[2], headers: { authorization: "Bearer secret" } });
const made = await api.POST("/articles", { body: { title: "First" } });
if (made.error) throw new Error(made.error.detail);
const path = { id: made.data.id };
const read = await api.GET("/articles/{id}", { params: { path } });
const header = { "If-Match": read.response.headers.get("etag") ?? "" };
const update = (title: string) => api.PUT("/articles/{id}", { params: { path, header }, body: { title } });
const [first, second] = [await update("Second"), await update("Third")];
const patched = await api.PATCH("/articles/{id}", { params: { path }, body: { tags: ["a"] } });
const list = await api.GET("/articles", { params: { query: { tag: "a", limit: 5 } } });
const titles: string[] | undefined = list.data?.items.map(({ title }) => title);
console.log(read.data?.title, first.response.status, second.error?.status, patched.data?.tags.join(), titles?.join());

export function mistakes() {
  // @ts-expect-error: the title is required
  api.POST("/articles", { body: {} });
  // @ts-expect-error: the id is a number
  api.GET("/articles/{id}", { params: { path: { id: "1" } } });
  // @ts-expect-error: the version is never sent
  read.data?.version;
}
`;

test("a generated client, compiled in strict mode, creates, reads, updates and sees the 412", async () => {
  writeFiles(cwd, { "client.ts": CLIENT });
  await tool("openapi-typescript", "articles.json", "-o", "api.ts");
  await tool(
    "tsc",
    "client.ts",
    "--strict",
    "--module",
    "nodenext",
    "--target",
    "es2023",
    "--types",
    "node",
    "--skipLibCheck",
  );
  expect(await run(process.execPath, ["client.js", server.url], { cwd })).toBe("First 204 412 a Second\n");
});
