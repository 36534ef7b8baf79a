import { join } from "node:path";
import { run } from "../../support/processes.js";

/** Installs a version of Node from conda-forge into `prefix`, and gives the path of its program. */
export async function installNode(major, prefix) {
  const channel = ["--override-channels", "-c", "conda-forge"];
  await run("micromamba", ["create", "-qy", "-p", prefix, ...channel, `nodejs=${major}`]);
  return join(prefix, "bin/node");
}
