import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** A program in one of these folders, or else on PATH. */
export function locate(name, ...folders) {
  const found = [...folders, ...process.env.PATH.split(delimiter)]
    .map((folder) => join(folder, name))
    .find(existsSync);
  if (found === undefined) throw new Error(`This needs ${name}. On Debian, .ci/run installs it.`);
  return found;
}
