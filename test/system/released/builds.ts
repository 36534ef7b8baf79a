import { existsSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../support/folders.js";
import { run } from "../../support/processes.js";

async function load(folder) {
  const entries = ["", "testing/", "openapi/", "debugger/", "adapters/fetch/", "machine/"].map(
    (name) => `${name}index.ts`,
  );
  return Object.assign(
    {},
    ...(await Promise.all(
      entries
        .map((entry) => join(folder, "src", entry))
        .filter(existsSync)
        .map((path) => import(path)),
    )),
  );
}

export const workingTree = () => load(ROOT);

/** The archive is `git archive <commit> src`. It is a fixture, so that the test also runs in a shallow clone. */
export async function release(commit) {
  const folder = join(ROOT, "test/system/released", commit, "unpacked");
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  await run("tar", ["-xzf", `test/system/released/fixtures/${commit}/src.tar.gz`, "-C", folder]);
  return load(folder);
}
