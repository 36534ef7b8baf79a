// What ordinary clients and proxies send, where it is not quite what the RFCs have.
import { createHash } from "node:crypto";
import http from "node:http";
import express from "express";
import { expect, onTestFinished, test } from "vitest";
import { Dispatcher, halt, ok } from "webmachine-ts";
import { toNodeHandler } from "webmachine-ts/node";
import { inspect } from "webmachine-ts/testing";
import { documentWith, request } from "../support/resources.js";
import { call, listen, served } from "../support/sockets.js";

const echo = {
  allowedMethods: () => ["POST"],
  async fromJson() {
    const { cookies, authorization, isSafe } = this.request;
    return ok({ value: await this.request.json(), cookies, authorization, isSafe });
  },
};
const post = (headers, body = Buffer.from('"é"')) =>
  inspect(echo, { method: "POST", body, headers: { "content-type": "application/json", ...headers } });
const sha = createHash("sha256").update('"é"').digest("base64");

test.each([
  { "content-type": "application/json, application/json" },
  { "content-type": "application/json; charset=utf-8, Application/JSON" },
  { "content-encoding": "UTF-8" },
  { "content-encoding": "none" },
  { "content-digest": `sha-256=:${sha}:;x="a,b\\",c", other=:AA==:` },
])("content with %j is read", async (headers) => expect((await post(headers)).json.value).toBe("é"));

test.each([
  [{ "content-type": "text/plain, application/json" }, 415],
  [{ "content-digest": 'sha-256=:AAAA:;x="a,b"' }, 400],
])("content with %j is %i", async (headers, status) => expect((await post(headers)).status).toBe(status));

test("a cookie in raw UTF-8 is read, beside one in Latin-1, and so is any scheme", async () => {
  const cookie = `a=${Buffer.from("Zoë").toString("latin1")}; b=Zoë; c=Zo%C3%AB`;
  expect((await post({ cookie, authorization: "Token a b" })).json).toMatchObject({
    cookies: { a: "Zoë", b: "Zoë", c: "Zoë" },
    authorization: { scheme: "token", value: "a b" },
    isSafe: false,
  });
});

test.each([
  ["GET", { "if-none-match": '"v1-gzip"' }, 304],
  ["GET", { "if-none-match": '"x", W/"v1-br"' }, 304],
  ["PUT", { "if-match": '"v1-gzip"' }, 204],
  ["PUT", { "if-match": '"v0-gzip"' }, 412],
  ["PUT", { "if-match": 'W/"v1-gzip"' }, 412],
  ["GET", { "if-range": '"v1-gzip"', range: "bytes=0-1" }, 200],
])("a tag that Apache has rewritten makes %s with %j a %i", async (method, headers, status) => {
  expect((await inspect(documentWith({ rangesProvided: true }), request(method, headers))).status).toBe(
    status,
  );
});

test.each([
  ["zh-CN,zh;q=0.9", "zh-Hant zh-Hans", "zh-Hans"],
  ["zh-TW,zh;q=0.9", "zh-Hans zh-Hant", "zh-Hant"],
  ["zh-CN,en;q=0.9", "en zh-Hant zh-Hans", "zh-Hans"],
  ["zh-HK,zh;q=0.9", "zh-CN zh-TW", "zh-TW"],
  ["zh-Hans", "zh-TW zh-CN", "zh-CN"],
  ["sr-ME,sr;q=0.9", "sr-Cyrl sr-Latn", "sr-Latn"],
  ["zh-CN,zh;q=0.9", "en zh-Hant", "zh-Hant"],
  ["zh-CN,zh-Hans;q=0,en;q=0.1", "zh-Hans en", "en"],
  ["zh", "zh-Hant zh-Hans", "zh-Hant"],
  ["en-GB,fr;q=0.5", "en-US fr", "fr"],
])("%s, of %s, gets %s", async (field, offer, language) => {
  const { headers } = await inspect(documentWith({ languagesProvided: offer.split(" ") }), {
    headers: { "accept-language": field },
  });
  expect(headers.get("content-language")).toBe(language);
});

test("a route with | or brackets is found by either spelling, and no guard misses it", async () => {
  const named = (name) => ({ toText: () => name });
  const piped = named("piped");
  const app = new Dispatcher()
    .use(({ request }, next) => (request.path === "/secret|x" ? halt(403) : next()))
    .route("/a|b", piped)
    .route("/list[0]", named("list"))
    .route("/c%7Cd", named("escaped"))
    .route("/secret|x", named("secret"))
    .route("/:any", {
      toText() {
        return `${this.request.path} ${this.params.any}`;
      },
    });
  const { url } = await served(app);
  const texts = ["/a|b", "/a%7cb", "/list%5B0%5D", "/c%7Cd", "/x%7Cy", app.urlFor(piped)].map(
    async (path) => (await call(url, path)).text,
  );
  expect(await Promise.all(texts)).toEqual(["piped", "piped", "list", "escaped", "/x%7Cy x|y", "piped"]);
  expect((await call(url, "/secret%7Cx")).status).toBe(403);

  const guarded = express()
    .use((request, response, next) => (request.path === "/a|b" ? response.sendStatus(403) : next()))
    .use(toNodeHandler(new Dispatcher().route("/a|b", piped)));
  const host = await listen(http.createServer(guarded));
  onTestFinished(host.stop);
  expect([(await call(host.url, "/a|b")).status, (await call(host.url, "/a%7Cb")).status]).toEqual([
    403, 404,
  ]);
});
