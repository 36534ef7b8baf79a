// A production build of Next.js, with both of the settings that change its paths.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ROOT, writeFiles } from "../../support/folders.js";
import { run, start } from "../../support/processes.js";
import { freePort } from "../../support/sockets.js";

const FOLDER = join(ROOT, "test/system/runtimes/snippets/next");
const NEXT = join(ROOT, "test/system/runtimes/node_modules/next/dist/bin/next");
const DIST = "../../../../../../../../dist";

const ROUTE = `
import { created, Dispatcher } from "${DIST}/index.js";
import { toFetchHandler } from "${DIST}/adapters/fetch/index.js";

const note = { toJson() { return { id: this.params.id, url: this.request.url.pathname }; } };
const notes = {
  allowedMethods: () => ["POST"],
  async fromJson() {
    return created("/notes/7", { self: this.urlFor(note, { id: 7 }), sent: await this.request.json() });
  },
};
const app = new Dispatcher().route("/notes", notes).route("/notes/:id", note);
const handler = toFetchHandler(app, { prefix: "/api", strippedPrefix: "/shop", redirectTrailingSlash: false });
export { handler as GET, handler as POST };`;

let server: { url: string; stop(): Promise<unknown> };

beforeAll(async () => {
  await run("npm", ["run", "build"]);
  rmSync(FOLDER, { recursive: true, force: true });
  writeFiles(FOLDER, {
    "package.json": '{ "private": true, "type": "module" }',
    "next.config.js": `export default ${JSON.stringify({ basePath: "/shop", trailingSlash: true, turbopack: { root: ROOT } })};`,
    "app/api/[[...path]]/route.js": ROUTE,
  });
  const options = { cwd: FOLDER, env: { NEXT_TELEMETRY_DISABLED: "1", NODE_ENV: "production" } };
  await run(process.execPath, [NEXT, "build"], options);
  const port = await freePort();
  const { stop } = await start(process.execPath, [NEXT, "start", "-H", "127.0.0.1", "-p", `${port}`], {
    ...options,
    ready: /Ready/,
  });
  server = { url: `http://127.0.0.1:${port}`, stop };
});
afterAll(() => server?.stop());

test("a path without its slash is answered after Next.js's one redirect", async () => {
  const first = await fetch(`${server.url}/shop/api/notes/7`, { redirect: "manual" });
  const second = await fetch(new URL(first.headers.get("location"), server.url), { redirect: "manual" });
  expect([first.status, second.status, await second.json()]).toEqual([
    308,
    200,
    { id: "7", url: "/shop/api/notes/7/" },
  ]);
});

test("Location and urlFor have the base path, and lead to the resource", async () => {
  const headers = { "content-type": "application/json" };
  const response = await fetch(`${server.url}/shop/api/notes`, { method: "POST", headers, body: '"Tea"' });
  const location = response.headers.get("location");
  expect([response.status, location, await response.json()]).toEqual([
    201,
    "/shop/api/notes/7",
    { self: location, sent: "Tea" },
  ]);
  expect((await fetch(server.url + location)).status).toBe(200);
});
