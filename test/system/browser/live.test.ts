import { afterAll, expect, test } from "vitest";
import { createApp } from "../../../docs/examples/articles/app.js";
import { connect } from "../../../docs/examples/articles/database.js";
import { call, served } from "../../support/sockets.js";
import { useBrowser } from "./chromium.js";

const visit = useBrowser();
const database = await connect();
afterAll(() => database.close());

async function save(tab) {
  await tab.getByRole("button", { name: "Save" }).click();
  await expect.poll(() => tab.innerText("[role=status]")).not.toBe("Saving…");
  return tab.innerText("[role=status]");
}

test("an edit in one tab appears in the other, and a conflict loses nothing", async () => {
  const { url } = await served(createApp(database, { editor: "secret" }));
  const [one, two] = [await visit(`${url}/articles/1`), await visit(`${url}/articles/1.html`)];
  for (const tab of [one, two]) await tab.getByLabel("token").fill("secret");

  await one.getByLabel("Title").fill("<b>First</b>");
  expect(await save(one)).toBe("Saved.");
  await expect.poll(() => two.innerText("h1")).toBe("<b>First</b>");
  expect(await two.getByLabel("Title").inputValue()).toBe("<b>First</b>");

  await two.getByLabel("Text").fill("Mine");
  await one.getByLabel("Text").fill("Theirs");
  expect(await save(one)).toBe("Saved.");
  await expect.poll(() => two.innerText("#text")).toBe("Theirs");
  expect(await save(two)).toMatch("somebody has changed the article");
  expect([await two.getByLabel("Text").inputValue(), (await call(url, "/articles/1")).json.body]).toEqual([
    "Mine",
    "Theirs",
  ]);
  expect(await save(two)).toBe("Saved.");
  await expect.poll(() => one.innerText("#text")).toBe("Mine");

  await call(url, "/articles/1", { method: "DELETE", headers: { authorization: "Bearer secret" } });
  await expect.poll(() => one.innerText("[role=status]")).toBe("This article is no longer available (Gone).");
});

test("the page's state is in view and true: after a double click, while one types, and with the server down", async () => {
  const app = createApp(database, { editor: "secret" }).use(async ({ request }, next) => {
    if (request.method === "PATCH") await new Promise((resolve) => setTimeout(resolve, 200));
    await next();
  });
  const { url, close } = await served(app);
  const tab = await visit(`${url}/articles/2`, { viewport: { width: 360, height: 640 } });
  const status = () => expect.poll(() => tab.innerText("[role=status]"), { timeout: 20_000 });
  await tab.getByLabel("token").fill("secret");
  await tab.getByLabel("Text").fill("A line.\n".repeat(200));
  await tab.getByRole("button", { name: "Save" }).dblclick();
  await status().toBe("Saved.");
  await tab.getByLabel("Title").fill("Typed on");
  await status().toBe("");

  await tab.evaluate(() => scrollTo(0, 0));
  await close({ deadline: 50 });
  await status().toMatch("The server does not answer");
  const { y, height } = await tab.locator("[role=status]").boundingBox();
  expect(Math.round(y + height)).toBe(640);
  await served(app, { port: Number(new URL(url).port) });
  await status().toBe("");
  expect(await save(tab)).toBe("Saved.");
});
