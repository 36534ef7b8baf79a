// The debugger as somebody uses it to find out why a request has failed.
import { cpSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { Dispatcher, HttpError } from "webmachine-ts";
import { attachDebugger } from "webmachine-ts/debugger";
import { eventually, sleep } from "../../support/async.js";
import { ROOT, scratch } from "../../support/folders.js";
import { documentWith } from "../../support/resources.js";
import { call, served } from "../../support/sockets.js";
import { useBrowser } from "./chromium.js";

const visit = useBrowser();
const NARROW = { viewport: { width: 900, height: 700 }, permissions: ["clipboard-read", "clipboard-write"] };
const put = (headers) => ({
  method: "PUT",
  headers: { "content-type": "application/json", ...headers },
  body: "{}",
});

/** Serves notes, of which only the first exists, makes these requests, and opens the debugger. */
async function debugging(requests, facts = {}, options = {}) {
  const asked = vi.fn(function () {
    return this.params.id === "1";
  });
  const app = new Dispatcher().route("/notes/:id", documentWith({ resourceExists: asked, ...facts }));
  attachDebugger(app, options);
  const { url, server } = await served(app);
  for (const [path, request] of requests) await call(url, path, request);
  const page = await visit(`${url}/wmtrace`, NARROW);
  await page.getByText("live", { exact: true }).waitFor();
  const open = async (text) => {
    await page.locator("#requests a", { hasText: text }).first().click();
    await page.locator("#headline", { hasText: text }).waitFor();
  };
  return { url, server, page, open, asked };
}

const rows = (page) => page.locator("#requests li:visible .target").allInnerTexts();
const nodeWith = (page, mark) => page.locator(`.node.${mark}`).getAttribute("data-node");
const focused = (page) =>
  page.evaluate(
    () =>
      document.activeElement.id ||
      document.activeElement.ariaLabel ||
      document.activeElement.title.split("\n")[0],
  );
const viewBox = (page) => page.locator("#canvas svg").getAttribute("viewBox");

/** Whether the node is within the chart's frame, and its question is at least 11 pixels high. */
async function isReadable(page, id) {
  const [frame, card] = await Promise.all(
    ["#canvas", `[data-node="${id}"] .card`].map((part) => page.locator(part).boundingBox()),
  );
  const isInside =
    card.x >= frame.x &&
    card.y >= frame.y &&
    card.x + card.width <= frame.x + frame.width &&
    card.y + card.height <= frame.y + frame.height;
  return isInside && (11.5 * card.height) / 48 >= 11;
}

test("a request opens on the node of its cause, at a size that can be read", async () => {
  const { page, open } = await debugging([["/notes/2"]]);
  await open("/notes/2");
  expect([
    await page.innerText("#cause"),
    await nodeWith(page, "current"),
    await nodeWith(page, "end"),
  ]).toEqual(["Cause: at G7, resourceExists() returned false", "G7", "L7"]);
  expect(await isReadable(page, "G7")).toBe(true);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(900);
});

test("What if shows the path for another header or fact, marks what it assumes, and sends nothing", async () => {
  const { page, open, asked } = await debugging([["/notes/1", put({ "if-match": '"v0"' })]], {
    isConflict: true,
  });
  await open("/notes/1");
  await page.click("#what-if-toggle");
  const result = () => page.innerText("#what-if-result");
  await eventually(async () =>
    expect([await result(), await focused(page)]).toEqual([expect.stringMatching(/^412/), "If-Match"]),
  );
  const sent = [];
  page.on("request", (request) => sent.push(request.url()));

  await page.getByLabel("If-Match", { exact: true }).fill('"v1"');
  expect([await result(), await nodeWith(page, "end")]).toEqual([
    expect.stringMatching(/^204 No Content at O20.*got 412/),
    "O20",
  ]);
  expect(await page.locator("#what-if-facts tr:has(.tag) th").allInnerTexts()).toEqual([
    "isConflictassumed",
    "outcomeassumed",
  ]);
  expect(await result()).toContain("Validation and handlers are not run");
  await page.locator('[data-node="O20"]').dispatchEvent("click");
  expect(await page.innerText("#decision")).toContain("For the changed request, the answer is no.");
  await page.getByLabel("isConflict").selectOption("true");
  expect([await result(), await nodeWith(page, "end")]).toEqual([expect.stringMatching(/^409/), "O14"]);
  await page.getByLabel("generateEtag").fill("7");
  expect(await result()).toMatch(/^412/);
  await page.getByLabel("allowedMethods").fill('["GET"');
  expect(await result()).toMatch(/^allowedMethods must be/);
  expect(await page.getByLabel("allowedMethods").getAttribute("aria-invalid")).toBe("true");

  await page.click("#what-if-reset");
  expect([await result(), await nodeWith(page, "end")]).toEqual([expect.stringMatching(/^412/), "G11"]);
  await page.getByLabel("Method").first().press("Escape");
  await page.locator("#request").waitFor();
  expect([
    sent.filter((url) => !url.includes("/wmtrace")),
    asked.mock.calls.length,
    await focused(page),
  ]).toEqual([[], 1, "what-if-toggle"]);
});

test("the traces of earlier releases open, and What if says that they have no facts", async () => {
  const directory = scratch();
  cpSync(`${ROOT}/test/debugger/fixtures`, directory, { recursive: true });
  const { page } = await debugging([], {}, { directory });
  expect(await page.locator("#requests a").count()).toBe(2);
  for (const link of await page.locator("#requests a").all()) {
    await link.click();
    await page.locator("#headline", { hasText: await link.locator(".badge").innerText() }).waitFor();
    expect(await nodeWith(page, "current")).toBe(await nodeWith(page, "end"));
  }
  await page.click("#what-if-toggle");
  await page.getByText("This trace has no facts").waitFor();
});

test("a trace that is gone says so, shows no other in its place, and leads back to the list", async () => {
  const { url, page, open } = await debugging([["/notes/2"], ["/notes/1"]], {}, { capacity: 2 });
  await open("/notes/2");
  await open("/notes/1");
  await call(url, "/notes/3");
  await page.goBack();
  for (const _ of ["after Back", "after a reload"]) {
    await page.getByText("That trace is gone").waitFor();
    expect([
      await page.innerText("#request"),
      await page.locator(".lit").count(),
      await page.isVisible("#copy"),
    ]).toEqual(["", 0, false]);
    expect((await page.reload()).status()).toBe(404);
  }
  await page.getByRole("link", { name: "Back to the list" }).click();
  await eventually(async () =>
    expect([page.url(), await rows(page)]).toEqual([`${url}/wmtrace`, ["GET /notes/3", "GET /notes/1"]]),
  );
});

test("eight tabs all stay current, and the application's own pages load beside them", async () => {
  const { url, page } = await debugging([]);
  const tabs = [page];
  while (tabs.length < 8) {
    tabs.push(await page.context().newPage());
    await tabs.at(-1).goto(`${url}/wmtrace`);
  }
  const own = await page.context().newPage();
  expect((await own.goto(`${url}/notes/1`, { timeout: 5000 })).status()).toBe(200);
  for (const tab of tabs) await eventually(async () => expect(await rows(tab)).toContain("GET /notes/1"));
});

test("a hidden tab gives up its stream, and catches up when it is shown", async () => {
  const { url, server, page } = await debugging([]);
  let streams = 0;
  server.on("request", (request, response) => {
    if (!request.url.endsWith("/events")) return;
    streams++;
    response.on("close", () => streams--);
  });
  // A browser without a screen never hides a page by itself.
  const setHidden = (value) =>
    page.evaluate((hidden) => {
      Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }, value);
  await page.reload();
  await eventually(() => expect(streams).toBe(1));
  await setHidden(true);
  await eventually(() => expect(streams).toBe(0));
  await call(url, "/notes/1");
  await sleep(100);
  expect(await rows(page)).toEqual([]);
  await setHidden(false);
  await eventually(async () => expect([await rows(page), streams]).toEqual([["GET /notes/1"], 1]));
});

test("the URL holds the filter and the request, for Back, Forward and a reload", async () => {
  const { page, open } = await debugging([["/notes/1"], ["/notes/2"], ["/notes/22"]]);
  const entries = () => page.evaluate(() => history.length);
  const before = await entries();
  await page.locator("#search").pressSequentially("notes/2");
  for (const _ of ["once", "again"]) await open("/notes/22");
  expect(await entries()).toBe(before + 1);
  const shows = (headline) =>
    eventually(async () =>
      expect([await page.inputValue("#search"), await rows(page), await page.innerText("#headline")]).toEqual(
        ["notes/2", ["GET /notes/22", "GET /notes/2"], expect.stringContaining(headline)],
      ),
    );
  await page.goBack();
  await shows("Choose a request");
  await page.goForward();
  await shows("/notes/22");
  await page.reload();
  await shows("/notes/22");
});

test("one click shows every failure, and an empty list says why it is empty", async () => {
  const forbidden = function () {
    if (this.params.id === "3") throw new HttpError(503);
    return false;
  };
  const { page } = await debugging([["/notes/1"], ["/notes/2"], ["/notes/3"]], { forbidden });
  await page.getByRole("button", { name: "Failures" }).click();
  expect(await rows(page)).toEqual(["GET /notes/3", "GET /notes/2"]);
  await page.fill("#search", "put");
  expect(await page.innerText("#empty")).toBe(
    "No request matches the filter: status 4xx and 5xx, “put”. It hides all 3.",
  );
});

test("Copy as curl keeps the scheme, and says what must be filled in", async () => {
  const binary = { ...put({ authorization: "Bearer hunter22" }), body: Uint8Array.of(0xff, 0xfe) };
  const { page, open } = await debugging([["/notes/1", binary]], { forbidden: true });
  await open("/notes/1");
  await page.click("#copy");
  await page.getByText("Copied").waitFor();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toMatch(
    /authorization: Bearer \[redacted\].*@body/s,
  );
  expect(await page.innerText("#to-fill-in")).toMatch(
    /\[redacted\] in the authorization header.*a file named body/,
  );
});

test("the list and the chart are one stop each, and the arrow keys act on what has the focus", async () => {
  const manyHeaders = Object.fromEntries(Array.from({ length: 30 }, (_, index) => [`x-${index}`, "a"]));
  const { page } = await debugging(
    Array.from({ length: 50 }, (_, id) => [`/notes/${id}`, { headers: manyHeaders }]),
  );
  const press = async (...keys) => {
    const stops = [];
    for (const key of keys) {
      await page.keyboard.press(key);
      stops.push(await focused(page));
    }
    return stops;
  };
  await page.focus("#failures");
  expect(await press("Tab", "ArrowDown", "PageDown", "Enter")).toEqual([
    "/notes/49",
    "/notes/48",
    "/notes/38",
    "/notes/38",
  ]);
  await page.locator(".node.current").waitFor();
  expect(await press("Tab", "Tab", "Tab", "ArrowLeft")).toEqual([
    "what-if-toggle",
    "copy",
    "canvas",
    "canvas",
  ]);
  expect(await nodeWith(page, "current")).toBe("F6");
  const views = [await viewBox(page)];
  for (const key of ["Shift+ArrowRight", "+", "p", "0"])
    views.push(await press(key).then(() => viewBox(page)));
  expect(new Set(views).size).toBe(5);

  expect(await press("Tab", "Tab", "ArrowDown")).toEqual(["Decision", "Request", "Request"]);
  await eventually(async () =>
    expect(await page.evaluate(() => document.activeElement.scrollTop)).toBeGreaterThan(0),
  );
  expect(await nodeWith(page, "current")).toBe("F6");
});

test("a browser's own request shows its content, though that was compressed", async () => {
  const { url, page, open } = await debugging([], { encodingsProvided: ["gzip"] });
  await (await page.context().newPage()).goto(`${url}/notes/1`);
  await open("/notes/1");
  expect(await page.innerText("#response")).toMatch(/gzip.*\{"hello":"world"\}/s);
});

test("under Resources, the list and the chart have the same exits, with every one that was taken", async () => {
  const requests = [
    ["/notes/1", put()],
    ["/notes/1", { method: "TRACE" }],
    ["/notes/1", { method: "OPTIONS" }],
  ];
  const { url, page } = await debugging(requests, { fromJson: () => Promise.reject(new HttpError(402)) });
  await page.goto(`${url}/wmtrace/resources`);
  const exits = async (selector, read) => [...new Set(await page.locator(selector).evaluateAll(read))].sort();
  const listed = (items) => items.map(({ textContent }) => /\d+ \w+/.exec(textContent)[0]);
  const drawn = (items) => items.map(({ dataset }) => dataset.exit);
  expect(await exits("[data-exit]", drawn)).toEqual(await exits("#exits li", listed));
  const taken = ["200 B3", "402 O14", "405 B10"];
  expect([await exits("#exits li a", listed), await exits("a [data-exit]", drawn)]).toEqual([taken, taken]);

  expect(await isReadable(page, "B10")).toBe(true);
  const views = [await viewBox(page)];
  await page.mouse.move(700, 400);
  await page.mouse.wheel(0, -200);
  await eventually(async () => expect(views).not.toContain(await viewBox(page)));
  for (const act of [() => page.press("#canvas", "ArrowDown"), () => page.getByText("Fit chart").click()]) {
    views.push(await viewBox(page));
    await act();
    expect(views).not.toContain(await viewBox(page));
  }
  const [frame, paper] = await Promise.all(
    ["#canvas", ".paper"].map((part) => page.locator(part).boundingBox()),
  );
  expect([paper.width <= frame.width, paper.height <= frame.height]).toEqual([true, true]);
});

test("at 900 pixels, What if's inputs are wide, and the arrow keys reach the last exit", async () => {
  const { url, page, open } = await debugging([["/notes/1", put({ "if-match": '"v0"' })]]);
  await open("/notes/1");
  await page.click("#what-if-toggle");
  expect((await page.getByLabel("generateEtag").boundingBox()).width).toBeGreaterThan(250);

  await page.goto(`${url}/wmtrace/resources`);
  await page.focus("#exits");
  const isAtEnd = () =>
    page.locator("#exits").evaluate((list) => list.scrollTop + list.clientHeight >= list.scrollHeight - 1);
  expect(await isAtEnd()).toBe(false);
  await eventually(async () => {
    await page.keyboard.press("ArrowDown");
    expect(await isAtEnd()).toBe(true);
  });
});
