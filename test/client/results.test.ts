import net from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { createClient, ProblemError, unwrap } from "webmachine-ts/client";
import { json, scripted, status } from "./scripted.js";

const JSON_TYPE = { "content-type": "application/json" };
const HTML_TYPE = { "content-type": "text/html" };
const answer = (method, response, input) => scripted([response], { retries: 0 }).api[method]("/a", input);

describe("a success that is not what the types promise rejects", () => {
  test.each([
    ["get", status(200, HTML_TYPE, "<h1>Sign in</h1>"), "GET /v1/a gave 200, but it is text/html, not JSON."],
    ["get", status(200, JSON_TYPE), "it has no content"],
    ["get", status(204), "it has no content"],
    ["post", status(200), "it has no content"],
    ["post", status(201, JSON_TYPE), "it has no content"],
    ["get", status(200, JSON_TYPE, '{"a":'), "its JSON is broken"],
  ])("%s, case %#", async (method, response, message) => {
    await expect(answer(method, response, { query: { secret: 1 } })).rejects.toThrow(message);
  });

  test("content that is cut short, though what has arrived is JSON", async () => {
    const server = net.createServer((socket) =>
      socket.once("data", () =>
        socket.end("HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nContent-Length: 3\r\n\r\n12"),
      ),
    );
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => server.close());
    const api = createClient(`http://127.0.0.1:${server.address().port}`, { retries: 0 });
    await expect(api.get("/a")).rejects.toThrow("its content was cut short");
  });
});

test.each([
  ["put", status(204), {}, undefined],
  ["put", status(204), { as: "text" }, undefined],
  ["post", status(201), {}, undefined],
  ["get", json(null), {}, null],
  ["get", status(200, { "content-type": "application/hal+json; charset=utf-8" }, "1"), {}, 1],
  ["get", status(200, HTML_TYPE, "<p>"), { as: "text" }, "<p>"],
  ["get", status(200, HTML_TYPE, "<p>"), { as: "blob" }, expect.objectContaining({ size: 3 })],
])("%s gives its data, case %#", async (method, response, input, data) => {
  expect(await answer(method, response, input)).toMatchObject({ ok: true, data });
});

test.each([
  [status(502, HTML_TYPE, "<h1>Bad Gateway</h1>"), { detail: "The response is text/html." }],
  [status(500, JSON_TYPE, "{"), { detail: "The response is application/json." }],
  [status(500, JSON_TYPE, "null"), { detail: "The response is application/json." }],
  [status(304), {}],
  [status(403, JSON_TYPE, '{"message":"No","title":7,"status":"x","detail":[]}'), { message: "No" }],
])("an error is always a problem document, case %#", async (response, more) => {
  const { status } = response;
  const { ok, error } = await answer("get", response, { as: "blob" });
  expect([ok, error]).toEqual([false, { type: "about:blank", title: `HTTP ${status}`, status, ...more }]);
});

test("unwrap throws an error with the status and the problem", async () => {
  const problem = { type: "/taken", title: "Conflict", status: 409, detail: "It is taken.", by: 1 };
  const failure = await answer("get", status(409, JSON_TYPE, JSON.stringify(problem)));
  expect(() => unwrap(failure)).toThrow(ProblemError);
  expect(() => unwrap(failure)).toThrow(
    expect.objectContaining({ status: 409, problem, message: "409 It is taken." }),
  );
});

test("a 303 is followed by a GET without the write's content and conditions, and a loop ends", async () => {
  const { api, requests } = scripted([status(303, { location: "b" }), json(1)]);
  expect(unwrap(await api.put("/a", { body: 1, ifMatch: '"1"' }))).toBe(1);
  const { method, url, headers } = requests[1];
  expect([method, url, [...headers.keys()]]).toEqual(["GET", "https://api.example/v1/b", ["accept"]]);
  const looping = createClient("https://api.example", { fetch: () => status(302, { location: "/a" }) });
  expect((await looping.get("/a")).status).toBe(302);
});

test("pages follows the link whose relation is next, and throws for an error", async () => {
  const link = '</x>; title="a, <b>; rel=next"; rel=prev, <?page=2,3>; REL="last next"';
  const { api, requests } = scripted([json(1, { link }), json(2, { link: "<c>;rel=next" }), status(404)]);
  const seen = [];
  const reading = (async () => {
    for await (const page of api.pages("/a", { query: { page: 1 } })) seen.push(page);
  })();
  await expect(reading).rejects.toMatchObject({ status: 404 });
  expect([seen, requests.map(({ url }) => url.split("/v1")[1])]).toEqual([
    [1, 2],
    ["/a?page=1", "/a?page=2,3", "/c"],
  ]);
});
