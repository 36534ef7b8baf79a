import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (path: string): string => fileURLToPath(new URL(`src/${path}`, import.meta.url));

// These need more time than the rest, or more than Node. Each has a script that names it as the mode.
const SLOW = ["adapters", "debugger"];
const SYSTEM = [
  "browser",
  "cluster",
  "docs",
  "examples",
  "package",
  "released",
  "runtimes",
  "stress",
  "tools",
];

export default defineConfig(({ mode }) => ({
  resolve: {
    alias: {
      "webmachine-ts/node": source("adapters/node/index.ts"),
      "webmachine-ts/fetch": source("adapters/fetch/index.ts"),
      "webmachine-ts/client": source("client/index.ts"),
      "webmachine-ts/machine": source("machine/index.ts"),
      "webmachine-ts/testing": source("testing/index.ts"),
      "webmachine-ts/debugger": source("debugger/index.ts"),
      "webmachine-ts/openapi": source("openapi/index.ts"),
      "webmachine-ts": source("index.ts"),
    },
  },
  test:
    SLOW.includes(mode) || SYSTEM.includes(mode)
      ? {
          dir: SLOW.includes(mode) ? `test/${mode}` : `test/system/${mode}`,
          testTimeout: 900_000,
          hookTimeout: 900_000,
          fileParallelism: false,
        }
      : {
          dir: "test",
          exclude: [...SLOW, "system"].map((name) => `${name}/**`),
          testTimeout: mode === "fuzz" ? 3_600_000 : 60_000,
          hookTimeout: 60_000,
          maxWorkers: "100%",
          env: mode === "fuzz" ? { FUZZ_SCALE: process.env.FUZZ_SCALE ?? "50" } : {},
        },
}));
