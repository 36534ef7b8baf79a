import { createHmac } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { serve } from "webmachine-ts/node";
import { audit, inspect } from "webmachine-ts/testing";
import { connect } from "../../../docs/examples/shop/database.js";
import { createApp } from "../../../docs/examples/tracker/app.js";
import { migrate } from "../../../docs/examples/tracker/migrate.js";
import { Outbox } from "../../../docs/examples/tracker/outbox.js";
import { eventually } from "../../support/async.js";
import { ROOT } from "../../support/folders.js";
import { run, startScript } from "../../support/processes.js";
import { read } from "../../support/snippets.js";

const PROJECT = "/orgs/acme/projects/1";
const as = (user) => ({ authorization: `Bearer ${user}` });
const hooks = { received: [], areRefused: false };
let [app, database, outbox, receiver] = [];

beforeAll(async () => {
  const hook = {
    serviceAvailable: () => !hooks.areRefused,
    allowedMethods: () => ["POST"],
    async fromJson() {
      hooks.received.push({ body: await this.request.text(), ...Object.fromEntries(this.request.headers) });
    },
  };
  receiver = await serve(new Dispatcher().route("/", hook), { port: 0 });
  database = await connect();
  await migrate(database.db);
  outbox = new Outbox(database.db, { url: receiver.url, secret: "s" });
  app = createApp({ db: database.db, outbox });
});
afterAll(() => Promise.all([receiver.close(), database.close()]));

const post = (user, url, json) => inspect(app, { method: "POST", url, json, headers: as(user) });

test("the audit finds no way in for another tenant, not even through its own organisation", async () => {
  const writes = {
    "/issues": { post: { title: "x" } },
    "/issues/1": { put: { title: "x" }, patch: true, delete: true },
    "/issues/1/close": { post: { reason: "x" } },
    "/issues/1/reopen": { post: {} },
    "/issues/1/comments": { post: { text: "x" } },
  };
  const samples = [
    ...[PROJECT, "/orgs/globex/projects/1"].flatMap((project) =>
      Object.entries(writes).map(([path, each]) => ({ url: project + path, ...each })),
    ),
    { url: "/orgs/globex/projects/2/issues/1", delete: true },
    { url: "/orgs/acme/members/gus", put: { role: "owner" } },
    { url: "/orgs/acme/projects", post: { name: "x" } },
  ];
  const { findings } = await audit(
    app,
    samples.map((sample) => ({ ...sample, headers: as("gus"), refused: true })),
  );
  expect(findings).toEqual([]);
});

test("the audit finds nothing wrong for a member", async () => {
  const samples = [
    { url: "/orgs/acme/projects", post: { name: "Anvils" } },
    { url: `${PROJECT}/issues`, post: { title: "Third" } },
    { url: `${PROJECT}/issues/4`, put: { title: "Other" }, patch: true },
    { url: `${PROJECT}/issues/4/comments`, post: { text: "Hello" } },
    { url: `${PROJECT}/issues/4`, delete: true },
    { url: "/orgs/acme/members/gus", put: { role: "viewer" }, delete: true },
  ];
  expect(
    await audit(
      app,
      samples.map((sample) => ({ ...sample, headers: as("ann") })),
    ),
  ).toEqual({ findings: [], unchecked: [] });
});

test("a viewer cannot write, and a member cannot change the members", async () => {
  expect((await post("cat", `${PROJECT}/issues/1/reopen`, {})).status).toBe(403);
  const promotion = {
    method: "PUT",
    url: "/orgs/acme/members/cat",
    json: { role: "owner" },
    headers: as("bob"),
  };
  expect((await inspect(app, promotion)).status).toBe(403);
});

test("a close sends one signed webhook, and a refused one sends none", async () => {
  const statuses = await Promise.all(
    [1, 2].map(async () => (await post("bob", `${PROJECT}/issues/1/close`, { reason: "Done" })).status),
  );
  expect(statuses.sort()).toEqual([200, 409]);
  expect(hooks.received).toHaveLength(1);
  const { body, "x-timestamp": time, "x-signature": signature } = hooks.received.pop();
  expect(JSON.parse(body)).toMatchObject({ type: "issue.closed", org: "acme", issue: 1, by: "bob" });
  expect(signature).toBe(createHmac("sha256", "s").update(`${time}.${body}`).digest("hex"));
});

test("a webhook that has failed stays in the outbox until it is due again", async () => {
  const reported = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => reported.mockRestore());
  hooks.areRefused = true;
  expect((await post("bob", `${PROJECT}/issues/2/close`, { reason: "Done" })).status).toBe(200);
  expect(reported).toHaveBeenCalledOnce();
  hooks.areRefused = false;
  await outbox.deliver();
  expect(hooks.received).toHaveLength(0);
  await database.db.execute(sql`UPDATE outbox SET due_at = now()`);
  await Promise.all([outbox.deliver(), outbox.deliver()]);
  expect(hooks.received).toHaveLength(1);
});

test("the curl lines that it prints give what they are meant to show", async () => {
  const server = await startScript("docs/examples/tracker/server.ts", {
    env: { DATABASE_URL: "", HOST: "", NODE_ENV: "development" },
  });
  onTestFinished(async () => expect(await server.stop()).toBe(0));
  const statuses = [];
  for (const line of server.output().match(/curl .*/g))
    statuses.push((await run("sh", ["-c", `${line} -s`])).slice(9, 12));
  expect(statuses).toEqual(["200", "404", "403", "200", "204", "204"]);
  await eventually(() => expect(server.output()).toContain('Webhook: {"by":"bob"'));
  const { paths } = await (await fetch(`${server.url}/openapi.json`)).json();
  expect(paths["/orgs/{org}/projects/{project}/issues/{issue}/close"].post.operationId).toBe("closeIssue");
  expect(server.output()).not.toMatch(/webmachine-ts:/);
});

test("its resources take at most 300 lines, and it has no cast", () => {
  const text = (name) => read(`docs/examples/tracker/${name}`);
  const resources = ["api.ts", "orgs.ts", "projects.ts", "issues.ts"].map(text).join("");
  expect(resources.split("\n").length).toBeLessThanOrEqual(300);
  const code = readdirSync(join(ROOT, "docs/examples/tracker"))
    .map(text)
    .join("")
    .replace(/\/\*.*?\*\/|\/\/.*?\n|`.*?`|".*?"/gs, "");
  expect(code.match(/ as (?!const\b)\w+|\bany\b|\w!\./g)).toBeNull();
});
