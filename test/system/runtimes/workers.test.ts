import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, expect, test } from "vitest";
import { eventually, sleep } from "../../support/async.js";
import { ROOT, writeFiles } from "../../support/folders.js";
import { run, start } from "../../support/processes.js";
import { read } from "../../support/snippets.js";
import { call, head } from "../../support/sockets.js";
import { installNode } from "./node-from-conda.js";

// The application, the table, the command and the configuration are those of the page.
const block = (language) =>
  new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "ms").exec(read("docs/workers.md"))[1];

// The test makes D1 take its time over a text that begins with "slow", so that a client can leave meanwhile.
const slowTrigger = (event) =>
  `CREATE TRIGGER slow_${event} BEFORE ${event} ON notes WHEN NEW.text LIKE 'slow%' BEGIN
    SELECT count(*) FROM (WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 4000000) SELECT i FROM n);
  END`;

const folder = mkdtempSync(join(tmpdir(), "webmachine-workers-"));
const webhooks = [];
const receiver = createServer(async (request, response) => {
  webhooks.push(await text(request));
  response.end();
});
let miniflare: Awaited<ReturnType<typeof start>>;
let isolates: string[];

beforeAll(async () => {
  const [node] = await Promise.all([installNode(22, join(folder, "node")), run("npm", ["run", "build"])]);
  writeFiles(folder, { "worker.ts": block("ts"), "wrangler.json": block("json"), "package.json": "{}" });
  mkdirSync(join(folder, "node_modules/.bin"), { recursive: true });
  symlinkSync(ROOT, join(folder, "node_modules/webmachine-ts"));
  for (const name of ["zod", "esbuild", ".bin/esbuild"])
    symlinkSync(join(ROOT, "node_modules", name), join(folder, "node_modules", name));
  await run("sh", ["-c", block("sh")], { cwd: folder });

  await once(receiver.listen(0, "127.0.0.1"), "listening");
  const vars = { TOKEN: "secret", WEBHOOK_URL: `http://127.0.0.1:${receiver.address().port}` };
  const sql = [block("sql"), slowTrigger("INSERT"), slowTrigger("UPDATE")];
  miniflare = await start(node, [join(ROOT, "test/system/runtimes/hosts/miniflare.js")], {
    cwd: folder,
    env: { VARS: JSON.stringify(vars), SQL: JSON.stringify(sql) },
    ready: /(?<=listening ).*(?=;)/,
  });
  isolates = miniflare.url.split(" ");
});

afterAll(async () => {
  await miniflare?.stop();
  receiver.close();
  rmSync(folder, { recursive: true });
});

const FIELDS = { authorization: "Bearer secret", "content-type": "application/json" };
const write = (method, path, text, headers = {}, url = isolates[0]) =>
  call(url, path, {
    method,
    headers: { host: "localhost", ...FIELDS, ...headers },
    body: JSON.stringify({ text }),
  });
const webhooksFor = (path) => webhooks.filter((each) => each === path).length;

async function newNote() {
  const before = webhooksFor("/notes");
  const { headers } = await write("POST", "/notes", "first");
  await eventually(() => expect(webhooksFor("/notes")).toBe(before + 1));
  return headers.location;
}

/** Sends content that claims to have `length` bytes, and resets the connection before any answer has come. */
async function sendAndReset(line, headers, body, length = body.length) {
  const fields = Object.entries({ ...FIELDS, ...headers, "content-length": length });
  const socket = connect(new URL(isolates[0]).port, "127.0.0.1");
  socket.write(head(line, ...fields.map((field) => field.join(": "))) + body);
  await sleep(200);
  expect(socket.bytesRead).toBe(0);
  socket.resetAndDestroy();
}

test("it reads and writes D1 through its locals, and sends the webhook after the response", async () => {
  const path = await newNote();
  const { headers, text } = await call(isolates[1], path);
  expect(text).toBe('{"text":"first"}');
  expect((await call(isolates[0], path, { headers: { "if-none-match": headers.etag } })).status).toBe(304);
  expect((await write("PUT", path, "no", { authorization: "Bearer guess" })).status).toBe(401);
  expect((await write("PUT", path, "")).status).toBe(422);
  expect((await call(isolates[0], "/notes/none")).status).toBe(404);
  expect((await write("PUT", path, "second", { "if-match": headers.etag })).status).toBe(204);
  await eventually(() => expect(webhooksFor(path)).toBe(1));
});

test("of many writes with one If-Match to two isolates, one wins", async () => {
  const path = await newNote();
  const { etag } = (await call(isolates[0], path)).headers;
  const answers = await Promise.all(
    Array.from({ length: 20 }, (_, index) =>
      write("PUT", path, `slow ${index}`, { "if-match": etag }, isolates[index % 2]),
    ),
  );
  expect(answers.map(({ status }) => status).sort()).toEqual([204, ...Array(19).fill(412)]);
});

test("a write whose client resets its connection finishes, and releases its lock", async () => {
  const path = await newNote();
  await sendAndReset(`PUT ${path}`, {}, '{"text":"slow"}');
  await eventually(() => expect(webhooksFor(path)).toBe(1));
  expect((await call(isolates[0], path)).text).toBe('{"text":"slow"}');
  expect((await write("PUT", path, "later")).status).toBe(204);
});

test("its key is saved, so the retry gets the response", async () => {
  const before = webhooksFor("/notes");
  const key = { "idempotency-key": "a1" };
  await sendAndReset("POST /notes", key, '{"text":"slow"}');
  await eventually(() => expect(webhooksFor("/notes")).toBe(before + 1));
  const { status, headers } = await write("POST", "/notes", "slow", key);
  expect([status, headers["idempotent-replayed"]]).toEqual([201, "true"]);
  expect((await call(isolates[0], headers.location)).text).toBe('{"text":"slow"}');
});

test("a reset in the middle of the content leaves neither the lock nor the key taken", async () => {
  const path = await newNote();
  const key = { "idempotency-key": "b2" };
  for (const line of [`PUT ${path}`, "POST /notes"]) await sendAndReset(line, key, '{"text":', 100);
  expect((await write("PUT", path, "later")).status).toBe(204);
  await eventually(async () => expect((await write("POST", "/notes", "later", key)).status).toBe(201));
});
