import { build } from "esbuild";
import { expect, test } from "vitest";
import { cors, Dispatcher } from "webmachine-ts";
import { createApp } from "../../client/app.js";
import { EXPECTED } from "../../client/tour.js";
import { ROOT } from "../../support/folders.js";
import { served } from "../../support/sockets.js";
import { useBrowser } from "./chromium.js";

const visit = useBrowser();
const { outputFiles } = await build({
  absWorkingDir: ROOT,
  entryPoints: ["test/client/tour.ts"],
  tsconfig: "docs/tsconfig.json",
  ...{ bundle: true, globalName: "front", write: false },
});

async function tourFrom(site, baseUrl, host = "127.0.0.1") {
  const { url } = await served(site.route("/", { toHtml: () => "<title>A page</title>" }));
  const page = await visit(url.replace("127.0.0.1", host));
  await page.addScriptTag({ content: outputFiles[0].text });
  return page.evaluate(async (base) => [isSecureContext, await front.tour(base)], baseUrl);
}

test("every part of the client works with a relative base, on a page that is no secure context", async () => {
  expect(await tourFrom(createApp(), "/api", "site.test")).toEqual([false, EXPECTED]);
});

test("every part of the client works across origins, behind cors()", async () => {
  const { url } = await served(createApp().use(cors()));
  expect(await tourFrom(new Dispatcher(), `${url}/api`)).toEqual([true, EXPECTED]);
});
