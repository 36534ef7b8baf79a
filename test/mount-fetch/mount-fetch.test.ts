import { once } from "node:events";
import http from "node:http";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Dispatcher, HttpError } from "webmachine-ts";
import { audit, inspect } from "webmachine-ts/testing";
import { eventually, gate, never } from "../support/async.js";
import { call, open, served } from "../support/sockets.js";

function mounted(handler, options) {
  const errors = [];
  const app = new Dispatcher({ onError: (error) => void errors.push(error), ...options }).mountFetch(
    "/auth/",
    handler,
  );
  return { app, errors, send: (request) => inspect(app, { url: "/auth/a", ...request }) };
}

test("it has the paths under its prefix that no route has, and is not among the routes", async () => {
  const { app, send } = mounted((request) => new Response(new URL(request.url).pathname));
  app.route("/auth/me", { toText: () => "ours" });
  const texts = await Promise.all(
    ["/auth", "/auth/a/b", "/auth/me"].map(async (url) => (await send({ url })).text),
  );
  expect([texts, (await send({ url: "/authors" })).status]).toEqual([["/auth", "/auth/a/b", "ours"], 404]);
  expect(app.routes.map(({ pattern }) => pattern)).toEqual(["/auth/me"]);
  expect((await inspect(new Dispatcher().mount("/v1", app), { url: "/v1/auth/a" })).text).toBe("/v1/auth/a");
  expect((await audit(app, [{ url: "/auth/a" }])).findings).toEqual([]);
});

test.each([
  [true, "https://public.example/auth/a?b=1"],
  [false, "http://inner/auth/a?b=1"],
])("with trustProxy %s it sees the URL %s, and gets our request too", async (trustProxy, url) => {
  const { send } = mounted((request, ours) => Response.json([request.url, ours.query.get("b")]), {
    trustProxy,
  });
  const headers = { host: "inner", "x-forwarded-host": "public.example", "x-forwarded-proto": "https" };
  expect((await send({ url: "/auth/a?b=1", headers })).json).toEqual([url, "1"]);
});

test("middleware can refuse for it, and its response gains only what middleware sets", async () => {
  const headers = { "content-type": "text/event-stream", vary: "Cookie", connection: "x-hop", "x-hop": "1" };
  const { app, send } = mounted(() => new Response("data: 1\n\n", { status: 401, headers }));
  app.use(({ request, response }, next) => {
    if (request.query.has("refuse")) throw new HttpError(403);
    response.headers.set("vary", "Origin");
    return next();
  });
  const result = await send();
  expect(Object.fromEntries(result.headers)).toEqual({
    "content-type": "text/event-stream",
    vary: "Origin, Cookie",
  });
  expect([result.status, result.cause.name, (await send({ url: "/auth?refuse" })).status]).toEqual([
    401,
    "mountFetch",
    403,
  ]);
});

test("decoded content comes without its old coding and length, and plain content with its length", async () => {
  const { send } = mounted(async (request) =>
    Response.json([
      request.headers.get("content-encoding"),
      request.headers.get("content-length"),
      await request.text(),
    ]),
  );
  const post = async (body, headers) => (await send({ method: "POST", body, headers })).json;
  expect(await post(gzipSync("tea"), { "content-encoding": "gzip" })).toEqual([null, null, "tea"]);
  expect(await post("tea")).toEqual([null, "3", "tea"]);
});

test.each([
  ["declared", "x".repeat(2000), {}, 0],
  ["found while reading", gzipSync("x".repeat(2000)), { "content-encoding": "gzip" }, 1],
])(
  "content over the limit, %s, is 413 though the handler answers otherwise",
  async (_, body, headers, count) => {
    let calls = 0;
    const handler = async (request) => {
      calls++;
      return new Response(await request.text().catch(() => "bad JSON"));
    };
    const { send, errors } = mounted(handler, { bodyLimit: 1000 });
    expect([(await send({ method: "POST", body, headers })).status, calls, errors]).toEqual([413, count, []]);
  },
);

test("bodies stream both ways, and the head does not wait for the first chunk", async () => {
  const { url } = await served(mounted((request) => new Response(request.body)).app);
  const request = http.request(`${url}/auth`, { method: "POST", agent: false });
  request.flushHeaders();
  const [response] = await once(request, "response");
  for (const word of ["one", "two"]) {
    request.write(word);
    expect(`${(await once(response, "data"))[0]}`).toBe(word);
  }
  request.end();
  await once(response, "end");
});

test("when the client leaves, the signal aborts and the body is cancelled", async () => {
  const seen = [];
  const { app } = mounted(({ signal }) => {
    signal.addEventListener("abort", () => seen.push("aborted"));
    return new Response(new ReadableStream({ pull: never, cancel: () => void seen.push("cancelled") }));
  });
  const { stream, abort } = await open((await served(app)).url, "/auth");
  stream.on("error", () => {});
  abort();
  await eventually(() => expect(seen.sort()).toEqual(["aborted", "cancelled"]));
});

test("after the timeout the answer is 503, and the late response is thrown away", async () => {
  const [late, cancelled] = [gate(), gate()];
  const { send, errors } = mounted(() => late.opened, { timeout: 20 });
  const result = await send();
  late.open(
    new Response(new ReadableStream({ cancel: () => cancelled.open(true) }), { headers: { "x-late": "1" } }),
  );
  expect([result.status, await cancelled.opened, result.headers.has("x-late"), errors.length]).toEqual([
    503,
    true,
    false,
    1,
  ]);
});

test.each([
  [() => undefined, /must return a Response/],
  [() => Response.error(), /must return a Response/],
  [() => Promise.reject(new Error("s3cret")), /s3cret/],
  [
    () => {
      const response = new Response("a");
      return response.text().then(() => response);
    },
    /has been read/,
  ],
])("a handler that fails is a reported 500 (%#)", async (handler, message) => {
  const { send, errors } = mounted(handler);
  const { status, text, cause } = await send();
  expect([status, text.includes("s3cret"), cause.name]).toEqual([500, false, "mountFetch"]);
  expect(errors.map((error) => error.message)).toEqual([expect.stringMatching(message)]);
});

test("HEAD keeps its Content-Length, a redirect has no content, and TRACE is 501", async () => {
  const { send } = mounted(({ method }) =>
    method === "HEAD"
      ? new Response(null, { headers: { "content-length": "7" } })
      : Response.redirect("https://a.example/", 302),
  );
  expect((await send({ method: "HEAD" })).headers.get("content-length")).toBe("7");
  expect(Object.fromEntries((await send()).headers)).toEqual({
    location: "https://a.example/",
    "content-length": "0",
  });
  expect((await send({ method: "TRACE" })).status).toBe(501);
});

test("a response from fetch() is passed on without the coding that fetch has undone", async () => {
  const upstream = await served(
    new Dispatcher().route("/", { encodingsProvided: () => ["gzip"], toText: () => "tea" }),
  );
  const { url } = await served(mounted(() => fetch(upstream.url)).app);
  const { text, headers } = await call(url, "/auth");
  expect([text, headers["content-encoding"]]).toEqual(["tea", undefined]);
});

test.each([
  ["auth", () => {}, /starts with "\/"/],
  ["/auth/**", () => {}, /has a wildcard/],
  ["/auth", new Dispatcher(), /use mount\(\)/],
])("mountFetch(%s) with a wrong argument throws", (prefix, handler, message) => {
  expect(() => new Dispatcher().mountFetch(prefix, handler)).toThrow(message);
});

// "hello" in one raw block of a zstd frame.
const IN_ZSTD = Buffer.from("28b52ffd200529000068656c6c6f", "hex");

test.each([
  ["has decoded", "zstd", "hello", { etag: 'W/"1"' }],
  ["has decoded", "gzip", "hello", { etag: 'W/"1"' }],
  ["has not decoded", "zstd", IN_ZSTD, { etag: '"1"', "content-encoding": "zstd" }],
])(
  "content that fetch %s from %s goes out with headers that are true of it",
  async (_, coding, body, expected) => {
    const headers = { etag: '"1"', "content-encoding": coding, "content-length": `${IN_ZSTD.length}` };
    const fetched = () =>
      Object.defineProperty(new Response(body, { headers }), "url", { value: "http://upstream/" });
    const answer = await call((await served(mounted(fetched).app)).url, "/auth/a");
    expect(answer.bytes).toEqual(Buffer.from(body));
    expect({ etag: answer.headers.etag, "content-encoding": answer.headers["content-encoding"] }).toEqual(
      expected,
    );
  },
);
