import fc from "fast-check";
import { expect, test } from "vitest";
import { created, Dispatcher, html, ok } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { runs } from "../support/properties.js";
import { AT, documentWith, FUTURE } from "../support/resources.js";

const junk = fc.oneof(fc.string(), fc.string({ unit: fc.constantFrom(...'",;=*/\\-q01. W\t\xe9:[]%') }));
const field = (...valid) => {
  const some = fc.constantFrom(...valid);
  const value = fc.oneof(
    { weight: 4, arbitrary: some },
    junk,
    fc.tuple(some, junk, some).map((pieces) => pieces.join("")),
  );
  return fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, value);
};
const TAGS = ["*", '"v1"', 'W/"v1"', '"v1+text/html+fr"', '"x"'];

const requests = fc.record({
  method: fc.constantFrom(
    "GET",
    "GET",
    "GET",
    "HEAD",
    "PUT",
    "PATCH",
    "POST",
    "POST",
    "DELETE",
    "OPTIONS",
    "TRACE",
    "BREW",
  ),
  url: fc.oneof(
    { weight: 5, arbitrary: fc.constantFrom("/d/1", "/d/1", "/d/1.html", "/d/missing") },
    junk.map((text) => `/d/${text}`),
    fc.webUrl(),
    junk,
  ),
  body: fc.oneof(fc.json().map(Buffer.from), fc.uint8Array(), fc.constant(Buffer.from("a=1"))),
  headers: fc.record({
    accept: field("*/*", "text/html", "application/json;charset=utf-8"),
    "accept-language": field("fr", "en-GB;q=0.5", "*"),
    "accept-charset": field("utf-8", "utf-16"),
    "accept-encoding": field("gzip", "br", "identity;q=0"),
    "content-type": fc.oneof(
      fc.constant("application/json"),
      field("application/x-www-form-urlencoded", "multipart/form-data;boundary=a", "text/plain;charset="),
    ),
    "content-encoding": fc.oneof(fc.constant(undefined), field("gzip", "deflate", "br", "identity")),
    "content-digest": fc.oneof(fc.constant(undefined), field("sha-256=:AA==:")),
    "if-match": field(...TAGS),
    "if-none-match": field(...TAGS),
    "if-modified-since": field(AT, FUTURE),
    "if-unmodified-since": field(AT),
    "if-range": field('"v1"', AT),
    range: field("bytes=0-1", "bytes=0-0,-1", "bytes=9999-"),
    prefer: field("return=representation"),
    authorization: field("Basic YTpi", "Bearer deny"),
    cookie: field("a=%", "__proto__=1"),
    host: fc.oneof(fc.constant("a.example"), field("[::1]:80", "a:99999", "1.2.3.4.5")),
    forwarded: field("for=a;host=b;proto=https"),
  }),
});

async function write() {
  const value = await this.request.content();
  return this.request.method === "POST"
    ? created(`/d/${JSON.stringify(value)}`, { value })
    : this.params.id === "1" || ok({ value });
}

const app = new Dispatcher({ trustProxy: true, onError() {} }).route(
  "/d/:id",
  documentWith({
    isAuthorized() {
      return this.request.credentials?.token !== "deny";
    },
    resourceExists() {
      const { url, query, cookies, remoteAddress } = this.request;
      this.response.headers.set("x-echo", `${this.params.id} ${url} ${query} ${cookies.a} ${remoteAddress}`);
      this.response.setCookie("id", this.params.id);
      return this.params.id !== "missing";
    },
    toHtml() {
      return html`<p>${this.params.id}`;
    },
    languagesProvided: ["en", "fr"],
    charsetsProvided: ["utf-8", "utf-16"],
    encodingsProvided: ["gzip", "br"],
    cacheControl: "max-age=1",
    rangesProvided: true,
    contentTypesAccepted: { "*/*": write },
    patchTypesAccepted: { "application/json": write },
  }),
  { formats: ["html"] },
);

test("no request is a 500, and every response keeps the rules for headers", async () => {
  const seen = new Set();
  const property = fc.asyncProperty(requests, async (options) => {
    const { status, headers, bytes, path, error } = await inspect(app, options);
    const present = (...names) => names.filter((name) => headers.has(name));
    seen.add(status);
    expect(status, error?.stack).not.toBe(500);
    if (status === 204 || status === 304)
      expect([bytes.length, present("content-type", "content-length")]).toEqual([0, []]);
    else if (options.method === "HEAD") expect(bytes.length).toBe(0);
    else expect(Number(headers.get("content-length"))).toBe(bytes.length);
    if (status >= 400)
      expect(present("etag", "last-modified", "cache-control", "content-encoding")).toEqual([]);
    if (status === 304) expect(present("etag", "cache-control", "vary")).toHaveLength(3);
    if (status === 401) expect(headers.get("www-authenticate")).toBe("Bearer");
    if (status === 405) expect(headers.get("allow")).toContain("GET, HEAD");
    if (path.includes("C3"))
      expect(headers.get("vary")).toContain("Accept-Language, Accept-Charset, Accept-Encoding");
    if (options.method === "PUT") expect(present("etag", "last-modified")).toEqual([]);
    if (options.method === "HEAD") {
      const get = await inspect(app, {
        ...options,
        method: "GET",
        headers: { ...options.headers, range: undefined },
      });
      expect([status, ...headers]).toEqual([get.status, ...get.headers]);
    }
  });
  await fc.assert(property, runs(4000));
  expect([...seen]).toEqual(
    expect.arrayContaining([200, 201, 204, 206, 304, 400, 401, 404, 405, 406, 412, 415, 501]),
  );
});
