import { Hono } from "hono";
import { describe, expect, test } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { toFetchHandler, toHonoMiddleware } from "webmachine-ts/fetch";
import { gate, sleep } from "../support/async.js";

const request = (method, headers = {}) =>
  new Request("http://localhost/", {
    method,
    headers: { "content-type": "application/json", ...headers },
    body: method === "GET" ? undefined : "{}",
  });

describe("locals", () => {
  test("come from the host's arguments, and what one request adds does not reach the next", async () => {
    const app = new Dispatcher().route("/", {
      toJson() {
        this.locals.count = (this.locals.count ?? 0) + 1;
        return this.locals;
      },
    });
    const handle = toFetchHandler(app, { locals: (_request, env) => env });
    const env = { region: "north" };
    for (const _ of [1, 2])
      expect(await (await handle(request("GET"), env)).json()).toEqual({ region: "north", count: 1 });
  });

  test("reach each refresh of a live stream", async () => {
    const app = new Dispatcher().route("/", {
      allowedMethods: () => ["GET", "PUT"],
      liveUpdates: () => true,
      toJson() {
        return this.locals.env.note;
      },
      fromJson() {
        this.locals.env.note = { text: "second" };
      },
    });
    const handle = toFetchHandler(app, { locals: (_request, env) => ({ env }) });
    const env = { note: { text: "first" } };
    const { body } = await handle(request("GET", { accept: "text/event-stream" }), env);
    let events = "";
    for await (const text of body.pipeThrough(new TextDecoderStream())) {
      events += text;
      if (text.includes("first")) await handle(request("PUT"), env);
      if (text.includes("second")) break;
    }
    expect(events).toMatch(/"first".*"second"/s);
  });
});

/** Like the context of Workers, it fails if `waitUntil` is called on anything else. */
class Context {
  #work = [];
  waitUntil(work) {
    this.#work.push(work);
  }
  get work() {
    return this.#work;
  }
}

describe.each([
  ["toFetchHandler", (app) => toFetchHandler(app)],
  ["toHonoMiddleware", (app) => new Hono().use(toHonoMiddleware(app)).fetch],
])("waitUntil with %s", (_name, handlerOf) => {
  function application(options = {}, handle = () => {}) {
    const done = [];
    const later = (name, delay) => () => sleep(delay).then(() => void done.push(name));
    const changes = { publish: later("publish", 60), subscribe: () => () => {} };
    const app = new Dispatcher({ changes, onError() {}, ...options }).route("/", {
      allowedMethods: () => ["GET", "POST"],
      toJson: () => 1,
      fromJson: handle,
      writeCommitted: later("writeCommitted", 20),
    });
    return { fetch: handlerOf(app), done };
  }

  test("gets a write before its handler has ended, and lasts through what follows the response", async () => {
    const handler = gate();
    const { fetch, done } = application({}, () => handler.opened);
    const context = new Context();
    const response = fetch(request("POST"), {}, context);
    expect(context.work).toHaveLength(1);
    handler.open();
    expect((await response).status).toBe(204);
    expect(done).toEqual([]);
    await context.work[0];
    expect(done).toEqual(["writeCommitted", "publish"]);
  });

  test("lasts through a handler that outlasts the timeout", async () => {
    const { fetch, done } = application({ timeout: 10 }, () => sleep(120));
    const context = new Context();
    expect((await fetch(request("POST"), {}, context)).status).toBe(503);
    await context.work[0];
    expect(done.toSorted()).toEqual(["publish", "writeCommitted"]);
  });

  test("is not used for a read, and a host need not have it", async () => {
    const { fetch } = application();
    const context = new Context();
    expect((await fetch(request("GET"), {}, context)).status).toBe(200);
    expect(context.work).toEqual([]);
    expect((await fetch(request("POST"), null)).status).toBe(204);
  });
});
