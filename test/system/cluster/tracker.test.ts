// The tracker as two processes on one PostgreSQL.
import { afterAll, beforeAll, expect, test } from "vitest";
import { eventually } from "../../support/async.js";
import { startScript } from "../../support/processes.js";
import { call } from "../../support/sockets.js";
import { createPostgres, workplace } from "./servers.js";

const { cwd, remove } = workplace();
let [postgres, trackers] = [undefined, []];

beforeAll(async () => {
  postgres = await createPostgres(cwd);
  await postgres.start();
  const env = { DATABASE_URL: postgres.url, HOST: "", NODE_ENV: "development", WEBHOOK_URL: "" };
  trackers = await Promise.all([1, 2].map(() => startScript("docs/examples/tracker/server.ts", { env })));
});

afterAll(async () => {
  for (const server of [...trackers, postgres]) await server.stop();
  remove();
});

const send = (index, user, method, path, json, fields = {}) =>
  call(trackers[index % 2].url, `/orgs/acme/projects/1/issues/${path}`, {
    method,
    headers: { authorization: `Bearer ${user}`, "content-type": "application/json", ...fields },
    body: json && JSON.stringify(json),
  });
const statusesOf = async (count, request) =>
  (await Promise.all(Array.from({ length: count }, (_, index) => request(index))))
    .map(({ status }) => status)
    .sort();

test("of many who close one issue, one does, and one webhook is sent", async () => {
  const statuses = await statusesOf(20, (index) => send(index, "bob", "POST", "1/close", { reason: "Done" }));
  expect(statuses).toEqual([200, ...Array(19).fill(409)]);
  const webhooks = () => trackers.flatMap(({ output }) => output().match(/^Webhook: .*/gm) ?? []);
  await eventually(() => expect(webhooks()).toHaveLength(1));
});

test("of many edits with one If-Match, one wins", async () => {
  const { etag } = (await send(0, "ann", "GET", "2")).headers;
  const statuses = await statusesOf(20, (index) =>
    send(index, "ann", "PUT", "2", { title: `Title ${index}` }, { "if-match": etag }),
  );
  expect(statuses).toEqual([204, ...Array(19).fill(412)]);
});

test("another organisation's owner gets the same for an issue that exists and one that does not", async () => {
  const [existing, missing] = await Promise.all(["2", "99"].map((id) => send(1, "gus", "GET", id)));
  expect([existing.status, existing.text]).toEqual([404, missing.text]);
});
