import { expect, test } from "vitest";
import { cors, created, Dispatcher, eventStream } from "webmachine-ts";
import { StaticFiles } from "webmachine-ts/node";
import { createApp } from "../../../docs/examples/files/app.js";
import { eventually, never } from "../../support/async.js";
import { scratch } from "../../support/folders.js";
import { documentWith, watched } from "../../support/resources.js";
import { call, served } from "../../support/sockets.js";
import { useBrowser } from "./chromium.js";

const visit = useBrowser();
const blankSite = async () => (await served(watched({ toHtml: () => "<title>Site</title>" }).app)).url;

/** What a script on the page can learn from a request. */
const fetchFrom = (page, url, init) =>
  page.evaluate(
    ([url, init]) =>
      fetch(url, init).then(
        ({ status, headers }) => ({ status, etag: headers.get("etag"), location: headers.get("location") }),
        () => "blocked",
      ),
    [url, init],
  );

test("with cors(), a page on an allowed origin can read, write and see errors, and another cannot", async () => {
  const [friend, stranger] = [await blankSite(), await blankSite()];
  const writers = [];
  const { app } = watched(
    documentWith({
      isAuthorized() {
        return this.request.credentials?.token === "key";
      },
      fromJson() {
        writers.push(this.request.headers.get("origin"));
        return created("/new");
      },
    }),
  );
  const { url } = await served(app.use(cors({ origin: friend, credentials: true })));
  const headers = { authorization: "Bearer key", "content-type": "application/json" };
  const post = { method: "POST", headers, body: "{}", credentials: "include" };

  const page = await visit(friend);
  expect(await fetchFrom(page, url, { headers })).toMatchObject({ status: 200, etag: '"v1"' });
  expect(await fetchFrom(page, url, post)).toMatchObject({ status: 201, location: "/new" });
  expect(
    await fetchFrom(page, url, { ...post, method: "PUT", headers: { ...headers, "if-match": '"v0"' } }),
  ).toMatchObject({ status: 412 });
  expect(await fetchFrom(page, `${url}/other`, {})).toMatchObject({ status: 401 });

  const other = await visit(stranger);
  expect([await fetchFrom(other, url, {}), await fetchFrom(other, url, post)]).toEqual([
    "blocked",
    "blocked",
  ]);
  expect(writers).toEqual([friend]);
});

test("a browser revalidates with the tag that it was given", async () => {
  const statuses = [];
  const { app } = watched(
    documentWith({ toHtml: "<h1>Page</h1>", cacheControl: "no-cache", encodingsProvided: ["gzip"] }),
  );
  app.use(async ({ request, response }, next) => {
    await next();
    if (request.path === "/") statuses.push(response.status);
  });
  const page = await visit((await served(app)).url);
  await page.reload();
  expect([statuses, await page.innerText("h1")]).toEqual([[200, 304], "Page"]);
});

test("EventSource gets compressed events as they come, and resumes from the last id", async () => {
  const { app } = watched({
    encodingsProvided: () => ["gzip"],
    contentTypesProvided() {
      const last = this.request.headers.get("last-event-id");
      async function* events() {
        yield last === undefined ? { id: 7, data: "one\n\ndata: two" } : `after ${last}`;
        if (last !== undefined) await never();
      }
      return {
        "text/html": () => "<title>Feed</title>",
        "text/event-stream": () => eventStream(events, { retry: 10 }),
      };
    },
  });
  const page = await visit((await served(app)).url);
  const received = await page.evaluate(
    () =>
      new Promise((resolve) => {
        const all = [];
        new EventSource("/").onmessage = ({ data }) => all.push(data) === 2 && resolve(all);
      }),
  );
  expect(received).toEqual(["one\n\ndata: two", "after 7"]);
});

test("the files example takes an upload from its form, and shows another's in its feed", async () => {
  const { url } = await served(createApp(scratch()));
  const page = await visit(url);
  await page.setInputFiles("input", {
    name: "é <b>.txt",
    mimeType: "text/plain",
    buffer: Buffer.from("hello"),
  });
  await page.click("button");
  const link = await page.getByRole("link", { name: "é <b>.txt" }).getAttribute("href");
  expect((await call(url, link)).text).toBe("hello");

  await page.locator("body[data-live]").waitFor();
  await call(url, "/files/other.txt", { method: "PUT", body: "x" });
  await eventually(async () => expect(await page.innerText("#feed")).toBe("Stored other.txt"));
});

test("on a phone, the files page has a label, says why a name is refused, and links back", async () => {
  const page = await visit((await served(createApp(scratch()))).url, {
    viewport: { width: 360, height: 640 },
    isMobile: true,
  });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  await page
    .getByLabel("A file to upload")
    .setInputFiles({ name: "Réunion 10:30.zip", mimeType: "application/zip", buffer: Buffer.from("x") });
  await page.click("button");
  await page.getByText("a colon").waitFor();
  await page.getByRole("link", { name: "Back to the files" }).click();
  expect(await page.innerText("h1")).toBe("Files");
});

test("with a fallback, a single-page app's deep link loads, and a missing script is a 404", async () => {
  const root = scratch({
    "index.html":
      '<body><script src="/app.js"></script><script src="/gone.js" onerror="document.title = `missed`"></script>',
    "app.js": "document.body.append(`At ` + location.pathname)",
  });
  const { url } = await served(
    new Dispatcher().route("/:path*", StaticFiles, { args: { root, fallback: "index.html" } }),
  );
  const page = await visit(`${url}/users/7`);
  expect([await page.innerText("body"), await page.title()]).toEqual(["At /users/7", "missed"]);
  expect(await fetchFrom(page, "/gone.js", {})).toMatchObject({ status: 404 });
});

test("a browser saves an attachment under its name", async () => {
  const name = "日本 é; 100%.txt";
  const { app } = watched({
    toText() {
      this.response.setAttachment(name);
      return "x";
    },
  });
  const page = await visit(await blankSite());
  const saved = page.waitForEvent("download");
  await page.evaluate((url) => location.assign(url), (await served(app)).url);
  expect((await saved).suggestedFilename()).toBe(name);
});
