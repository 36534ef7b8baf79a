import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { rateLimit } from "../../../docs/examples/shop/rate-limit.js";
import { ROOT } from "../../support/folders.js";
import { startScript } from "../../support/processes.js";
import { call } from "../../support/sockets.js";
import { shopSuite } from "./shop-suite.js";

let server: Awaited<ReturnType<typeof startScript>>;
beforeAll(async () => {
  const env = { DATABASE_URL: "", HOST: "", PUBLIC_URL: "", NODE_ENV: "development", TEST: "" };
  server = await startScript("docs/examples/shop/server.ts", { env });
});
afterAll(async () => expect(await server.stop()).toBe(0));

shopSuite(() => server.url);

test("the document has the shop's own routes", async () => {
  const { paths } = (await call(server.url, "/openapi.json")).json;
  expect(Object.keys(paths)).toEqual(["/products", "/orders", "/orders/{id}"]);
  expect(server.output()).not.toMatch(/OpenAPI:|warn/i);
});

test("the rate limit counts an IPv6 network as one client, and a mapped IPv4 address as itself", async () => {
  const app = new Dispatcher({ trustProxy: true }).use(rateLimit(1)).route("/", { toJson: () => 1 });
  const statuses = [];
  for (const address of [
    "2001:db8::1",
    "2001:db8:0:0:5::2",
    "2001:db8:0:1::1",
    "192.0.2.1",
    "::ffff:192.0.2.1",
    "::ffff:192.0.2.2",
  ])
    statuses.push((await inspect(app, { headers: { "x-forwarded-for": address } })).status);
  expect(statuses).toEqual([200, 429, 200, 200, 429, 200]);
});

test("the example has no cast", () => {
  const folder = join(ROOT, "docs/examples/shop");
  const code = readdirSync(folder).map((name) =>
    readFileSync(join(folder, name), "utf8").replace(/\/\/.*|\/\*[\s\S]*?\*\//g, ""),
  );
  expect([code.length > 10, code.join().match(/ as \w|\w![.,;)]|: any\b|@ts-/g)]).toEqual([true, null]);
});
