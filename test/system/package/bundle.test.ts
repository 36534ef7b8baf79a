import { build } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { ROOT } from "../../support/folders.js";
import { run } from "../../support/processes.js";

beforeAll(() => run("npm", ["run", "build"]));

const ONLY_ERROR = 'export { HttpError } from "webmachine-ts";';
const ONE_ROUTE = `
import { Dispatcher } from "webmachine-ts";
import { toFetchHandler } from "webmachine-ts/fetch";
export default { fetch: toFetchHandler(new Dispatcher().route("/", { toJson: () => ({ hello: "world" }) })) };`;

test.each([
  ["HttpError alone", 10_000, ONLY_ERROR],
  ["a Fetch application with one route", 390_000, ONE_ROUTE],
])("minified by esbuild, %s takes at most %i bytes", async (_name, budget, contents) => {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    minify: true,
    format: "esm",
    platform: "node",
    write: false,
  });
  expect(outputFiles[0].text).toContain("HttpError");
  expect(outputFiles[0].contents.length).toBeLessThanOrEqual(budget);
});
