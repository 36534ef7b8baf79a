import { afterAll, beforeAll, expect, test } from "vitest";
import { audit, coverage, inspect } from "webmachine-ts/testing";
import { createApp } from "../../../docs/examples/articles/app.js";
import { connect } from "../../../docs/examples/articles/database.js";
import { BEFORE } from "../../support/resources.js";

const TOKENS = { editor: "secret", guest: "guest" };
const EDITOR = { authorization: "Bearer secret" };

let database: Awaited<ReturnType<typeof connect>>;
beforeAll(async () => {
  database = await connect();
}, 180_000);
afterAll(() => database.close());

test("the articles example passes its audit", async () => {
  const samples = [
    ...["/", "/articles?limit=2", "/articles/1", "/articles/1.html"].map((url) => ({ url })),
    { url: "/articles", headers: EDITOR, post: { title: "Posted" } },
    { url: "/articles/3", headers: EDITOR, put: { title: "Other" }, delete: true },
  ];
  expect(await audit(createApp(database, TOKENS), samples)).toEqual({ findings: [], unchecked: [] });
});

test("requests take every exit of the articles example", async () => {
  /** What happens just before the next transaction begins. */
  let meanwhile: (() => unknown) | undefined;
  const transaction = async (work) => {
    const before = meanwhile;
    meanwhile = undefined;
    await before?.();
    return database.transaction(work);
  };
  const app = createApp({ ...database, transaction }, TOKENS);
  const covered = coverage(app);
  const send = (method, url, headers = {}, body = /^P/.test(method) ? '{"title":"New"}' : undefined) =>
    inspect(app, {
      method,
      url,
      body,
      headers: { ...EDITOR, "content-type": "application/json", ...headers },
    });
  const create = async () =>
    (await send("POST", "/articles", {}, '{"title":"Mine","private":true}')).headers.get("location");

  const gone = await create();
  await send("DELETE", gone);
  const headers = [
    { authorization: "Bearer wrong" },
    { authorization: "Bearer guest" },
    { "content-length": "2000000" },
    { "if-match": '"0"' },
    { "if-none-match": "*" },
    { "if-unmodified-since": BEFORE },
    { accept: "a/b" },
    { "accept-encoding": "*;q=0" },
    { prefer: "return=representation" },
    {},
  ];
  const everyWay = async (method, url) => {
    for (const each of headers) await send(method, url, each);
    if (!/^P/.test(method)) return;
    for (const body of ["{", '{"title":""}']) await send(method, url, {}, body);
    await send(method, url, { "content-type": "a/b" });
  };
  await everyWay("GET", "/");
  for (const method of ["GET", "POST"]) {
    await everyWay(method, "/articles");
    await send(method, "/articles?limit=0");
  }
  for (const method of ["GET", "PUT", "PATCH", "DELETE"]) {
    await everyWay(method, await create());
    for (const url of [gone, "/articles/999"]) await send(method, url);
  }
  const failingTest = JSON.stringify([{ op: "test", path: "/title", value: "Not this" }]);
  await send("PATCH", "/articles/1", { "content-type": "application/json-patch+json" }, failingTest);
  await send("GET", "/articles/1", {
    "if-modified-since": (await send("GET", "/articles/1")).headers.get("last-modified"),
  });
  const keyed = (body) => send("POST", "/articles", { "idempotency-key": "k" }, body);
  meanwhile = keyed;
  await keyed();
  await keyed('{"title":"Other"}');

  for (const accept of ["*/*", "image/png"]) await inspect(app, { url: "/editor.js", headers: { accept } });

  expect(covered.missing, covered.report()).toEqual([]);
  expect(covered.report()).toMatch(/^All +(\d\d)\/\1 +100%$/m);
});
