// Responses that are valid HTTP, and that a browser would still take the wrong way.
import { describe, expect, test } from "vitest";
import { cors, eventStream, HttpError, halt } from "webmachine-ts";
import { audit, inspect } from "webmachine-ts/testing";
import { sleep } from "../support/async.js";
import { MODIFIED, watched } from "../support/resources.js";
import { call, served } from "../support/sockets.js";
import { watchWarnings } from "../support/warnings.js";

const rulesFor = async (resource, samples) =>
  (await audit(watched(resource).app, samples)).findings.map(({ rule }) => rule);

describe("an audit", () => {
  test.each([
    ["the row's version", () => "1", ["shared-etag"]],
    [
      "the user too",
      function () {
        return `${this.request.credentials.token}-1`;
      },
      [],
    ],
  ])("of two users whose tag is %s", async (_, generateEtag, rules) => {
    const me = {
      generateEtag,
      cacheControl: () => "private, no-cache",
      toText() {
        return this.request.credentials.token;
      },
    };
    const samples = ["eva", "max"].map((user) => ({
      url: "/me",
      headers: { authorization: `Bearer ${user}` },
    }));
    expect(await rulesFor(me, samples)).toEqual(rules);
  });

  test.each([
    [undefined, ["guessed-freshness"]],
    ["private", ["guessed-freshness"]],
    ["no-cache", []],
  ])("of a date with Cache-Control: %s", async (directives, rules) => {
    const note = { lastModified: () => MODIFIED, cacheControl: () => directives, toText: () => "Tea" };
    expect(await rulesFor(note, [{ url: "/" }])).toEqual(rules);
  });

  test.each([
    [301, () => "https://new.example/", ["post-becomes-get"]],
    [308, () => halt(308, { headers: { location: "https://new.example/" } }), []],
  ])("of a POST that gets %i", async (_, movedPermanently, rules) => {
    const old = {
      allowedMethods: () => ["POST"],
      resourceExists: () => false,
      previouslyExisted: () => true,
      movedPermanently,
      processPost() {},
    };
    expect(await rulesFor(old, [{ url: "/", post: {} }])).toEqual(rules);
  });
});

describe("an event stream", () => {
  const feed = (events, more) =>
    watched({ contentTypesProvided: () => ({ "text/event-stream": () => eventStream(events) }), ...more });

  test.each([
    [404, () => Promise.reject(new HttpError(404))],
    [204, async () => halt(204)],
  ])("answers %i if its generator throws that before it waits for I/O", async (status, refuse) => {
    const { app, errors } = feed(async function* () {
      yield await refuse();
    });
    expect([(await inspect(app)).status, errors]).toEqual([status, []]);
  });

  test("does not report a halt that comes after it has opened", async () => {
    const { app, errors } = feed(async function* () {
      yield await sleep(5, "a");
      halt(204);
    });
    await expect(call((await served(app)).url, "/")).rejects.toThrow();
    expect(errors).toEqual([]);
  });

  test("has no validator, so it is never answered with 304", async () => {
    const { app } = feed(["a"], { generateEtag: () => "1", lastModified: () => MODIFIED });
    const { status, headers } = await inspect(app, { headers: { "if-none-match": '"1"' } });
    expect([status, headers.get("etag"), headers.get("last-modified")]).toEqual([200, null, null]);
  });

  test("gets the id of the last event back as it was sent", async () => {
    const { app } = watched({
      toText() {
        return this.request.headers.get("Last-Event-ID");
      },
    });
    const headers = { "last-event-id": Buffer.from("zürich-東京-7").toString("latin1") };
    expect((await call((await served(app)).url, "/", { headers })).text).toBe("zürich-東京-7");
  });
});

test("the tag of pt-br is not that of pt with a proxy's suffix, and a proxy's suffix is still taken off", async () => {
  const page = { languagesProvided: () => ["en", "pt", "pt-br"], generateEtag: () => "1", toText: () => "" };
  const status = async (language, tag) =>
    (await inspect(page, { headers: { "accept-language": language, "if-none-match": tag } })).status;
  expect([
    await status("pt", '"1+pt-br"'),
    await status("pt-br", '"1+pt-br"'),
    await status("pt", '"1+pt-gzip"'),
  ]).toEqual([200, 304, 304]);
});

test("Vary names Accept where that can pick a charset", async () => {
  const page = { charsetsProvided: () => ["utf-8", "iso-8859-1"], toText: () => "é" };
  const { headers } = await inspect(page, { headers: { accept: "text/plain;charset=iso-8859-1" } });
  expect(headers.get("vary")).toBe("Accept-Charset, Accept");
});

describe("a cookie", () => {
  const set = async (name, options) => {
    const resource = {
      toText() {
        return this.response.setCookie(name, "b", options) ?? "";
      },
    };
    return (await inspect(resource)).headers.get("set-cookie");
  };

  test("has the path / if its path is undefined", async () => {
    expect(await set("a", { path: undefined })).toBe("a=b; Path=/");
  });

  test.each([
    ["a", { sameSite: "none" }, [/"a".*sameSite.*secure/]],
    ["__Host-a", { secure: true, domain: "shop.test" }, [/__Host-.*domain/]],
    ["__Secure-a", {}, [/needs secure/]],
    ["__Host-b", { secure: true, sameSite: "none" }, []],
  ])("named %s with %j gets one warning if browsers drop it", async (name, options, patterns) => {
    const warnings = watchWarnings();
    await set(name, options);
    await set(name, options);
    expect(warnings).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)));
  });
});

describe("cors()", () => {
  const origin = "https://eu.shop.test";
  const PREFLIGHT = {
    "access-control-request-method": "PUT",
    "access-control-request-headers": "content-type",
  };

  async function send(options, request) {
    const { app, errors } = watched({
      toText() {
        this.response.headers.set("x-total", "3");
        this.response.setCookie("a", "b");
        return "";
      },
    });
    const { status, headers } = await inspect(app.use(cors(options)), request);
    return { status, errors, header: (name) => headers.get(`access-control-${name}`) };
  }

  test("awaits a test of the origin", async () => {
    const options = { origin: async (given) => given.endsWith(".shop.test") };
    const granted = async (from) =>
      (await send(options, { method: "OPTIONS", headers: { origin: from, ...PREFLIGHT } })).header(
        "allow-origin",
      );
    expect([await granted(origin), await granted("https://other.test")]).toEqual([origin, null]);
  });

  test("reports a test that rejects, and grants nothing", async () => {
    const options = { origin: async (given) => new URL(given).hostname === "shop.test" };
    const { status, errors, header } = await send(options, { headers: { origin: "null" } });
    expect([status, errors.length, header("allow-origin")]).toEqual([500, 1, null]);
  });

  test("with credentials writes out what a star stands for", async () => {
    const options = { origin, credentials: true, methods: ["*"], allowHeaders: ["*"], exposeHeaders: ["*"] };
    const preflight = await send(options, { method: "OPTIONS", headers: { origin, ...PREFLIGHT } });
    expect([preflight.header("allow-methods"), preflight.header("allow-headers")]).toEqual([
      "PUT",
      "content-type",
    ]);
    const exposed = (await send(options, { headers: { origin } })).header("expose-headers").split(", ");
    expect([exposed.includes("x-total"), exposed.includes("set-cookie")]).toEqual([true, false]);
  });

  test("exposes the name of a download", async () => {
    expect((await send({}, { headers: { origin } })).header("expose-headers")).toContain(
      "Content-Disposition",
    );
  });
});
