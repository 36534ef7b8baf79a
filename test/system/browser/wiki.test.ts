import { join } from "node:path";
import { expect, test } from "vitest";
import { Dispatcher, formAction, html, seeOther } from "webmachine-ts";
import { createApp } from "../../../docs/examples/wiki/app.js";
import { ROOT, writeFiles } from "../../support/folders.js";
import { read } from "../../support/snippets.js";
import { call, served } from "../../support/sockets.js";
import { useBrowser } from "./chromium.js";

const visit = useBrowser();
const wiki = async () => (await served(createApp())).url;

/** Presses a button, and gives the status of the page that it leads to. */
async function press(page, name) {
  const [response] = await Promise.all([
    page.waitForNavigation(),
    page.getByRole("button", { name }).click(),
  ]);
  return response.status();
}

async function save(page, fields) {
  for (const [name, value] of Object.entries(fields)) await page.fill(`#${name}`, value);
  return press(page, "Save");
}

test("a page is created, found by a search, read as JSON and deleted", async () => {
  const url = await wiki();
  const page = await visit(url);
  await page.fill("#new", "Grüner Tee");
  await press(page, "Create");
  await save(page, { text: "Steep it *briefly*.\nThen drink." });
  expect([await page.innerText("h1"), await page.innerText("article em")]).toEqual(["Grüner Tee", "briefly"]);

  await page.getByLabel("Search").fill("steep");
  await press(page, "Search");
  expect(page.url()).toBe(`${url}/pages/gr%C3%BCner-tee`);
  expect((await call(url, "/pages/gr%C3%BCner-tee.json")).json).toEqual({
    title: "Grüner Tee",
    text: "Steep it *briefly*.\nThen drink.",
  });

  await press(page, "Delete");
  expect(await page.locator("li").allInnerTexts()).toEqual(["Welcome"]);
});

test.each([
  ["an existing page", "welcome"],
  ["a new page", "fresh"],
])(
  "the second of two tabs on %s shows the conflict, keeps what was typed, and can then save",
  async (_, slug) => {
    const url = await wiki();
    const [first, second] = [
      await visit(`${url}/pages/${slug}/edit`),
      await visit(`${url}/pages/${slug}/edit`),
    ];
    expect(await save(first, { title: "One", text: "From the first tab." })).toBe(200);
    expect(await save(second, { title: "Two", text: "\nFrom the second tab." })).toBe(412);
    expect(await second.innerText("[role=alert]")).toContain("From the first tab.");
    expect([await second.inputValue("#title"), await second.inputValue("#text")]).toEqual([
      "Two",
      "\nFrom the second tab.",
    ]);
    expect((await call(url, `/pages/${slug}`)).json.title).toBe("One");
    expect([await save(second, {}), await second.innerText("article")]).toEqual([
      200,
      "From the second tab.",
    ]);
  },
);

test("a page that has changed is not deleted, and an edit of a deleted page is not lost", async () => {
  const url = await wiki();
  const [reader, writer] = [await visit(`${url}/pages/welcome`), await visit(`${url}/pages/welcome/edit`)];
  await save(writer, { text: "Changed." });
  expect([await press(reader, "Delete"), await reader.innerText("article")]).toEqual([412, "Changed."]);

  await writer.goto(`${url}/pages/welcome/edit`);
  await press(reader, "Delete");
  expect([await save(writer, { text: "Again." }), await save(writer, {})]).toEqual([412, 200]);
  expect(await writer.innerText("article")).toBe("Again.");
});

test("a mistake is shown beside its field, and what was typed stays text", async () => {
  const page = await visit(`${await wiki()}/pages/welcome/edit`);
  const text = `</textarea><script>document.title = "x"</script> <img src=x onerror=alert(1)> [a](javascript:alert(1))`;
  expect(await save(page, { title: " ", text })).toBe(422);
  expect([await page.innerText("#title + .mistake"), await page.locator(".mistake").count()]).toEqual([
    "Give the page a title.",
    1,
  ]);
  expect(await page.inputValue("#text")).toBe(text);

  await save(page, { title: `"><i>Title` });
  expect(await page.innerText("h1")).toBe(`"><i>Title`);
  expect(await page.locator("script, img, i, [href^=javascript]").count()).toBe(0);
  expect(await page.innerText("article")).toContain("<script>");
});

test.each([
  ["127.0.0.1", "localhost"],
  ["site.test", "other.test"],
])("with formMethods alone, %s takes its own form and refuses one from %s", async (own, other) => {
  let deletions = 0;
  const form = () =>
    html`<form method="post" action="${formAction(target, { method: "DELETE" })}"><button>Delete</button></form>`;
  const resource = {
    allowedMethods: () => ["GET", "DELETE"],
    toHtml: form,
    deleteResource: () => void deletions++,
  };
  const site = await served(new Dispatcher({ formMethods: true }).route("/", resource));
  const target = `${site.url.replace("127.0.0.1", own)}/`;
  const stranger = (await served(new Dispatcher().route("/", { toHtml: form }))).url.replace(
    "127.0.0.1",
    other,
  );
  expect([await press(await visit(stranger), "Delete"), deletions]).toEqual([403, 0]);
  await (await visit(target)).click("button");
  await expect.poll(() => deletions).toBe(1);
});

/** Leaves the page and comes back. Without the browser's caches, the page is loaded anew and its draft is put back. */
async function leaveAndReturn(page, meanwhile) {
  await page.goto("about:blank");
  await meanwhile();
  await (await page.context().newCDPSession(page)).send("Network.clearBrowserCache");
  await page.goBack();
}

test("a draft that the browser restores after Back does not overwrite what was saved in between", async () => {
  const url = await wiki();
  const [mine, theirs] = [await visit(`${url}/pages/welcome/edit`), await visit(`${url}/pages/welcome/edit`)];
  await mine.fill("#text", "My old draft.");
  await leaveAndReturn(mine, () => save(theirs, { text: "Their edit." }));
  await expect.poll(() => mine.inputValue("#text")).toBe("My old draft.");
  expect(await save(mine, {})).toBe(412);
  expect(await mine.innerText("[role=alert]")).toContain("Their edit.");
  expect((await call(url, "/pages/welcome")).json.text).toBe("Their edit.");
});

test("nor does it in the page that docs/forms.md teaches", async () => {
  const path = "test/snippets/in-browser/motto.ts";
  writeFiles(ROOT, { [path]: /^```ts\n(.*?)^```/ms.exec(read("docs/forms.md"))[1] });
  const { url } = await served((await import(join(ROOT, path))).app);
  const [mine, theirs] = [await visit(`${url}/motto`), await visit(`${url}/motto`)];
  const submit = (page) => Promise.all([page.waitForNavigation(), page.press("input", "Enter")]);
  await mine.fill("input", "Mine");
  await theirs.fill("input", "Theirs");
  await leaveAndReturn(mine, () => submit(theirs));
  await expect.poll(() => mine.inputValue("input")).toBe("Mine");
  await submit(mine);
  expect(await mine.innerText("p")).toBe("Somebody has changed it to Theirs.");
});

test.each(["movedTemporarily", "movedPermanently"])(
  "a form that %s redirects is the same conditional DELETE at its new URL",
  async (callback) => {
    const writes = [];
    function write() {
      writes.push(`${this.request.method} ${this.request.headers.get("if-match")}`);
      return seeOther("/");
    }
    const allowedMethods = () => ["POST", "DELETE"];
    const action = formAction("/old", { method: "DELETE", ifMatch: "1" });
    const app = new Dispatcher({ formMethods: true })
      .route("/", {
        toHtml: () => html`<form method="post" action="${action}"><button>Delete</button></form>`,
      })
      .route("/old", {
        allowedMethods,
        resourceExists: () => false,
        previouslyExisted: () => true,
        [callback]: () => "/new",
      })
      .route("/new", { allowedMethods, generateEtag: () => "1", processPost: write, deleteResource: write });
    await press(await visit((await served(app)).url), "Delete");
    expect(writes).toEqual(['DELETE "1"']);
  },
);

test("a form that is sent twice, as by a double click, is a success both times", async () => {
  const url = await wiki();
  const page = await visit(`${url}/pages/welcome/edit`);
  const action = await page.getAttribute("form[method=post]", "action");
  const headers = { "content-type": "application/x-www-form-urlencoded", accept: "text/html" };
  const send = async (body) => (await call(url, action, { method: "POST", headers, body })).status;
  expect(await Promise.all([send("title=A&text=B"), send("title=A&text=B")])).toEqual([303, 303]);
  expect(await send("title=A&text=C")).toBe(412);
});

test.each([
  ["C++", "C#"],
  ["???", "!!!"],
])("%s and %s are two pages", async (...titles) => {
  const url = await wiki();
  const page = await visit(url);
  for (const title of titles) {
    await page.fill("#new", title);
    await press(page, "Create");
    expect(await page.innerText("h1")).toBe("New page");
    await save(page, { text: "Text" });
    await page.goto(url);
  }
  expect(await page.locator("li").allInnerTexts()).toEqual(expect.arrayContaining(titles));
});

test("Markdown's images, deletions, tasks and numbers are rendered, and a missing page leads on", async () => {
  const page = await visit(`${await wiki()}/pages/new`);
  expect(await page.innerText("h1")).toBe("No such page");
  await page.getByRole("link", { name: "Write it" }).click();
  await save(page, { title: "New", text: "![A cup](/cup.png) ~~old~~\n\n- [x] Done\n\nThen:\n\n3. Three" });
  for (const selector of [
    "img[alt='A cup']",
    "del",
    "input[type=checkbox]:checked:disabled",
    "ol[start='3']",
  ])
    expect(await page.locator(`article ${selector}`).count(), selector).toBe(1);
});
