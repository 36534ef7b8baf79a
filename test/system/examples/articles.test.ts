import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { run, startScript } from "../../support/processes.js";
import { call } from "../../support/sockets.js";

let server: Awaited<ReturnType<typeof startScript>>;
beforeAll(async () => {
  server = await startScript("docs/examples/articles/server.ts", {
    env: { DATABASE_URL: "", TOKEN: "", GUEST_TOKEN: "", HOST: "", NODE_ENV: "" },
  });
}, 180_000);
afterAll(async () => expect(await server.stop()).toBe(0));

const get = (path, headers) => call(server.url, path, { headers });
const write = (method, path, value, headers) =>
  call(server.url, path, {
    method,
    body: value instanceof Uint8Array ? value : JSON.stringify(value),
    headers: {
      authorization: "Bearer secret",
      "content-type": method === "PATCH" ? "application/merge-patch+json" : "application/json",
      ...headers,
    },
  });

test("it prints its URL, the debugger's, and curl lines", async () => {
  expect(server.output()).toContain(`${server.url}/wmtrace`);
  expect(server.output()).toContain(`${server.url}/docs`);
  expect(server.output()).toContain(`curl -i ${server.url}/articles/1`);
  expect((await get("/", { accept: "text/html" })).text).toContain('href="/wmtrace"');
  expect((await get("/wmtrace")).json[0].url).toBe("/");
});

test("an article is created, read, replaced, patched and deleted", async () => {
  const made = await write("POST", "/articles", { title: "<First>", tags: ["a"] });
  const { location } = made.headers;
  expect([made.status, location]).toEqual([201, `/articles/${made.json.id}`]);
  const page = await get(location, { accept: "text/html" });
  expect(page.text).toContain("<h1>&lt;First&gt;</h1>");
  expect((await get(location, { "if-none-match": (await get(location)).headers.etag })).status).toBe(304);

  const replace = () =>
    write("PUT", location, { ...made.json, body: "Text" }, { "if-match": page.headers.etag });
  expect([(await replace()).status, (await replace()).status]).toEqual([204, 412]);
  expect(await write("PATCH", location, { title: "Second", tags: null })).toMatchObject({
    json: { title: "Second", body: "Text", tags: [] },
    headers: { etag: expect.stringMatching(/^"3-/) },
  });

  expect((await write("DELETE", location)).status).toBe(204);
  expect([(await get(location)).status, (await write("PUT", location, { title: "x" })).status]).toEqual([
    410, 410,
  ]);
});

test("only its author may change an article, and the list can be filtered", async () => {
  const guest = { authorization: "Bearer guest" };
  const made = [];
  for (const title of ["One", "Two"])
    made.push((await write("POST", "/articles", { title, tags: ["a&b"], author: "editor" }, guest)).json);
  for (const method of ["PUT", "PATCH", "DELETE"])
    expect(
      (await write(method, `/articles/${made[0].id}`, method === "DELETE" ? undefined : { title: "Mine" }))
        .status,
    ).toBe(403);
  const first = (await get("/articles?tag=a%26b&author=guest&limit=1")).json;
  expect([first.items, (await get(first.next)).json]).toEqual([[made[0]], { items: [made[1]], next: null }]);
});

test("a private article is shown and listed to its author alone", async () => {
  const { location } = (await write("POST", "/articles", { title: "Mine", tags: ["hidden"], private: true }))
    .headers;
  const seen = async (headers) => [
    (await get(location, headers)).status,
    (await get("/articles?tag=hidden", headers)).json.items.length,
  ];
  expect([
    await seen({}),
    await seen({ authorization: "Bearer guest" }),
    await seen({ authorization: "Bearer secret" }),
  ]).toEqual([
    [403, 0],
    [403, 0],
    [200, 1],
  ]);
});

test("of 200 racing POSTs with one key, one writes, and another user's key is its own", async () => {
  const post = (headers) =>
    write("POST", "/articles", { title: "Once", tags: ["raced"] }, { "idempotency-key": "k", ...headers });
  const statuses = (await Promise.all(Array.from({ length: 200 }, () => post()))).map(({ status }) => status);
  expect(statuses.filter((status) => status !== 201 && status !== 409)).toEqual([]);
  const answers = [await post(), await post({ authorization: "Bearer guest" })];
  expect((await get("/articles?tag=raced")).json.items).toEqual(answers.map(({ json }) => json));
});

test("the collection pages, and revalidates", async () => {
  const first = await get("/articles?limit=2");
  expect([first.json.items.map(({ id }) => id), first.headers.link]).toEqual([
    [1, 2],
    `<${first.json.next}>; rel="next"`,
  ]);
  expect((await get(first.json.next)).json.items[0].id).toBe(3);
  expect((await get("/articles?limit=2", { "if-none-match": first.headers.etag })).status).toBe(304);
});

test.each([
  ["Notepad's UTF-8", (text) => Buffer.from(`\ufeff${text}`)],
  ["PowerShell's UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
])("PUT reads a file in %s", async (name, save) => {
  expect((await write("PUT", "/articles/2", save(`{\r\n  "title": "${name} é€"\r\n}\r\n`))).status).toBe(204);
  expect((await get("/articles/2.json")).json.title).toBe(`${name} é€`);
});

test.each([
  [401, () => write("DELETE", "/articles/1", undefined, { authorization: "Bearer wrong" })],
  [400, () => get("/articles?limit=many")],
  [400, () => get("/articles?after=1e30")],
  [404, () => get("/articles/99999999999999")],
  [404, () => write("PUT", "/articles/999", { title: "x" })],
  [415, () => write("PATCH", "/articles/1", {}, { "content-type": "text/plain" })],
  [422, () => write("PATCH", "/articles/1", { author: "guest" })],
  [400, () => get("/articles?tag=%00")],
  [422, () => write("PATCH", "/articles/1", { title: null })],
  [422, () => write("PATCH", "/articles/1", [])],
  [422, () => write("POST", "/articles", { title: "a\0b" })],
  [422, () => write("POST", "/articles", { title: "\ud800" })],
])("a bad request is a %i (%#)", async (status, send) => expect((await send()).status).toBe(status));

test("after a restart, the printed curl lines work, and no tag of the earlier run validates", async () => {
  const env = { DATABASE_URL: "", TOKEN: "", GUEST_TOKEN: "", HOST: "", NODE_ENV: "" };
  const next = await startScript("docs/examples/articles/server.ts", { env });
  onTestFinished(() => next.stop());
  const old = { "if-none-match": (await get("/articles/1")).headers.etag };
  expect((await call(next.url, "/articles/1", { headers: old })).status).toBe(200);
  const lines = next.output().match(/curl .*/g);
  const statuses = (await run("bash", ["-c", lines.join("\n")])).match(/(?<=HTTP\/1\.1 )\d+/g);
  expect(statuses.map(Number)).toEqual([200, 304, 201, 200, 204, 403]);
});
