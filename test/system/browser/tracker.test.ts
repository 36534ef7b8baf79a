import { expect, onTestFinished, test } from "vitest";
import { eventually } from "../../support/async.js";
import { startScript } from "../../support/processes.js";
import { useBrowser } from "./chromium.js";

const visit = useBrowser();

test("two organisations each have a live board of their own, and a member who is removed loses it", async () => {
  const server = await startScript("docs/examples/tracker/server.ts", {
    env: { DATABASE_URL: "", HOST: "", NODE_ENV: "development" },
  });
  onTestFinished(() => server.stop());
  const titles = (page, column) => page.locator(`#${column} h3`).allInnerTexts();
  const [ann, bob, cat, gus] = await Promise.all(
    ["ann", "bob", "cat", "gus"].map(async (user) => {
      const page = await visit(server.url, { viewport: { width: 360, height: 740 } });
      await page.locator("#open h3").first().waitFor();
      await page.selectOption("#user", user);
      await page.getByText(user === "gus" ? "Find two trees" : "Paint it red").waitFor();
      return page;
    }),
  );
  const refreshesOfGlobex = async () =>
    (await (await fetch(`${server.url}/wmtrace/traces`)).json()).filter(({ url }) =>
      url.startsWith("/orgs/globex"),
    ).length;
  const before = await refreshesOfGlobex();

  // What Bob is typing outlasts the updates that Ann causes.
  await bob.locator("#open summary").first().click();
  await bob.getByLabel("A comment").first().fill("Half a thought");
  await ann.getByLabel("Title of a new issue").fill("<b>Order fuel</b>");
  await ann.getByRole("button", { name: "Add" }).click();
  await ann.locator("#open > li", { hasText: "The fuse" }).getByRole("button", { name: "Close" }).click();
  for (const page of [ann, bob, cat]) {
    await eventually(async () => expect(await titles(page, "closed")).toEqual(["#1 The fuse is too short"]));
    await eventually(async () =>
      expect(await titles(page, "open")).toEqual(["#4 <b>Order fuel</b>", "#2 Paint it red"]),
    );
  }
  await bob.keyboard.press("Enter");
  await bob.getByText("bob: Half a thought").waitFor();
  await cat.getByText("1 comment").waitFor();
  expect(await cat.getByRole("button").count()).toBe(0);
  expect(await bob.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  expect(server.output()).toContain("issue.closed");

  await fetch(`${server.url}/orgs/acme/members/bob`, {
    method: "DELETE",
    headers: { authorization: "Bearer ann" },
  });
  await bob.getByText("The resource does not exist.").waitFor();
  expect(await bob.locator("h3").count()).toBe(0);

  expect(await titles(gus, "open")).toEqual(["#3 Find two trees"]);
  expect(await refreshesOfGlobex()).toBe(before);
});
