import { once } from "node:events";
import express from "express";
import { expect, onTestFinished, test } from "vitest";
import { Dispatcher, halt } from "webmachine-ts";
import { attachDebugger } from "webmachine-ts/debugger";
import { toNodeHandler } from "webmachine-ts/node";
import { inspect } from "webmachine-ts/testing";
import { eventually } from "../../support/async.js";
import { documentWith, watched } from "../../support/resources.js";
import { call, served } from "../../support/sockets.js";
import { useBrowser } from "./chromium.js";

const visit = useBrowser();
const STALE_PUT = {
  method: "PUT",
  headers: { "content-type": "application/json", "if-match": '"v0"' },
  body: "{}",
};

function debugged(facts = {}, options = {}) {
  const { app } = watched(documentWith(facts));
  attachDebugger(app, options);
  return app;
}

/** Makes one request, and opens its trace from the list. */
async function traced(app, path, request, options) {
  const { url } = await served(app);
  await call(url, path, request);
  const page = await visit(`${url}/wmtrace`, options);
  await page.locator("#requests a").click();
  await page.locator(".node.end").waitFor();
  return page;
}

const rows = (page) => page.locator("#requests li:visible").allInnerTexts();
const nodes = (page, selector) =>
  page.locator(selector).evaluateAll((all) => all.map(({ dataset }) => dataset.node));
const view = async (page) =>
  (await page.locator("#canvas svg").getAttribute("viewBox")).split(" ").map(Number);

test("the list is live, bounded, and filters by status and text", async () => {
  const { url } = await served(debugged({}, { capacity: 3 }));
  const page = await visit(`${url}/wmtrace`);
  await page.getByText("live", { exact: true }).waitFor();
  expect(await page.isVisible("#empty")).toBe(true);

  for (const path of ["/first", "/second", "/third"]) await call(url, path);
  await call(url, "/fourth", STALE_PUT);
  const row = (pattern) => expect.stringMatching(new RegExp(pattern, "s"));
  const newest = row("412.*PUT /fourth.*G11 · [\\d.]+ .s");
  await eventually(async () =>
    expect(await rows(page)).toEqual([newest, row("200.*GET /third.*O18"), row("/second")]),
  );

  await page.selectOption("#status", "4");
  expect(await rows(page)).toEqual([newest]);
  await page.selectOption("#status", "");
  await page.fill("#search", "get SEC");
  expect(await rows(page)).toEqual([row("/second")]);
});

test("a trace lights the path that inspect gives, fills the panels, and has a link of its own", async () => {
  const app = debugged();
  const page = await traced(app, "/a", STALE_PUT);
  const { path } = await inspect(documentWith(), STALE_PUT);
  for (const _ of ["from the list", "from its link"]) {
    expect((await nodes(page, ".node.lit")).sort()).toEqual(path.toSorted());
    expect([await nodes(page, ".node.end"), await page.locator(".edge.lit").count()]).toEqual([
      ["G11"],
      // The line goes on through B8a, B5a, G7b and G7c, which this resource passes over.
      path.length + 4,
    ]);
    expect(await page.innerText("#headline")).toMatch(/^PUT \/a gave 412 Precondition Failed\. If-Match/);
    expect(await page.innerText("#decision")).toMatch(/G11.*generateEtag\s+"v1"\s+[\d.]+ .s/s);
    expect(await page.innerText("#request")).toMatch(/if-match\s+"v0"/);
    expect(await page.innerText("#response")).toMatch(/412.*problem\+json/s);
    await page.goto(page.url());
    await page.locator(".node.end").waitFor();
  }
});

test("arrow keys step along the path, and nodes answer to the pointer", async () => {
  const page = await traced(debugged(), "/a", STALE_PUT);
  const visited = [];
  for (const key of ["ArrowLeft", "ArrowLeft", "ArrowRight", "End", "ArrowRight", "Home", "ArrowLeft"]) {
    await page.keyboard.press(key);
    visited.push(...(await nodes(page, ".node.current")));
  }
  expect(visited).toEqual(["G9", "G8", "G9", "G11", "G11", "B13", "B13"]);
  expect(await page.innerText("#decision")).toMatch(/serviceAvailable\s*default\s+true/i);

  await page.click("#fit-all");
  await page.hover('[data-node="B10"]');
  expect(await page.innerText("#tooltip")).toMatch(/Method allowed\? yes/);
  await page.click('[data-node="G7"]');
  expect(await page.innerText("#decision")).toContain("resourceExists");
  await page.click('[data-node="K7"]');
  expect(await page.innerText("#decision")).toContain("did not come this way");
});

test("the chart zooms, pans and fits", async () => {
  const page = await traced(debugged(), "/a");
  await page.click("#fit");
  const fitted = await view(page);
  await page.click("#zoom-in");
  const zoomed = await view(page);
  expect(fitted[2] / zoomed[2]).toBeCloseTo(1.4);
  await page.mouse.move(800, 250);
  await page.mouse.down();
  await page.mouse.move(700, 250, { steps: 4 });
  await page.mouse.up();
  expect((await view(page))[0]).toBeGreaterThan(zoomed[0]);
  await page.click("#fit");
  expect((await view(page)).map(Math.round)).toEqual(fitted.map(Math.round));
});

test.each([
  [() => Promise.reject(new Error("The disk is full.")), "The disk is full."],
  [() => halt(418), "halt(418)"],
])("the node at which a callback left is marked (%#)", async (forbidden, words) => {
  const page = await traced(debugged({ forbidden }), "/a");
  expect(await nodes(page, ".node.interrupted")).toEqual(["B7"]);
  expect(await page.innerText("#decision")).toContain(words);
});

test("markup in the URL, a header, the content and a result stays text", async () => {
  const markup = (place) => `<img src=x onerror=alert(1) id=${place}></pre><script>alert(2)</script>`;
  const app = debugged({
    async fromText() {
      throw new Error(await this.request.text());
    },
    generateEtag: markup("result"),
  });
  const page = await traced(app, `/a?${markup("url").replaceAll(" ", "/")}`, {
    method: "PUT",
    headers: {
      "content-type": "text/plain",
      "x-note": markup("header"),
      "if-none-match": '"x"',
      accept: "*/*",
    },
    body: markup("content"),
  });
  const text = await page.innerText("body");
  for (const shown of [markup("url").replaceAll(" ", "/"), markup("header"), markup("content"), "id=result"])
    expect(text).toContain(shown);
  expect(await page.locator("img, body script").count()).toBe(0);
});

test("Copy as curl fills the clipboard, without the credentials", async () => {
  const request = { headers: { authorization: "Bearer s3cret-token", "x-note": "it's" } };
  const page = await traced(debugged(), "/a", request, {
    permissions: ["clipboard-read", "clipboard-write"],
  });
  await page.click("#copy");
  await page.getByText("Copied").waitFor();
  const command = await page.evaluate(() => navigator.clipboard.readText());
  expect(command).toMatch(/^curl .*\/a/s);
  expect(command).toContain("'x-note: it'\\''s'");
  expect(command).not.toContain("s3cret");
});

test("it fits a laptop's screen, in light and in dark", async () => {
  const brightness = [];
  for (const colorScheme of ["light", "dark"]) {
    const page = await traced(debugged(), "/a", {}, { colorScheme, viewport: { width: 1280, height: 720 } });
    const [width, height, colour] = await page.evaluate(() => [
      document.documentElement.scrollWidth,
      document.documentElement.scrollHeight,
      getComputedStyle(document.querySelector(".paper")).fill,
    ]);
    expect([width, height]).toEqual([1280, 720]);
    brightness.push(Number(/\d+/.exec(colour)) > 128);
  }
  expect(brightness).toEqual([true, false]);
});

test("under a host's prefix it works, and loads nothing from elsewhere", async () => {
  const server = express()
    .use("/api", toNodeHandler(debugged({}, { path: "/debug" })))
    .listen(0, "127.0.0.1");
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  await call(url, "/api/a");
  const page = await visit(`${url}/api/debug`);
  await page.locator("#requests a").click();
  await page.locator('.end[data-node="O18"]').waitFor();
  const loaded = await page.evaluate(() => performance.getEntriesByType("resource").map(({ name }) => name));
  expect(new Set(loaded.map((name) => name.startsWith(`${url}/api/debug/`)))).toEqual(new Set([true]));
});

test("the view of resources has each route's chart and exits, and an exit leads to its traces", async () => {
  const app = new Dispatcher().route("/<b>", documentWith()).route("/notes/:id", documentWith());
  attachDebugger(app);
  const { url } = await served(new Dispatcher().mount("/v1", app));
  for (const path of ["/notes/1", "/notes/2", "/%3Cb%3E"]) await call(url, `/v1${path}`, STALE_PUT);
  await call(url, "/v1/notes/3");
  const page = await visit(`${url}/v1/wmtrace`);
  await page.getByRole("link", { name: "Resources" }).click();
  await page.locator("#routes a").last().click();
  await page.waitForURL(/resources\/1$/);
  expect(await page.locator("#routes b").allInnerTexts()).toEqual(["/<b>", "/notes/:id"]);
  expect(await page.locator("#resource li a").allInnerTexts()).toEqual(["200 O18 1 ×", "412 G11 2 ×"]);
  const drawn = await nodes(page, ".node");
  expect([drawn.includes("G11"), drawn.includes("B7")]).toEqual([true, false]);

  for (const exit of ['#resource li a:has-text("412")', 'a [data-edge="G11-no"] .status']) {
    await page.goto(`${url}/v1/wmtrace/resources/1`);
    await page.click(exit);
    await eventually(async () =>
      expect((await rows(page)).map((row) => /PUT \S+/.exec(row)[0])).toEqual([
        "PUT /v1/notes/2",
        "PUT /v1/notes/1",
      ]),
    );
  }
  await page.locator("#requests a:visible").first().click();
  await page.locator('.node.end[data-node="G11"]').waitFor();
});
