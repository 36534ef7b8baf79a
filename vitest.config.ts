import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (path: string): string => fileURLToPath(new URL(`src/${path}`, import.meta.url));

// Each of these folders needs more than Node, and has a script of its own that sets SUITE.
const SEPARATE = ["browser", "runtimes", "package", "cluster", "stress"];
const { SUITE } = process.env;

export default defineConfig({
  resolve: {
    alias: {
      "webmachine-ts/node": source("adapters/node/index.ts"),
      "webmachine-ts/fetch": source("adapters/fetch/index.ts"),
      "webmachine-ts/testing": source("testing/index.ts"),
      "webmachine-ts/debugger": source("debugger/index.ts"),
      "webmachine-ts": source("index.ts"),
    },
  },
  test: {
    include: [`test/${SUITE ?? "."}/**/*.test.ts`.replace("/./", "/")],
    exclude: [
      "**/node_modules/**",
      ...SEPARATE.filter((name) => name !== SUITE).map((name) => `test/${name}/**`),
    ],
    testTimeout: SUITE ? 300_000 : 60_000,
    hookTimeout: SUITE ? 300_000 : 60_000,
    fileParallelism: !SUITE,
  },
});
