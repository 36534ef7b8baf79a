import { onTestFinished } from "vitest";
import { scratch } from "../../support/folders.js";
import { startScript } from "../../support/processes.js";
import { call } from "../../support/sockets.js";

export const MIB = 2 ** 20;

/** ./server.ts with a heap of 64 MiB, until the test ends. */
export async function cappedServer(env = {}) {
  const server = await startScript("test/system/stress/server.ts", {
    flags: ["--max-old-space-size=64", "--expose-gc"],
    env: { FILES: scratch({ "small.txt": "hello", "large.bin": Buffer.alloc(8 * MIB) }), ...env },
  });
  onTestFinished(() => server.stop());
  return { ...server, vitals: async () => (await call(server.url, "/vitals")).json };
}
