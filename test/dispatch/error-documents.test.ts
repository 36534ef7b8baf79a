import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { HttpError, halt } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { documentWith, watched } from "../support/resources.js";

describe.each(["application/json", "text/html", "text/plain"])(
  "as %s, no error grows with what it echoes",
  (accept) => {
    const LONG = "<".repeat(200_000);
    const reader = (schema) => ({
      allowedMethods: () => ["POST"],
      async processPost() {
        await this.request.content(schema);
      },
    });

    test.each([
      [
        "a long key over many issues",
        z.record(z.string(), z.array(z.number())),
        { json: { [LONG]: Array(1000).fill("") } },
        422,
      ],
      ["a long key in a message", z.strictObject({}), { json: { [LONG]: 1 } }, 422],
      ["many issues", z.array(z.number()), { json: Array(100_000).fill("") }, 422],
      ["a long type", undefined, { body: "x", headers: { "content-type": `a/${"b".repeat(100_000)}` } }, 415],
      ["a long coding", undefined, { body: "x", headers: { "content-encoding": LONG } }, 415],
      [
        "a long charset",
        undefined,
        { body: "x", headers: { "content-type": `text/plain; charset=${"b".repeat(100_000)}` } },
        415,
      ],
    ])("%s", async (_, schema, request, expected) => {
      const { status, bytes } = await inspect(reader(schema), {
        method: "POST",
        ...request,
        headers: { accept, ...request.headers },
      });
      expect(status).toBe(expected);
      expect(bytes.length).toBeLessThan(65_536);
    });
  },
);

const throwing = (error) => ({
  toJson() {
    throw error;
  },
});

test.each([undefined, "*/*", "application/json"])(
  "a page for application/json answers Accept: %s",
  async (accept) => {
    const errorPages = { "application/json": ({ title }) => ({ message: title }) };
    const { app } = watched(throwing(new HttpError(402, undefined, { title: "No credit" })), { errorPages });
    const { json, headers } = await inspect(app, { headers: { accept } });
    expect([json, headers.get("content-type")]).toEqual([{ message: "No credit" }, "application/json"]);
  },
);

test.each([
  "Cache-Control",
  "CDN-Cache-Control",
  "Cloudflare-CDN-Cache-Control",
  "Surrogate-Control",
  "X-Accel-Expires",
  "Expires",
])("an error has none of the resource's %s, and all of the middleware's", async (name) => {
  const { app } = watched({
    toJson() {
      this.response.headers.set(name, "max-age=600");
      throw new Error("Broken");
    },
  });
  expect((await inspect(app)).headers.get(name)).toBeNull();
  app.use(({ response }, next) => {
    response.headers.set(name, "max-age=1");
    return next();
  });
  expect((await inspect(app)).headers.get(name)).toBe("max-age=1");
});

test("halt() after the content is rendered answers just as given", async () => {
  const request = { headers: { "accept-encoding": "gzip" } };
  const facts = { encodingsProvided: ["gzip"] };
  expect(gunzipSync((await inspect(documentWith(facts), request)).bytes).toString()).toContain("world");
  const multipleChoices = () => halt(300, { body: "Choose" });
  const { status, bytes, headers } = await inspect(documentWith({ ...facts, multipleChoices }), request);
  expect([status, Buffer.from(bytes).toString()]).toEqual([300, "Choose"]);
  expect(["content-encoding", "etag", "last-modified"].filter((name) => headers.has(name))).toEqual([]);
});
