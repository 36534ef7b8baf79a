import { describe, expect, test, vi } from "vitest";
import { Dispatcher, HttpError, halt, html, ok, representation } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { documentWith, FUTURE, request, watched } from "../support/resources.js";

const RICH = {
  toHtml: "<p>é",
  languagesProvided: ["en", "fr"],
  charsetsProvided: ["utf-8", "iso-8859-1"],
  encodingsProvided: ["gzip"],
  variances: ["Cookie"],
  expires: new Date(FUTURE),
  cacheControl: "max-age=60",
};
const ALL = "Accept, Accept-Language, Accept-Charset, Accept-Encoding, Cookie";
const ask = (facts, ...rest) => inspect(documentWith(facts), request(...rest));
const variants = ["application/json", "text/html;charset=utf-8", "text/html;charset=iso-8859-1"].flatMap(
  (accept) =>
    ["en", "fr"].flatMap((language) =>
      ["identity", "gzip"].map((coding) => ({
        accept,
        "accept-language": language,
        "accept-encoding": coding,
      })),
    ),
);

describe("Vary", () => {
  test.each([
    {},
    { accept: "text/html" },
    { accept: "a/b" },
    { "accept-language": "de" },
    { "if-none-match": "*" },
    { "if-match": '"x"' },
  ])("names every dimension with a choice when the request has %j", async (headers) =>
    expect((await ask(RICH, "GET", headers)).headers.get("vary")).toBe(ALL),
  );

  test("leaves out a dimension with one offer", async () => {
    expect(
      (await ask({ languagesProvided: ["en"], charsetsProvided: ["utf-8"] }, "GET")).headers.get("vary"),
    ).toBeNull();
  });

  test.each([
    ["Origin, accept", "Origin, accept"],
    ["Origin", "Origin, Accept"],
    ["*", "*"],
  ])("is merged with middleware's %s", async (set, merged) => {
    const { app } = watched(documentWith({ toText: "x" }));
    app.use(({ response }, next) => {
      response.headers.set("Vary", set);
      return next();
    });
    expect((await inspect(app)).headers.get("vary")).toBe(merged);
  });
});

describe.each([
  ["a version", (version) => version],
  [
    "bodyEtag()",
    () =>
      function () {
        return this.bodyEtag();
      },
  ],
])("tags from %s", (_, generate) => {
  const at = (version) => ({ ...RICH, generateEtag: generate(version), toJson: version, toHtml: version });
  const tagsOf = (facts) =>
    Promise.all(variants.map(async (headers) => (await ask(facts, "GET", headers)).headers.get("etag")));

  test("are strong, and differ between representations", async () => {
    const tags = await tagsOf(at("v1"));
    expect(new Set(tags).size).toBe(variants.length);
    for (const tag of tags) expect(tag).toMatch(/^"[!#-~]+"$/);
  });

  test("validate a read of their own representation only", async () => {
    for (const [index, tag] of (await tagsOf(at("v1"))).entries()) {
      const statuses = await Promise.all(
        variants.map(
          async (headers) => (await ask(at("v1"), "GET", { ...headers, "if-none-match": tag })).status,
        ),
      );
      expect(statuses).toEqual(variants.map((_, other) => (other === index ? 304 : 200)));
    }
  });

  test("all satisfy If-Match on a write, until the version changes", async () => {
    for (const tag of await tagsOf(at("v1"))) {
      expect((await ask(at("v1"), "PUT", { "if-match": tag, accept: "text/html" })).status).toBe(204);
      expect((await ask(at("v1"), "DELETE", { "if-match": tag })).status).toBe(204);
      expect((await ask(at("v2"), "PUT", { "if-match": tag })).status).toBe(412);
    }
  });
});

test("the first representation has generateEtag's value as it is", async () => {
  expect((await ask(RICH, "GET")).headers.get("etag")).toBe('"v1"');
});

test("bodyEtag renders once, and takes bytes", async () => {
  const toJson = vi.fn(() => new Uint8Array([49]));
  const result = await ask(
    {
      toJson,
      generateEtag() {
        return this.bodyEtag();
      },
    },
    "GET",
  );
  expect([result.text, result.headers.get("etag"), toJson.mock.calls.length]).toEqual([
    "1",
    '"1-NWoZK3kTsExUV00Ywo1G5jlUKKs"',
    1,
  ]);
});

test("a 304 has the 200's caching headers, no content, and does not render", async () => {
  const toHtml = vi.fn(() => "x");
  const facts = {
    ...RICH,
    toHtml,
    resourceExists() {
      this.response.headers.set("content-location", "/a.html");
      return true;
    },
  };
  const full = await ask(facts, "GET", { accept: "text/html" });
  const cached = await ask(facts, "GET", { accept: "text/html", "if-none-match": full.headers.get("etag") });
  const names = ["cache-control", "content-location", "etag", "expires", "vary"];
  expect([...cached.headers]).toEqual(names.map((name) => [name, full.headers.get(name)]));
  expect([cached.status, cached.text, toHtml.mock.calls.length]).toEqual([304, "", 1]);
});

test.each([204, 304])("a %i has no content even if halt gives some", async (status) => {
  const { headers, text } = await ask({ toJson: () => halt(status, { body: "x" }) }, "GET");
  expect([text, headers.get("content-type"), headers.get("content-length")]).toEqual(["", null, null]);
});

test("HEAD has the headers of GET, and no content", async () => {
  const [get, head] = await Promise.all(
    ["GET", "HEAD"].map((method) => ask(RICH, method, { "accept-encoding": "gzip" })),
  );
  expect([...head.headers]).toEqual([...get.headers]);
  expect([head.bytes.length, Number(head.headers.get("content-length"))]).toEqual([0, get.bytes.length]);
});

test.each([
  [
    "a handler throws",
    {
      toJson() {
        throw new Error("x");
      },
    },
  ],
  [
    "a handler halts",
    {
      toJson() {
        this.response.headers.set("etag", '"x"');
        halt(404);
      },
    },
  ],
  [
    "a stream fails at once",
    { toJson: () => new ReadableStream({ pull: (controller) => controller.error(new Error("x")) }) },
  ],
  [
    "finishRequest throws",
    {
      finishRequest() {
        throw new HttpError(403);
      },
    },
  ],
])("an error has no validator, freshness or coding when %s", async (_, facts) => {
  const { status, headers } = await ask({ ...RICH, ...facts }, "GET", { "accept-encoding": "gzip" });
  expect(status).toBeGreaterThanOrEqual(400);
  expect([...headers.keys()].filter((name) => !/^(content-(type|length)|vary)$/.test(name))).toEqual([]);
});

test.each([
  [
    "HttpError",
    (status) => {
      throw new HttpError(status);
    },
  ],
  ["halt", halt],
])("a 401 has a challenge and a 405 has Allow, also from %s", async (_, leave) => {
  expect((await ask({ toJson: () => leave(401) }, "GET")).headers.get("www-authenticate")).toBe("Bearer");
  expect(
    (await ask({ allowedMethods: ["GET"], serviceAvailable: () => leave(405) }, "GET")).headers.get("allow"),
  ).toBe("GET, HEAD, OPTIONS");
});

describe("a write that answers with the representation", () => {
  function counter(result) {
    let version = 1;
    const write = () => {
      version++;
      return result;
    };
    return {
      resourceExists() {
        this.version = version;
        return true;
      },
      generateEtag() {
        return `v${this.version}`;
      },
      toJson() {
        return this.version;
      },
      fromJson: write,
      patchTypesAccepted: { "application/json": write },
    };
  }
  const headers = { prefer: 'wait=5, Return="representation"; x', "if-match": '"v1"' };

  test.each([
    ["PATCH", '"v2"'],
    ["PUT", null],
  ])("is what Prefer gets from %s", async (method, etag) => {
    const result = await ask(counter(), method, headers, { url: "/a?b" });
    expect([result.status, result.json, result.headers.get("etag")]).toEqual([200, 2, etag]);
    expect(result.headers.get("content-location")).toBe("/a?b");
    expect(result.headers.get("preference-applied")).toBe("return=representation");
  });

  test("has the new tag when the handler asks for it", async () => {
    const result = await ask(counter(representation()), "PUT", { "if-match": '"v1"' });
    expect([result.json, result.headers.get("etag"), result.headers.get("preference-applied")]).toEqual([
      2,
      '"v2"',
      null,
    ]);
  });

  test("yields to the handler's own body", async () => {
    const result = await ask(counter(ok("mine")), "PUT", headers);
    expect([result.json, result.headers.get("preference-applied")]).toEqual(["mine", null]);
  });

  test("is a 201 if it creates", async () => {
    let exists = false;
    const result = await ask({ resourceExists: () => exists, fromJson: () => (exists = true) }, "PUT", {
      prefer: "return=representation",
    });
    expect([result.status, result.json]).toEqual([201, { hello: "world" }]);
  });
});

test("a PUT's response has the validator that its handler set", async () => {
  const result = await ask(
    {
      fromJson() {
        this.response.headers.set("ETag", '"v2"');
      },
    },
    "PUT",
  );
  expect([result.status, result.headers.get("etag"), result.headers.get("last-modified")]).toEqual([
    204,
    '"v2"',
    null,
  ]);
});

test.each([
  [{ a: 1 }, "application/json", '{"a":1}'],
  ["<b>", "text/plain; charset=utf-8", "<b>"],
  [html`<b>${"<"}`, "text/html; charset=utf-8", "<b>&lt;"],
])("an outcome's body %s reaches a browser as %s", async (body, type, text) => {
  const result = await ask({ toHtml: "x", fromJson: () => ok(body) }, "POST", { accept: "text/html" });
  expect([result.headers.get("content-type"), result.text]).toEqual([type, text]);
});

test("a 415 lists the types, and reads nothing", async () => {
  const read = vi.fn();
  const body = { [Symbol.asyncIterator]: () => ({ next: read }) };
  const result = await ask({ fromText: true }, "PUT", { "content-type": "image/png" }, { body });
  expect([result.status, result.json.accepted, read.mock.calls]).toEqual([
    415,
    ["application/json", "text/plain"],
    [],
  ]);
});

test.each([
  ["image/png", "image/png"],
  ["image/gif", "image/*"],
  ["application/ld+json", "application/*+json"],
  ["text/csv; v=2; x=1", "text/csv; v=2"],
  ["text/csv; v=3", "*/*"],
  [undefined, "*/*"],
])("content of type %s goes to the handler for %s", async (type, key) => {
  const keys = ["*/*", "image/*", "image/png", "application/*+json", "text/csv; v=2"];
  const contentTypesAccepted = Object.fromEntries(keys.map((name) => [name, () => ok(name)]));
  expect(
    (await ask({ contentTypesAccepted }, "PUT", { "content-type": type }, { body: new Uint8Array(1) })).json,
  ).toBe(key);
});

describe("forwarding headers", () => {
  const xForwarded = {
    "x-forwarded-for": "6.6.6.6, 203.0.113.9:44",
    "x-forwarded-proto": "https",
    "x-forwarded-host": "shop.example",
  };
  test.each([
    [false, xForwarded, "127.0.0.1 http://inner/"],
    [false, { forwarded: "for=1.1.1.1;proto=https" }, "127.0.0.1 http://inner/"],
    [true, xForwarded, "203.0.113.9 https://shop.example/"],
    [2, xForwarded, "6.6.6.6 https://shop.example/"],
    [
      true,
      { forwarded: 'for="6.6.6.6, For="[2001:db8::1]:80";proto=https;host=a.example' },
      "2001:db8::1 https://a.example/",
    ],
    [true, { "x-forwarded-for": "2001:db8::2", forwarded: "for=6.6.6.6" }, "2001:db8::2 http://inner/"],
  ])("with trustProxy %s read %j as %s", async (trustProxy, headers, seen) => {
    const app = new Dispatcher({ trustProxy }).route("/", {
      toText() {
        return `${this.request.remoteAddress} ${this.request.url}`;
      },
    });
    expect((await inspect(app, { headers: { host: "inner", ...headers } })).text).toBe(seen);
  });
});

describe("hostile text", () => {
  const text = "a\r\nSet-Cookie: x=1\0 日本\ud800";
  const escaped = "a%0D%0ASet-Cookie: x=1%00 %E6%97%A5%E6%9C%AC%EF%BF%BD";

  test.each([
    [
      "x-note",
      {
        finishRequest() {
          this.response.headers.set("x-note", text);
        },
      },
      escaped,
    ],
    ["cache-control", { cacheControl: text }, escaped],
    ["www-authenticate", { isAuthorized: text }, escaped],
    ["etag", { generateEtag: text }, `"${escaped.replaceAll(" ", "%20")}"`],
    [
      "location",
      { resourceExists: false, previouslyExisted: true, movedTemporarily: text },
      escaped.replaceAll(" ", "%20"),
    ],
  ])("stays inside %s", async (name, facts, value) => {
    const { headers } = await ask(facts, "GET");
    expect([headers.get(name), headers.get("set-cookie")]).toEqual([value, null]);
  });

  test("comes back from a cookie as it went in", async () => {
    const value = 'a; Secure\r\n"é" 日本 100%';
    const { headers } = await ask(
      {
        finishRequest() {
          this.response.setCookie("c", value, { httpOnly: true });
        },
      },
      "GET",
    );
    const [pair, ...attributes] = headers.getSetCookie()[0].split("; ");
    expect(attributes).toEqual(["Path=/", "HttpOnly"]);
    expect(
      (
        await ask(
          {
            toJson() {
              return this.request.cookies.c;
            },
          },
          "GET",
          { cookie: pair },
        )
      ).json,
    ).toBe(value);
  });

  test("cannot be a header's name", async () => {
    const { error } = await ask(
      {
        finishRequest() {
          this.response.headers.set("a\r\nb", "1");
        },
      },
      "GET",
    );
    expect(error.message).toContain("is not a header name");
  });
});
