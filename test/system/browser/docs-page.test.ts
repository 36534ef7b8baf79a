import http from "node:http";
import express from "express";
import { expect, onTestFinished, test } from "vitest";
import { Dispatcher, defineResource, ok } from "webmachine-ts";
import { toNodeHandler } from "webmachine-ts/node";
import { attachDocs } from "webmachine-ts/openapi";
import { z } from "zod";
import { completeApp, securitySchemes } from "../../openapi/complete.js";
import { listen, served } from "../../support/sockets.js";
import { useBrowser } from "./chromium.js";

const visit = useBrowser();
const MARKUP = '<img src=x onerror="alert(1)"><b>bold</b></title>';

function notes(options = {}) {
  const written = [];
  const Note = z.object({ text: z.string().describe(MARKUP) });
  const words = { summary: MARKUP, description: `${MARKUP} and \`List<T>\`` };
  class Notes extends defineResource({
    params: z.object({ id: z.int() }),
    PUT: { ...words, body: Note, ok: Note },
  }) {
    isAuthorized() {
      return this.request.credentials?.token === "key";
    }
    put(note) {
      written.push([this.params.id, note]);
      return ok({ text: `Saved ${note.text}` });
    }
  }
  const app = new Dispatcher().route("/notes/:id", Notes);
  attachDocs(app, { info: { title: MARKUP, version: "1" }, ...options });
  return { app, written };
}

async function hosted(listener) {
  const { url, stop } = await listen(http.createServer(listener));
  onTestFinished(stop);
  return url;
}

const PLACES = {
  "by itself": async (app) => `${(await served(app)).url}/docs`,
  "with a slash": async (app) => `${(await served(app)).url}/docs/`,
  "in a mounted dispatcher": async (app) =>
    `${(await served(new Dispatcher().mount("/v1", app))).url}/v1/docs`,
  "under Express's prefix": async (app) =>
    `${await hosted(express().use("/api", toNodeHandler(app)))}/api/docs`,
  async "behind a proxy that strips a prefix"(app) {
    const { url } = await served(app);
    const proxy = await hosted((request, response) => {
      const [, path] = /^\/outer(\/.*)/.exec(request.url) ?? [];
      if (path === undefined) return response.writeHead(502).end();
      const { method, headers } = request;
      request.pipe(
        http.request(url + path, { method, headers }, (answer) =>
          answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
        ),
      );
    });
    return `${proxy}/outer/docs`;
  },
};

async function authoriseAndPut(url) {
  const page = await visit("about:blank");
  const origins = new Set();
  page.on("request", (request) => /^http/.test(request.url()) && origins.add(new URL(request.url()).origin));
  await page.goto(url);
  await page.click(".auth-wrapper .authorize");
  await page.fill(".auth-container input", "key");
  await page.click(".auth-btn-wrapper .authorize");
  await page.click(".btn-done");
  await page.click(".opblock-put .opblock-summary-control");
  await page.click(".try-out__btn");
  await page.fill('[data-param-name="id"] input', "7");
  await page.fill("textarea.body-param__text", '{"text":"tea"}');
  await page.click(".execute");
  expect(await page.innerText(".live-responses-table")).toMatch(/200.*Saved tea/s);
  expect([...origins]).toEqual([new URL(url).origin]);
  return page;
}

test.each(Object.keys(PLACES))(
  "the page authorises and sends a PUT %s, and asks no other host",
  async (place) => {
    const { app, written } = notes();
    await authoriseAndPut(await PLACES[place](app));
    expect(written).toEqual([[7, { text: "tea" }]]);
  },
);

test.each(["3.1", "3.2"])(
  "a declaration's text stays text, in a document of version %s at another path",
  async (version) => {
    const page = await authoriseAndPut(
      `${(await served(notes({ version, path: "/in/ref" }).app)).url}/in/ref`,
    );
    expect(await page.title()).toBe(MARKUP);
    expect((await page.innerText(".opblock-description")).replace(/[“”]/g, '"').trim()).toBe(
      `${MARKUP} and List<T>`,
    );
    expect(await page.locator("#api img, #api b").count()).toBe(0);
  },
);

async function tryOut(operation) {
  const app = completeApp();
  attachDocs(app, { info: { title: "T", version: "1" }, securitySchemes });
  const page = await visit(`${(await served(app)).url}/docs`);
  await page.click(`[id$="-${operation}"] .opblock-summary-control`);
  await page.click(".try-out__btn");
  const execute = async () => {
    await page.click(".execute");
    return page.innerText(".live-responses-table");
  };
  return { page, execute };
}

test("the page sends a method's query and the cookies that are typed in, and leaves no cookie behind", async () => {
  const { page, execute } = await tryOut("getNotes");
  await page.selectOption('[data-param-name="theme"] select', "dark");
  await page.fill('[data-param-name="size"] input', "3");
  expect((await execute()).replace(/\s/g, "")).toMatch(
    /200.*"theme":"dark","size":3,"limit":5.*x-total-count:3/,
  );
  expect(await page.context().cookies()).toEqual([]);
});

test("a POST shows its own header and not the list's query, and a missing scope is explained", async () => {
  const { page, execute } = await tryOut("postNotes");
  const names = await page
    .locator("[data-param-name]")
    .evaluateAll((rows) => rows.map((row) => row.dataset.paramName));
  expect(names).toEqual(["x-source", "theme", "size"]);
  await page.click(".auth-wrapper .authorize");
  await page.fill(".auth-container input", "notes:read");
  await page.click(".auth-btn-wrapper .authorize");
  await page.click(".btn-done");
  await page.fill('[data-param-name="x-source"] input', "docs");
  expect(await execute()).toMatch(/403.*needs the scope notes:write/s);
});

test("the example of a JSON Patch can be sent as it is filled in", async () => {
  const { page, execute } = await tryOut("patchFirst");
  await page.selectOption(".body-param-content-type select", "application/json-patch+json");
  await expect.poll(() => page.inputValue("textarea.body-param__text")).toContain('"path": "/text"');
  expect(await execute()).toMatch(/^Code\s+Details\s+204/);
});

test("a cookie that is typed into Authorize is sent, and is not left behind", async () => {
  const app = new Dispatcher().route("/me", {
    isAuthorized() {
      return this.request.cookies.session === "a=b";
    },
    toJson: () => "Ann",
  });
  attachDocs(app, {
    info: { title: "T", version: "1" },
    securitySchemes: { session: { type: "apiKey", in: "cookie", name: "session" } },
  });
  const page = await visit(`${(await served(app)).url}/docs`);
  await page.click(".auth-wrapper .authorize");
  await page.fill(".auth-container input", "a%3Db");
  for (const selector of [
    ".auth-btn-wrapper .authorize",
    ".btn-done",
    ".opblock-summary-control",
    ".try-out__btn",
    ".execute",
  ])
    await page.click(selector);
  expect(await page.innerText(".live-responses-table")).toMatch(/200.*Ann/s);
  expect(await page.context().cookies()).toEqual([]);
});
