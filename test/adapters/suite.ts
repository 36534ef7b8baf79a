import { once } from "node:events";
import { gunzipSync, gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { eventually } from "../support/async.js";
import { call, open } from "../support/sockets.js";

const JSON_TYPE = { "content-type": "application/json" };

/** What must hold on every host. `start` serves ./app.ts under `prefix`, and gives `{ url, stop }`. */
export function adapterSuite(start, { prefix = "", h2 = false, isLatin1 = true, options = 200 } = {}) {
  let host: { url: string; stop(): unknown };
  beforeAll(async () => {
    host = await start();
  });
  afterAll(() => host?.stop());
  const ask = (path, request) => call(host.url, prefix + path, { h2, ...request });
  const seen = async () => (await ask("/seen")).json;

  test("GET has params, links with the prefix, and a length in bytes", async () => {
    const { status, json, headers } = await ask("/documents/a%20b");
    expect([status, json, headers["content-type"]]).toEqual([
      200,
      { id: "a b", self: `${prefix}/documents/a%20b` },
      "application/json",
    ]);
    expect(await ask("/documents/1", { headers: { accept: "text/plain" } })).toMatchObject({
      text: "é",
      headers: { "content-length": "2" },
    });
    expect((await ask(prefix ? "" : "/")).text).toBe("root");
  });

  test("HEAD has GET's headers and no content", async () => {
    const [get, head] = await Promise.all(["GET", "HEAD"].map((method) => ask("/documents/1", { method })));
    for (const name of ["content-length", "content-type", "etag", "vary"])
      expect(head.headers[name], name).toBe(get.headers[name]);
    expect([head.status, head.text]).toEqual([200, ""]);
  });

  test.each([
    ["PUT", { ...JSON_TYPE, "if-match": '"v1"' }, 204],
    ["PUT", { ...JSON_TYPE, "if-match": '"v0"' }, 412],
    ["PUT", { "content-type": "image/png" }, 415],
    ["PATCH", { "content-type": "application/merge-patch+json" }, 204],
    ["DELETE", {}, 204],
    ["OPTIONS", {}, options],
    ["GET", { range: "bytes=0-1" }, 206],
  ])("%s with %j is %i", async (method, headers, status) => {
    expect(
      (await ask("/documents/1", { method, headers, body: method.startsWith("P") ? "{}" : undefined }))
        .status,
    ).toBe(status);
  });

  test("a stale If-Match behind 1,100 header lines is never dropped", async () => {
    const filler = Array.from({ length: h2 ? 100 : 1100 }, (_, index) => [`x${index}`, "1"]);
    const headers = {
      ...(h2 ? {} : { host: "localhost" }),
      ...Object.fromEntries(filler),
      "if-match": '"v0"',
    };
    // Some runtimes refuse so many lines themselves, with a 400 or by closing.
    const { status } = await ask("/documents/1", { method: "DELETE", headers }).catch(() => ({
      status: 400,
    }));
    expect(h2 ? [412] : [400, 412, 431]).toContain(status);
  });

  test("a Content-Length of 00 is no content", async () => {
    const headers = { "content-length": h2 ? "0" : "00" };
    expect((await ask("/documents/1", { method: "DELETE", headers })).status).toBe(204);
  });

  test.each(["text/plain", "text/html", "application/json"])(
    "a Latin-1 Content-Disposition arrives as it was set, with %s",
    async (accept) => {
      const { status, headers } = await ask("/download", { headers: { accept } });
      const received = Buffer.from(headers["content-disposition"], "latin1");
      expect([status, received.toString(isLatin1 ? "latin1" : "utf8")]).toEqual([
        200,
        'attachment; filename="Müller.txt"',
      ]);
    },
  );

  test.each([
    ["QUERY", "tea", 200],
    ["PURGE", "", 204],
  ])("%s gets through", async (method, body, status) => {
    const answer = await ask("/search", { method, headers: { "content-type": "text/plain" }, body });
    expect(answer).toMatchObject({ status, text: body, headers: { "accept-query": "text/plain" } });
  });

  test("a form is read in parts, and its retry gets the first response", async () => {
    const body = `--B\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\n${"x".repeat(150_000)}\r\n--B--\r\n`;
    const headers = { "content-type": "multipart/form-data; boundary=B", "idempotency-key": "k" };
    const post = async () => (await ask("/parts", { method: "POST", headers, body })).json;
    const first = await post();
    expect([first.parts, await post()]).toEqual([[["a", 150_000]], first]);
  });

  test("requests that come together each get their own answer", async () => {
    const values = Array.from({ length: 40 }, (_, index) => index);
    const answers = values.map((value) =>
      ask("/echo", { method: "POST", headers: JSON_TYPE, body: `[${value}]` }),
    );
    expect((await Promise.all(answers)).map(({ json }) => json.value[0])).toEqual(values);
  });

  test("a large text arrives whole", async () => {
    expect((await ask("/large")).text).toHaveLength(300_000);
  });

  test("304 has a tag and no content", async () => {
    const { status, headers, text } = await ask("/documents/1", { headers: { "if-none-match": '"v1"' } });
    expect([status, headers.etag, headers["content-type"], text]).toEqual([304, '"v1"', undefined, ""]);
  });

  test("Location has the prefix once, however it was made", async () => {
    const post = (type, body) =>
      ask("/documents/1", { method: "POST", headers: { "content-type": type }, body });
    expect(await post("application/json", "{}")).toMatchObject({
      status: 201,
      text: "",
      headers: { location: `${prefix}/documents/new` },
    });
    expect(await post("application/x-www-form-urlencoded", "a=1")).toMatchObject({
      status: 303,
      headers: { location: `${prefix}/documents/1` },
    });
  });

  test.each([
    [JSON_TYPE, '{"a":"é"}', { a: "é" }],
    [{ "content-type": "application/x-www-form-urlencoded" }, "a=1&a=%C3%A9", { a: ["1", "é"] }],
    [{ "content-type": "text/plain" }, "x".repeat(90_000), 90_000],
    [{ "content-type": "text/plain", "content-encoding": "gzip" }, gzipSync("xyz"), 3],
  ])("content with %j is read", async (headers, body, value) => {
    expect((await ask("/echo", { method: "POST", headers, body })).json).toEqual({ value });
  });

  test("content over the limit is 413", async () => {
    const body = gzipSync("x".repeat(300_000));
    expect(
      (
        await ask("/echo", {
          method: "POST",
          headers: { "content-type": "text/plain", "content-encoding": "gzip" },
          body,
        })
      ).status,
    ).toBe(413);
  });

  test("content is compressed once", async () => {
    const { bytes } = await ask("/documents/1", {
      headers: { accept: "text/plain", "accept-encoding": "gzip" },
    });
    expect(gunzipSync(bytes).toString()).toBe("é");
  });

  test("links and a URL with a query have the prefix", async () => {
    const { json, headers } = await ask("/links?q=a+b&after=1");
    expect([json, headers.link]).toEqual([
      `${prefix}/documents/1?tags=a&tags=b`,
      `<${prefix}/links?q=a+b&after=2>; rel="next", <${prefix}/documents/1>; rel="up"`,
    ]);
  });

  test("a mounted handler sees the whole URL and the content, and its cookies stay apart", async () => {
    const { status, json, headers } = await ask("/foreign/a?b=1", {
      method: "POST",
      headers: JSON_TYPE,
      body: '{ "a": "é" }',
    });
    expect([status, json, JSON.parse(json.text)]).toMatchObject([
      202,
      { method: "POST", url: `${host.url}${prefix}/foreign/a?b=1`, isLengthTrue: true },
      { a: "é" },
    ]);
    expect(headers["set-cookie"].filter((line) => !line.startsWith("host="))).toEqual([
      "a=1; Expires=Thu, 01 Jan 1970 00:00:00 GMT",
      "b=2",
    ]);
  });

  test("a mounted handler gets decoded content, up to the limit", async () => {
    const headers = { "content-type": "text/plain", "content-encoding": "gzip" };
    const post = (text) => ask("/foreign", { method: "POST", headers, body: gzipSync(text) });
    expect((await post("tea")).json).toMatchObject({ text: "tea", coding: null, isLengthTrue: true });
    expect((await post("x".repeat(300_000))).status).toBe(413);
  });

  test("csrf() knows the request's own host, and securityHeaders() covers its refusal", async () => {
    const remove = (origin) => ask("/documents/1", { method: "DELETE", headers: { origin } });
    expect((await remove(host.url)).status).toBe(204);
    const { status, headers } = await remove("https://elsewhere.example");
    expect([status, headers["x-content-type-options"], "strict-transport-security" in headers]).toEqual([
      403,
      "nosniff",
      host.url.startsWith("https:"),
    ]);
  });

  test("a form is a PUT with a condition, and is shown again with what was typed", async () => {
    const action = (await ask("/page")).text.slice(prefix.length);
    const headers = { accept: "text/html", "content-type": "application/x-www-form-urlencoded" };
    const send = (path, body) => ask(path, { method: "POST", headers, body });
    expect((await send(action, "text=a")).headers.location).toBe(`${prefix}/documents/PUT%20a`);
    expect(await send(action.replace("v1", "v0"), "text=%3Cb%3E")).toMatchObject({
      status: 412,
      text: "412 &lt;b&gt;",
    });
    expect(await send(action, "text=")).toMatchObject({ status: 422, text: "422 " });
  });

  test("a GET's seeOther has the prefix", async () => {
    expect(await ask("/page?latest")).toMatchObject({ status: 303, headers: { location: `${prefix}/page` } });
  });

  test("several cookies stay several", async () => {
    const { json, headers } = await ask("/cookies", { headers: { cookie: "x=1; y=2" } });
    expect(json).toEqual({ x: "1", y: "2" });
    expect(headers["set-cookie"].filter((line) => !line.startsWith("host="))).toEqual([
      "a=1; Path=/; Expires=Thu, 01 Jan 1970 00:00:00 GMT",
      "b=2; Path=/",
    ]);
  });

  test("a stream arrives whole, and one that fails does not pass for whole", async () => {
    expect((await ask("/stream/well")).text).toBe("one two");
    await expect(ask("/stream/badly")).rejects.toThrow();
    expect((await seen()).errors.filter((message) => message.includes("stream"))).toHaveLength(1);
  });

  test("when the client leaves, the source is closed and the signal aborts", async () => {
    const { stream, abort } = await open(host.url, `${prefix}/events`, { h2 });
    let text = "";
    stream.on("error", () => {}).on("data", (chunk) => (text += chunk));
    await eventually(() => expect(text).toContain("data: tick"));
    abort();
    await eventually(async () => expect(await seen()).toMatchObject({ closed: 1, aborted: 1 }));
  });

  test("a live stream has each version as it comes, and ends with a refusal", async () => {
    const headers = { accept: "text/event-stream", "accept-encoding": "gzip" };
    const { stream } = await open(host.url, `${prefix}/live`, { h2, headers });
    let text = "";
    const ended = once(
      stream.on("data", (chunk) => (text += chunk)),
      "end",
    );
    for (const count of [0, 1]) {
      await eventually(() => expect(text).toContain(`data: {"count":${count},"self":"${prefix}/live"}`));
      await ask("/live", { method: "POST" });
    }
    await ended;
    expect(text).toMatch(/event: end\ndata: .*"status":404.*\n\n$/);
  });

  test("onFinished hears once how each response ended", async () => {
    for (const [name, path] of Object.entries({ small: "/refused", large: "/large", stream: "/stream/well" }))
      await ask(`${path}?watch=${name}`);
    await ask("/documents/1?watch=head", { method: "HEAD" });
    await expect(ask("/stream/badly?watch=failed")).rejects.toThrow();
    const { stream, abort } = await open(host.url, `${prefix}/events?watch=left`, { h2 });
    await once(
      stream.on("error", () => {}),
      "data",
    );
    expect((await seen()).endings.left).toBeUndefined();
    abort();
    const whole = [true, null];
    const expected = {
      small: whole,
      large: whole,
      stream: whole,
      head: whole,
      failed: [false, "s3cret in a stream"],
      left: [false, null],
    };
    await eventually(async () => expect((await seen()).endings).toEqual(expected));
  });

  test("errors are problem documents, and an exception is reported and not revealed", async () => {
    expect((await ask("/refused")).json).toMatchObject({ status: 402, detail: "Pay first." });
    expect(await ask("/refused", { method: "DELETE" })).toMatchObject({
      status: 405,
      headers: { allow: "GET, HEAD, OPTIONS" },
    });
    expect((await ask("/broken")).json).toEqual({
      type: "about:blank",
      title: "Internal Server Error",
      status: 500,
    });
    expect((await seen()).errors.filter((message) => message === "s3cret")).toHaveLength(1);
    expect((await ask("/nowhere")).status).toBe(404);
  });
}
