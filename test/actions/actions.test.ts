import { describe, expect, test } from "vitest";
import { Dispatcher, defineResource, HttpError, ok, representation } from "webmachine-ts";
import { createClient } from "webmachine-ts/client";
import { toFetchHandler } from "webmachine-ts/fetch";
import { openapi } from "webmachine-ts/openapi";
import { audit, coverage, inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { gate, sleep } from "../support/async.js";

const Shown = z.object({ status: z.string() });

function tracker(members = {}, options = {}) {
  const row = { status: "open", version: 1, secret: "s" };
  const save = (status) => Object.assign(row, { status, version: row.version + 1 });
  class Issue extends defineResource({
    params: z.object({ id: z.int() }),
    representation: Shown,
    GET: { query: z.object({ style: z.string().default("plain") }) },
    PUT: { body: Shown },
    POST: {},
    actions: {
      close: { body: z.object({ reason: z.string() }), ok: Shown, errors: { 409: "It is closed already." } },
      markAsRead: {
        path: "mark-as-read",
        ok: Shown,
        scopes: ["triage"],
        query: z.object({ quietly: z.boolean().default(false) }),
      },
    },
  }) {
    constructor(scope) {
      super(scope);
      Object.assign(this, members);
    }
    load() {
      return this.params.id === 7 ? { ...row } : undefined;
    }
    generateEtag() {
      return `${this.state.version}`;
    }
    grantedScopes() {
      return [this.request.credentials?.token ?? "none"];
    }
    toJson() {
      return { status: `${this.state.status}, ${this.queryFor("GET").style}` };
    }
    put({ status }) {
      save(status);
    }
    post() {
      save("posted");
    }
    close({ reason }) {
      if (this.state.status.startsWith("closed")) throw new HttpError(409);
      return ok(save(`closed as ${reason}`));
    }
    markAsRead() {
      save(`read ${this.queryFor("markAsRead").quietly}`);
      return representation();
    }
  }
  const app = new Dispatcher(options).mount("/v1", new Dispatcher().route("/issues/:id", Issue));
  const close = (request = {}) =>
    inspect(app, { method: "POST", url: "/v1/issues/7/close", json: { reason: "done" }, ...request });
  return { app, close, row, Issue };
}

describe("an action", () => {
  test("goes to the method of its name, with its body checked and its result filtered", async () => {
    const { close } = tracker();
    expect((await close({ json: {} })).status).toBe(422);
    const { json, resource } = await close();
    expect(json).toEqual({ status: "closed as done" });
    expect(resource.action).toBe("close");
    expect((await close()).explain()).toContain("close() threw HttpError(409)");
  });

  test("is undefined for any other request, and leaves the resource's own POST alone", async () => {
    const { app, row } = tracker();
    const { resource } = await inspect(app, { method: "POST", url: "/v1/issues/7" });
    expect(resource.action).toBeUndefined();
    expect(row.status).toBe("posted");
  });

  test("has its own path, scopes and query, and shows the resource at the resource's URL", async () => {
    const { app } = tracker();
    const send = (token) =>
      inspect(app, {
        method: "POST",
        url: "/v1/issues/7/mark-as-read?quietly=true",
        headers: { authorization: `Bearer ${token}` },
      });
    expect((await send("read")).status).toBe(403);
    const { json, headers } = await send("triage");
    expect(json).toEqual({ status: "read true, plain" });
    expect(Object.fromEntries(headers)).toMatchObject({ etag: '"2"', "content-location": "/v1/issues/7" });
  });

  test("takes POST alone, and is not led astray by what the class has for its own POST", async () => {
    const wrong = () => expect.unreachable();
    const members = {
      allowedMethods: () => ["GET", "DELETE"],
      ...{
        processPost: wrong,
        fromJson: wrong,
        contentTypesAccepted: wrong,
        postIsCreate: wrong,
        allowMissingPost: () => true,
      },
    };
    const { close } = tracker(members);
    for (const method of ["GET", "PUT", "DELETE"])
      expect((await close({ method, json: undefined })).headers.get("allow")).toBe("POST, OPTIONS");
    expect((await close({ url: "/v1/issues/8/close" })).status).toBe(404);
    expect((await close()).status).toBe(200);
  });

  test.each([
    ["its guard", { forbiddenByState: () => true }, {}, 403],
    ["its tag", {}, { "if-match": '"0"' }, 412],
    ["preconditionRequired", { preconditionRequired: () => true }, {}, 428],
  ])("is held to the resource by %s", async (_, members, headers, status) => {
    const { close, row } = tracker(members);
    expect((await close({ headers })).status).toBe(status);
    expect(row.status).toBe("open");
  });

  test("runs in the resource's transaction, is replayed for its key, and is followed by writeCommitted", async () => {
    const events = [];
    const { close } = tracker({
      aroundWrite: (write) => write().then(() => events.push("commit")),
      idempotencyScope: () => "ann",
      writeCommitted() {
        events.push(this.action);
      },
    });
    for (const _ of [1, 2]) expect((await close({ headers: { "idempotency-key": "k" } })).status).toBe(200);
    expect(events.filter((event) => event !== "commit")).toEqual(["close"]);
    expect(events[0]).toBe("commit");
  });

  test("waits for the resource's write lock", async () => {
    const slow = gate();
    const { app, close, row } = tracker({ put: () => slow.opened });
    const put = inspect(app, { method: "PUT", url: "/v1/issues/7", json: { status: "x" } });
    await sleep(10);
    const closed = close({ url: "/v1/issues/07/close" });
    await sleep(20);
    expect(row.status).toBe("open");
    slow.open();
    await Promise.all([put, closed]);
    expect(row.status).toBe("closed as done");
  });

  test("reaches the resource's watchers, and goes on the bus as a write to the resource", async () => {
    const published = [];
    const changes = { publish: (text) => void published.push(JSON.parse(text).pattern), subscribe() {} };
    const { app, close, Issue } = tracker({ liveUpdates: () => true }, { changes });
    const versions = createClient("http://localhost", { fetch: toFetchHandler(app) }).watch("/v1/issues/7");
    await versions.next();
    await close();
    expect((await versions.next()).value).toEqual({ status: "closed as done, plain" });
    await versions.return();
    app.notify(Issue, { id: 7 });
    expect(published).toEqual(["/v1/issues/:id", "/v1/issues/:id"]);
  });

  test("has a URL", () => {
    const { app, Issue } = tracker();
    expect(app.urlFor(Issue, { id: 7 })).toBe("/v1/issues/7");
    expect(app.urlFor(Issue, { id: 7 }, { action: "markAsRead" })).toBe("/v1/issues/7/mark-as-read");
    expect(() => app.urlFor(Issue, { id: 7 }, { action: "shut" })).toThrow(
      'The action "shut" of Issue has no route',
    );
  });

  test("is an operation of the document, a row of coverage, and a URL for audit", async () => {
    const { app } = tracker();
    const covered = coverage(app);
    const { paths } = await openapi(app, { info: { title: "T", version: "1" } });
    const item = paths["/v1/issues/{id}/close"];
    expect(Object.keys(item)).toEqual(["post"]);
    expect(item.post).toMatchObject({
      operationId: "closeIssue",
      responses: { 409: { description: "It is closed already." } },
    });
    expect(await audit(app, [{ url: "/v1/issues/7/close", post: { reason: "done" } }])).toEqual({
      findings: [],
      unchecked: [],
    });
    const missing = covered.missing
      .filter(({ route }) => route.endsWith("/close"))
      .map(({ status }) => status);
    expect(missing).toContain(409);
    expect(missing).not.toContain(200);
  });

  test("is not routed when its class is inspected alone", async () => {
    expect((await inspect(tracker().Issue, { params: { id: "7" } })).status).toBe(200);
  });
});

test.each([
  ["the name of a handler", { actions: { delete: {} } }, "/", /built-in member/],
  ["the name of a callback", { actions: { forbidden: {} } }, "/", /built-in member/],
  ["the name of a member", { actions: { constructor: {} } }, "/", /built-in member/],
  ["no handler", { actions: { reopen: {} } }, "/", /define reopen\(\)/],
  ["a stray member", { actions: { close: { creates: true } } }, "/", /no option "creates"/],
  ["a path of two segments", { actions: { close: { path: "a/b" } } }, "/", /one segment/],
  ["a wildcard", { actions: { close: {} } }, "/files/**", /no segment can follow/],
  ["an optional end", { actions: { close: {} } }, "/a/:id?", /no segment can follow/],
  [
    "no scopes beside a write that has some",
    { DELETE: { scopes: ["a"] }, actions: { close: {} } },
    "/",
    /a mere reader/,
  ],
])("route() refuses an action with %s", (_, declaration, pattern, message) => {
  class Subject extends defineResource(declaration) {
    close() {}
    delete() {}
    grantedScopes = () => [];
  }
  const app = new Dispatcher();
  expect(() => app.route(pattern, Subject)).toThrow(message);
  expect(app.routes).toEqual([]);
});
