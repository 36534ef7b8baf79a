import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { defineResource, type ResourceClass } from "webmachine-ts";

/** Serves a page's script. A real application would bundle it in a build step. This does so at the first request. */
export function bundled(entry: URL): ResourceClass {
  let script: Promise<string> | undefined;
  const bundle = async () => {
    const entryPoints = [fileURLToPath(entry)];
    const { outputFiles } = await build({ entryPoints, bundle: true, format: "esm", write: false });
    return outputFiles.map(({ text }) => text).join("");
  };
  return class Script extends defineResource({ hidden: true }) {
    override contentTypesProvided() {
      return { "text/javascript": () => (script ??= bundle()) };
    }
  };
}
