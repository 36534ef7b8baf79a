import { describe, expect, test } from "vitest";
import { Dispatcher, defineResource, HttpError, html, Resource, seeOther } from "webmachine-ts";
import { openapi } from "webmachine-ts/openapi";
import { audit, inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { documentWith, watched } from "../support/resources.js";

const FORM = "application/x-www-form-urlencoded";
const submit = (app, headers = {}, more = {}) =>
  inspect(app, {
    method: "PUT",
    url: "/page",
    headers: { accept: "text/html", "content-type": FORM, ...headers },
    body: "text=%3Cb%3E",
    ...more,
  });
const throwing = (thrown) => () => {
  throw thrown;
};

function editor(facts = {}, options = {}) {
  const asked = [];
  const resource = documentWith({
    toHtml: "",
    fromForm: () => {},
    async toErrorHtml({ status }) {
      asked.push(status);
      return html`${status} ${(await this.request.form()).text}`;
    },
    ...facts,
  });
  return { asked, ...watched(resource, options) };
}

describe("toErrorHtml", () => {
  test.each([
    [400, { fromForm: throwing(new HttpError(400)) }, {}],
    [409, { isConflict: true }, {}],
    [412, {}, { "if-match": '"v0"' }],
    [412, { resourceExists: false, forbiddenByState: true }, { "if-match": '"v0"' }],
    [412, { forbiddenByState: false, aroundWrite: (write) => write() }, { "if-match": '"v0"' }],
    [428, { preconditionRequired: true }, {}],
    [409, { fromForm: throwing(new Error("taken")), handleException: () => new HttpError(409) }, {}],
    [
      422,
      {
        async fromForm() {
          await this.request.form(z.object({ text: z.email() }));
        },
      },
      {},
    ],
  ])("shows a %i with what was typed", async (status, facts, headers) => {
    const { app, errors } = editor(facts);
    const result = await submit(app, headers);
    expect([result.status, result.text, result.headers.get("content-type"), errors]).toEqual([
      status,
      `${status} &lt;b&gt;`,
      "text/html; charset=utf-8",
      [],
    ]);
  });

  test.each([
    [401, { isAuthorized: false }],
    [403, { forbidden: true }],
    [403, { forbiddenByState: true }],
    [429, { rateLimited: true }],
    [400, { malformedRequest: true }],
    [400, { isAuthorized: throwing(new HttpError(400)) }],
    [409, { forbidden: throwing(new HttpError(409)) }],
    [422, { resourceExists: throwing(new HttpError(422)) }],
    [409, { forbiddenByState: throwing(new HttpError(409)) }],
    [409, { aroundWrite: throwing(new HttpError(409)) }],
  ])("is not asked for a %i that comes before every guard has passed", async (status, facts) => {
    const { app, asked } = editor(facts);
    expect([(await submit(app, { "if-match": '"v0"' })).status, asked]).toEqual([status, []]);
  });

  test("is not asked for middleware's error, a read, another status or a client that prefers JSON", async () => {
    const { app, asked } = editor({ fromForm: throwing(new HttpError(402)) });
    app.use(({ request }, next) => (request.query.has("stop") ? throwing(new HttpError(409))() : next()));
    const stale = { "if-match": '"v0"' };
    const results = [
      await submit(app, {}, { url: "/page?stop" }),
      await submit(app, stale, { method: "GET", body: undefined }),
      await submit(app),
      await submit(app, { ...stale, accept: "*/*" }),
    ];
    expect([results.map(({ status }) => status), asked]).toEqual([[409, 412, 402, 412], []]);
  });

  test("the usual page answers if it gives nothing or throws, and a throw is reported", async () => {
    const errorPages = { "text/html": () => "usual" };
    const broken = new Error("broken");
    for (const [toErrorHtml, reported] of [
      [() => undefined, []],
      [throwing(broken), [broken]],
      [() => Promise.reject(broken), [broken]],
    ]) {
      const { app, errors } = editor({ isConflict: true, toErrorHtml }, { errorPages });
      const { status, text } = await submit(app);
      expect([status, text, errors]).toEqual([409, "usual", reported]);
    }
  });

  test("content that is no form gets the usual page, and is not the application's error", async () => {
    const { app, errors } = editor({ isConflict: true });
    const { status, text } = await submit(app, { "content-type": "application/json" }, { body: "{}" });
    expect([status, text.includes("<h1>409"), errors]).toEqual([409, true, []]);
  });

  test("a declared resource gets the errors of its fields and its state", async () => {
    class Note extends defineResource({
      PUT: { body: z.object({ text: z.email("No address.") }), types: [FORM] },
    }) {
      load() {
        return "saved";
      }
      put() {}
      async toErrorHtml({ errors }) {
        return html`${this.state} ${errors[0].message} ${(await this.request.form()).text}`;
      }
    }
    const result = await submit(new Dispatcher().route("/page", Note));
    expect([result.status, result.text, result.cause.name]).toEqual([
      422,
      "saved No address. &lt;b&gt;",
      "text",
    ]);
  });
});

describe("seeOther from a read", () => {
  test("is a 303 without the headers of a representation, and is its own cause", async () => {
    const { app, errors } = watched(
      documentWith({ cacheControl: "max-age=60", toJson: async () => seeOther("/7") }),
    );
    for (const method of ["GET", "HEAD"]) {
      const result = await inspect(app, { method });
      const { location, etag, "cache-control": caching } = Object.fromEntries(result.headers);
      expect([result.status, location, etag, caching, errors]).toEqual([303, "/7", undefined, undefined, []]);
      expect(result.explain()).toContain('Cause: at O18, toJson() returned seeOther("/7")');
    }
  });

  test("works with bodyEtag, and audit finds nothing in it", async () => {
    class Latest extends Resource {
      generateEtag() {
        return this.bodyEtag();
      }
      toHtml() {
        return seeOther("/7");
      }
    }
    const app = new Dispatcher().route("/latest", Latest).route("/7", { toHtml: () => "7" });
    expect((await inspect(app, { url: "/latest" })).status).toBe(303);
    expect((await audit(app, [{ url: "/latest" }])).findings).toEqual([]);
  });

  test("a declared resource says so in its OpenAPI document", async () => {
    class Latest extends defineResource({
      representation: z.object({ id: z.int() }),
      GET: { seeOther: true },
    }) {
      toJson() {
        return seeOther("/7");
      }
    }
    const app = new Dispatcher().route("/latest", Latest);
    const { paths } = await openapi(app, { info: { title: "T", version: "1" } });
    expect((await inspect(app, { url: "/latest" })).headers.get("location")).toBe("/7");
    expect(paths["/latest"].get.responses[303]).toMatchObject({
      description: "See Other",
      headers: { Location: {} },
    });
  });
});

test("html.raw keeps markup, and cannot be used as a tag by mistake", () => {
  expect(String(html`<p>${html.raw("<b>a</b>")}${"<b>"}`)).toBe("<p><b>a</b>&lt;b&gt;");
  expect(() => html.raw`<p>${"text"}`).toThrow("no template tag");
  expect(() => html.raw(Promise.resolve(""))).toThrow("takes a string");
});
