import { once } from "node:events";
import { readdirSync } from "node:fs";
import { EventSource } from "eventsource";
import { expect, onTestFinished, test } from "vitest";
import { audit } from "webmachine-ts/testing";
import { createApp } from "../../../docs/examples/files/app.js";
import { eventually } from "../../support/async.js";
import { scratch } from "../../support/folders.js";
import { startScript } from "../../support/processes.js";
import { call, connect, head, served } from "../../support/sockets.js";

test("an upload is announced, listed, downloadable, and replaced only on its tag", async () => {
  const { url } = await served(createApp(scratch()));
  const feed = new EventSource(`${url}/events`);
  onTestFinished(() => feed.close());
  await once(feed, "open");
  const announced = once(feed, "stored");
  const put = async (body, headers) =>
    (await call(url, "/files/a%20b.txt", { method: "PUT", body, headers })).status;

  expect([await put("hello"), (await announced)[0].data]).toEqual([201, '{"name":"a b.txt"}']);
  expect((await call(url, "/", { headers: { accept: "text/csv" } })).text).toBe(
    '"name","url"\r\n"a b.txt","/files/a%20b.txt"\r\n',
  );
  const { text, headers } = await call(url, "/files/a%20b.txt");
  expect([
    text,
    await put("again", { "if-match": '"x"' }),
    await put("hello again", { "if-match": headers.etag }),
  ]).toEqual(["hello", 412, 204]);
  const prefer = { prefer: "return=representation" };
  expect(await call(url, "/files/a%20b.txt", { method: "PUT", body: "new", headers: prefer })).toMatchObject({
    status: 200,
    text: "new",
  });
  expect((await call(url, "/files/..%2Fx", { method: "PUT", body: "x" })).status).toBe(400);
});

test("the form stores a file, and never over another", async () => {
  const { url } = await served(createApp(scratch()));
  const body = new FormData();
  body.set("file", new File(["x"], "é.txt"));
  const post = async () => (await fetch(url, { method: "POST", body, redirect: "manual" })).status;
  expect([await post(), await post(), (await call(url, "/files/%C3%A9.txt")).text]).toEqual([303, 409, "x"]);
});

const FORM = "Content-Type: multipart/form-data; boundary=B";
test.each([
  `${head("PUT /files/a", "Content-Length: 9000000")}part`,
  `${head("POST /", FORM, "Content-Length: 9000000")}--B\r\nContent-Disposition: form-data; name=file; filename=a\r\n\r\npart`,
])("an upload that breaks off leaves nothing (%#)", async (start) => {
  const root = scratch();
  const wire = connect((await served(createApp(root))).url);
  wire.write(start);
  await eventually(() => expect(readdirSync(root)).toHaveLength(1));
  wire.socket.destroy();
  await eventually(() => expect(readdirSync(root)).toEqual([]));
});

test.each([
  ["hello.ts", "/hello/world", { hello: "world" }],
  ["files/server.ts", "/", []],
])("%s starts and answers", async (script, path, json) => {
  const { url, stop } = await startScript(`docs/examples/${script}`, { env: { TMPDIR: scratch() } });
  onTestFinished(() => stop());
  expect((await call(url, path)).json).toEqual(json);
});

test("the files example passes its audit", async () => {
  const post = new FormData();
  post.set("file", new File(["x"], "b.txt"));
  const samples = [{ url: "/", post }, { url: "/files/a.txt", put: "Another text" }, { url: "/events" }];
  expect(await audit(createApp(scratch({ "a.txt": "Text" })), samples)).toEqual({
    findings: [],
    unchecked: ["GET /events did not end."],
  });
});
