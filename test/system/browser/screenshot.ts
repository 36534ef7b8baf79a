// Takes docs/debugger.png and docs/live.png from the articles example: npm run screenshot
import { attachDebugger } from "webmachine-ts/debugger";
import { serve } from "webmachine-ts/node";
import { createApp } from "../../../docs/examples/articles/app.js";
import { connect } from "../../../docs/examples/articles/database.js";
import { launch } from "./launch.js";

const database = await connect();
const app = createApp(database, { editor: "example-token" });
attachDebugger(app);
const { url, close } = await serve(app, { port: 0 });

const headers = { authorization: "Bearer example-token", "content-type": "application/json" };
const write = (method, more = {}) => ({
  method,
  headers: { ...headers, ...more },
  body: '{"title":"Hello"}',
});
const tag = (await fetch(`${url}/articles/1`)).headers.get("etag");
for (const [path, request] of [
  ["/articles?limit=2"],
  ["/articles/1", { headers: { "if-none-match": tag } }],
  ["/articles", write("POST")],
  ["/articles/3", { method: "DELETE" }],
  ["/articles/3", { method: "DELETE", headers }],
  ["/articles/3"],
  ["/articles/1", write("PUT", { "if-match": tag })],
  ["/articles/1", write("PUT", { "if-match": tag })],
])
  await (await fetch(url + path, request)).arrayBuffer();

const browser = await launch();
const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
await page.goto(`${url}/wmtrace`);
await page.locator("#requests a", { hasText: "previouslyExisted" }).click();
await page.locator(".node.end").waitFor();
await page.click("#what-if-toggle");
await page.locator("#what-if-facts tr").first().waitFor();
await page.screenshot({ path: "docs/debugger.png" });

const tabs = await browser.newPage({ viewport: { width: 1200, height: 720 } });
await tabs.goto(url);
const frame = `<iframe src="/articles/2" style="flex: 1; border: 1px solid #888; border-radius: 8px"></iframe>`;
await tabs.setContent(`<body style="display: flex; gap: 12px; height: 696px; margin: 12px">${frame}${frame}`);
const [left, right] = [0, 1].map((index) => tabs.locator("iframe").nth(index).contentFrame());
for (const [tab, text] of [
  [right, "Meanwhile, this was typed on the right."],
  [left, "This was saved on the left, and has appeared on the right."],
]) {
  await tab.getByLabel("token").fill("example-token");
  await tab.getByLabel("Text").fill(text);
}
await left.getByRole("button").click();
await right.locator("#text", { hasText: "saved on the left" }).waitFor();
await right.getByRole("button").click();
await right.getByText("Not saved").waitFor();
await tabs.screenshot({ path: "docs/live.png" });
await Promise.all([browser.close(), close(), database.close()]);
