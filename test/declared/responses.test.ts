import { describe, expect, test } from "vitest";
import { cors, eventStream, HttpError, ok } from "webmachine-ts";
import { audit } from "webmachine-ts/testing";
import { z } from "zod";
import { eventually, never } from "../support/async.js";
import { call, open, served } from "../support/sockets.js";
import { declared } from "./fixture.js";

describe("an error's extensions", () => {
  const Note = z.object({ text: z.string() });
  const taken = { description: "Taken.", extensions: z.object({ takenBy: z.int() }) };
  const conflict = (extensions, status = 409) =>
    new HttpError(status, "Taken.", {
      extensions,
      title: "Mine",
      type: "urn:taken",
      headers: { "x-a": "1" },
    });
  const thrower = (error) => () => {
    throw error;
  };
  const row = { takenBy: 7, password: "s3cret" };
  const send = async (members, request = {}) => {
    const { send, errors } = declared(
      {
        representation: Note,
        GET: {},
        PUT: { body: Note, errors: { 409: taken, 415: taken, 422: taken } },
        PATCH: {},
      },
      { members, state: { text: "a" } },
    );
    return { result: await send({ method: "PUT", json: { text: "b" }, ...request }), errors };
  };

  test.each([
    ["a handler", { put: thrower(conflict(row)) }],
    ["a guard", { forbidden: thrower(conflict(row)) }],
    ["handleException", { put: thrower(new Error("unique")), handleException: () => conflict(row) }],
    ["a transaction", { put: thrower(conflict(row)), aroundWrite: (write) => write() }],
    ["finishRequest", { finishRequest: thrower(conflict(row)) }],
    ["a derived PATCH", { put: thrower(conflict(row)) }, { method: "PATCH" }],
  ])("from %s are filtered, and the rest of the error is kept", async (_, members, request) => {
    const { result, errors } = await send(members, request);
    const problem = { type: "urn:taken", title: "Mine", status: 409, detail: "Taken.", takenBy: 7 };
    expect([result.json, result.headers.get("x-a"), errors]).toEqual([problem, "1", []]);
  });

  test("that do not fit are reported and not sent, and the status stays", async () => {
    const { result, errors } = await send({ put: thrower(conflict({ ...row, takenBy: "me" })) });
    expect([result.status, Object.keys(result.json)]).toEqual([409, ["type", "title", "status", "detail"]]);
    expect(errors.map(({ message }) => message)).toEqual([
      expect.stringMatching(/declared 409 extensions: "takenBy/),
    ]);
  });

  test("may be absent, and those of another status pass", async () => {
    expect(await send({ put: thrower(conflict(undefined)) })).toMatchObject({
      result: { status: 409 },
      errors: [],
    });
    expect((await send({ put: thrower(conflict({ a: 1 }, 402)) })).result.json.a).toBe(1);
  });

  test("of the library's own errors are left alone", async () => {
    const invalid = await send({}, { json: {} });
    expect([invalid.result.json.errors[0].path, invalid.errors]).toEqual([["text"], []]);
    const unknown = await send(
      { knownContentType: () => true },
      { json: undefined, body: new Blob(["a"], { type: "a/b" }) },
    );
    expect([unknown.result.json.accepted, unknown.errors]).toEqual([["application/json"], []]);
  });
});

describe("events", () => {
  const Tick = z.object({ count: z.int() });
  const streaming = (events, source) =>
    declared(
      { events, GET: {}, POST: { ok: z.any() } },
      {
        members: {
          contentTypesProvided: () => ({ "text/event-stream": () => eventStream(source) }),
          post: () => ok(eventStream(source)),
        },
      },
    );
  const ticks = [{ event: "tick", id: 1, data: { count: 1, password: "s3cret" } }, { id: 2 }];

  test.each([
    ["GET", ticks],
    ["GET", () => ticks],
    ["POST", ticks],
  ])("of a %s have their data filtered (%#)", async (method, source) => {
    const { url } = await served(streaming(Tick, source).app);
    expect((await call(url, "/", { method })).text).toBe(
      ':\n\nevent: tick\nid: 1\ndata: {"count":1}\n\nid: 2\n\n',
    );
  });

  test("that are strings go through the schema too", async () => {
    const masked = z.string().transform((text) => text.replace(/\d/g, "*"));
    const { url } = await served(streaming(masked, ["pin 12", { data: "pin 34" }]).app);
    expect((await call(url, "/")).text).toBe(":\n\ndata: pin **\n\ndata: pin **\n\n");
  });

  test("that do not fit are reported, and not sent", async () => {
    const { send, errors } = streaming(Tick, ['{"count":1,"password":"s3cret"}']);
    const { status, text } = await send();
    expect([status, text.includes("s3cret")]).toEqual([500, false]);
    expect(errors[0].message).toMatch(/does not fit its declared events/);
  });

  test("have their source closed when the client leaves", async () => {
    let isClosed = false;
    const source = {
      [Symbol.asyncIterator]: () => ({
        next: never,
        async return() {
          isClosed = true;
        },
      }),
    };
    const { stream, abort } = await open((await served(streaming(Tick, source).app)).url, "/");
    stream.on("error", () => {});
    abort();
    await eventually(() => expect(isClosed).toBe(true));
  });
});

describe("response headers", () => {
  const counting = (count) =>
    declared(
      { GET: { responseHeaders: z.object({ "X-Total": z.int(), etag: z.string().optional() }) } },
      {
        members: {
          toJson() {
            if (count !== undefined) this.response.headers.set("x-total", count);
            return [];
          },
        },
      },
    );

  test("are exposed once by cors(), and only by it", async () => {
    const { app, send } = counting(3);
    const exposed = async () =>
      (await send({ headers: { origin: "https://a.example" } })).headers.get("access-control-expose-headers");
    expect(await exposed()).toBeFalsy();
    app.use(cors());
    expect(await exposed()).toMatch(/^ETag, .*WWW-Authenticate, X-Total$/);
  });

  test.each([
    [3, []],
    [undefined, [expect.stringMatching(/lacks the header X-Total. Set it in toJson/)]],
    ["many", [expect.stringMatching(/X-Total that does not fit/)]],
  ])("are audited: %s", async (count, messages) => {
    const { findings } = await audit(counting(count).app, [{ url: "/" }]);
    expect(findings.map(({ message }) => message)).toEqual(messages);
  });
});
