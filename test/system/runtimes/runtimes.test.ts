import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { adapterSuite } from "../../adapters/suite.js";
import { EXPECTED } from "../../client/tour.js";
import { eventually } from "../../support/async.js";
import { ROOT } from "../../support/folders.js";
import { run, start } from "../../support/processes.js";
import { call, certificate, freePort } from "../../support/sockets.js";
import { installNode } from "./node-from-conda.js";

const installed = (path) => join(ROOT, "test/system/runtimes/node_modules", path);
const folder = mkdtempSync(join(tmpdir(), "webmachine-runtimes-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** One file with the app, the library and its dependencies, as one deploys to workerd. */
async function bundle(host) {
  const outfile = join(folder, `${host}.mjs`);
  // CommonJS dependencies call require() for Node's own modules.
  const js = 'import { createRequire } from "node:module"; const require = createRequire("file:///");';
  const entryPoints = [join(ROOT, `test/system/runtimes/hosts/${host}.js`)];
  const tsconfig = join(ROOT, "docs/tsconfig.json");
  await build({
    entryPoints,
    outfile,
    tsconfig,
    bundle: true,
    format: "esm",
    platform: "node",
    banner: { js },
  });
  return outfile;
}

async function startWorkerd() {
  await bundle("workerd");
  const port = await freePort();
  const config = join(folder, "config.capnp");
  writeFileSync(
    config,
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [(name = "app", worker = (
        modules = [(name = "app", esModule = embed "workerd.mjs")],
        compatibilityDate = "2025-09-15",
        compatibilityFlags = ["nodejs_compat", "enable_request_signal"],
      ))],
      sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "app")],
    );`,
  );
  const { stop } = await start(installed(".bin/workerd"), ["serve", config, "--control-fd=1"], {
    ready: /"listen"/,
  });
  const url = `http://127.0.0.1:${port}`;
  await eventually(() => call(url, "/"));
  return { url, stop: () => stop("SIGKILL") };
}

const QUIET = { DENO_NO_UPDATE_CHECK: "1", DENO_DIR: folder, DO_NOT_TRACK: "1", NO_COLOR: "1" };

describe("Bun", () =>
  adapterSuite(async () => start(installed(".bin/bun"), [await bundle("bun")], { env: QUIET })));

test("on Bun, a quiet event stream stays open with the defaults of both", async () => {
  const { url, stop } = await start(installed(".bin/bun"), [await bundle("bun-events")], { env: QUIET });
  onTestFinished(() => stop());
  expect((await call(url, "/")).text).toMatch(/data: after 14 seconds/);
});

test("on Bun, every part of the client works", async () => {
  const printed = await run(installed(".bin/bun"), [await bundle("bun-client")], { env: QUIET });
  expect(JSON.parse(printed)).toEqual(EXPECTED);
});

describe("Deno", () =>
  adapterSuite(async () =>
    start(installed(".bin/deno"), ["run", "--allow-net=127.0.0.1", "--allow-env", await bundle("deno")], {
      env: QUIET,
      cwd: folder,
    }),
  ));

// workerd writes every header as UTF-8.
describe("workerd", () => adapterSuite(startWorkerd, { isLatin1: false }));

describe.each([22, 24, 26])("Node %i", (major) => {
  let node: string;
  beforeAll(async () => {
    node = await installNode(major, join(folder, `node${major}`));
  });

  describe("over HTTP/1.1", () => adapterSuite(async () => start(node, [await bundle("node")])));

  describe("over HTTP/2", () =>
    adapterSuite(
      async () =>
        start(node, [await bundle("node")], {
          env: { TLS: JSON.stringify(await certificate()) },
          ready: /https:\S+/,
        }),
      { h2: true },
    ));

  test("passes the library's own tests, zstd among them", async () => {
    expect(await run(node, ["--version"])).toMatch(`v${major}.`);
    const vitest = (...args) =>
      run(node, ["node_modules/vitest/vitest.mjs", "run", "--reporter=verbose", ...args], { env: QUIET });
    expect(
      await vitest(
        ...["http", "body", "machine", "driver", "write-lock", "idempotency", "dispatch"].map(
          (name) => `test/${name}`,
        ),
      ),
    ).toMatch(/✓.*zstd is sent where/);
    expect(await vitest("--mode", "adapters")).toMatch(/✓.*pipelined/);
  });
});
