// A browser has six HTTP/1.1 connections for all the tabs of an origin. No number of watches may use them up.
import { build } from "esbuild";
import { afterAll, expect, test } from "vitest";
import { cors, Dispatcher } from "webmachine-ts";
import { createApp } from "../../../docs/examples/articles/app.js";
import { connect } from "../../../docs/examples/articles/database.js";
import { createApp as createFilesApp } from "../../../docs/examples/files/app.js";
import { ROOT, scratch } from "../../support/folders.js";
import { call, certificate, served } from "../../support/sockets.js";
import { useBrowser } from "./chromium.js";

const visit = useBrowser({ ignoreDefaultArgs: ["--disable-back-forward-cache"] });
const database = await connect();
afterAll(() => database.close());

const soon = (read) => expect.poll(read, { timeout: 20_000 });
const { outputFiles } = await build({
  absWorkingDir: ROOT,
  entryPoints: ["src/client/index.ts"],
  ...{ bundle: true, globalName: "client", write: false },
});

/** One counter under many ids. `streams.open` is the number of event streams that the server is sending. */
async function serveCounter({ liveUpdates = true, middleware, ...options } = {}) {
  let count = 0;
  const app = new Dispatcher().route("/", { toHtml: () => "<title>A page</title>" });
  if (middleware) app.use(middleware);
  const counter = { liveUpdates: () => liveUpdates, generateEtag: () => `${count}`, toJson: () => count };
  const { url, server } = await served(app.route("/counters/:id", counter), options);
  const streams = { open: 0, total: 0 };
  server.prependListener("request", (request, response) => {
    if (request.headers.accept !== "text/event-stream") return;
    streams.open++;
    streams.total++;
    response.on("close", () => streams.open--);
  });
  const change = () => {
    count++;
    app.notify(counter);
  };
  return { url, streams, change };
}

/** Starts watches in the page, and gives a function that reads what each has seen. */
async function watchIn(page, count, base = "/", options = {}) {
  await page.addScriptTag({ content: outputFiles[0].text });
  await page.evaluate(
    ([count, base, options]) => {
      window.seen = Array.from({ length: count }, () => []);
      seen.forEach(async (values, id) => {
        for await (const value of client.createClient(base, options).watch(`/counters/${id}`))
          values.push(value);
      });
    },
    [count, base, options],
  );
  return () => page.evaluate(() => seen);
}

const statusOfFetch = (page, path) =>
  page.evaluate(async (path) => (await fetch(path, { signal: AbortSignal.timeout(10_000) })).status, path);

test.each([
  ["with Web Locks, four hold a stream", "127.0.0.1", 4],
  ["on an insecure origin, all poll", "site.test", 0],
])("twelve watches in one page see a change, and other requests go through: %s", async (_, host, held) => {
  const { url, streams, change } = await serveCounter();
  const page = await visit(url.replace("127.0.0.1", host));
  const seen = await watchIn(page, 12);
  await soon(seen).toEqual(Array(12).fill([0]));
  await soon(() => streams.total).toBeGreaterThan(12);
  change();
  await soon(seen).toEqual(Array(12).fill([0, 1]));
  await soon(() => streams.open).toBe(held);
  expect(await statusOfFetch(page, "/counters/1")).toBe(200);
});

test("over HTTP/2, twelve watches each hold a stream", async () => {
  const { url, streams, change } = await serveCounter({ tls: await certificate() });
  const seen = await watchIn(await visit(url, { ignoreHTTPSErrors: true }), 12);
  await soon(seen).toEqual(Array(12).fill([0]));
  change();
  await soon(seen).toEqual(Array(12).fill([0, 1]));
  expect(streams).toEqual({ open: 12, total: 12 });
});

test("a watch of another origin goes on past maxAge, though Last-Event-ID is no allowed header", async () => {
  const site = await serveCounter();
  const middleware = cors({ origin: site.url, allowHeaders: ["authorization", "content-type"] });
  const { url, streams, change } = await serveCounter({ liveUpdates: { maxAge: 300 }, middleware });
  const seen = await watchIn(await visit(site.url), 1, url, { headers: { authorization: "Bearer a" } });
  await soon(() => streams.total).toBeGreaterThan(2);
  change();
  await soon(seen).toEqual([[0, 1]]);
});

async function openTabs(url, count) {
  const tabs = [await visit(url)];
  while (tabs.length < count) {
    tabs.push(await tabs[0].context().newPage());
    await tabs.at(-1).goto(url, { timeout: 10_000 });
  }
  return tabs;
}

test("in eight tabs of the articles example, an edit in the last appears in all", async () => {
  const { url } = await served(createApp(database, { editor: "secret" }));
  const tabs = await openTabs(`${url}/articles/1`, 8);
  await tabs[7].getByLabel("token").fill("secret");
  await tabs[7].getByLabel("Title").fill("In every tab");
  await tabs[7].getByRole("button", { name: "Save" }).click();
  for (const tab of tabs) await soon(() => tab.getByLabel("Title").inputValue()).toBe("In every tab");
  expect(await statusOfFetch(tabs[0], "/articles")).toBe(200);
});

test("six pages that are left give their streams up, and one that comes back from the cache watches again", async () => {
  const { url } = await served(createApp(database, { editor: "secret" }));
  const rename = (title) =>
    call(url, "/articles/2", {
      method: "PUT",
      headers: { authorization: "Bearer secret", "content-type": "application/json" },
      body: JSON.stringify({ title }),
    });
  const page = await visit(url);
  for (let number = 1; number <= 7; number++) {
    await page.goto(`${url}/articles/2?page=${number}`, { timeout: 10_000 });
    await rename(`Page ${number}`);
    await soon(() => page.innerText("h1")).toBe(`Page ${number}`);
    await page.evaluate((number) => (window.number = number), number);
  }
  expect(await statusOfFetch(page, "/articles")).toBe(200);

  await page.evaluate(() => history.back());
  // Only a page from the back/forward cache still has its variable.
  await soon(() => page.evaluate(() => window.number).catch(() => {})).toBe(6);
  await rename("Back again");
  await soon(() => page.evaluate(() => document.title)).toBe("Back again");
});

/** Every tab of a headless browser counts as visible, so the test says which are. */
const setVisibility = (tab, state) =>
  tab.evaluate((value) => {
    Object.defineProperty(document, "visibilityState", { value, configurable: true });
    document.dispatchEvent(new Event("visibilitychange"));
  }, state);

test("hidden tabs of the files example hold no connection, and one that is shown lists what it has missed", async () => {
  const { url } = await served(createFilesApp(scratch()));
  const tabs = [await visit(url)];
  while (tabs.length < 7) {
    await tabs.at(-1).locator("body[data-live]").waitFor();
    await setVisibility(tabs.at(-1), "hidden");
    tabs.push(await tabs[0].context().newPage());
    await tabs.at(-1).goto(url, { timeout: 10_000 });
  }
  await call(url, "/files/new.txt", { method: "PUT", body: "x" });
  await soon(() => tabs[6].innerText("#files")).toBe("new.txt");
  expect(await tabs[0].innerText("#files")).toBe("");
  await setVisibility(tabs[0], "visible");
  await soon(() => tabs[0].innerText("#files")).toBe("new.txt");
});
