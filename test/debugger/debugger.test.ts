import { execFile } from "node:child_process";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { cors, created, Dispatcher, ok } from "webmachine-ts";
import { attachDebugger } from "webmachine-ts/debugger";
import { toFetchHandler } from "webmachine-ts/fetch";
import { inspect } from "webmachine-ts/testing";
import { replay } from "../../src/machine/replay.js";
import { CASES } from "../machine/cases.js";
import { eventually } from "../support/async.js";
import { scratch } from "../support/folders.js";
import { documentWith, request, watched } from "../support/resources.js";
import { call, served } from "../support/sockets.js";

const LOCAL = { host: "localhost:3000" };

function debugged(facts = {}, options = {}) {
  const { app } = watched(documentWith(facts));
  attachDebugger(app, options);
  const view = (path = "", headers = LOCAL) => inspect(app, { url: `/wmtrace${path}`, headers });
  const latest = async () => (await view(`/traces/${(await view()).json[0].id}`)).json;
  return { app, view, latest };
}

function warnings() {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  return () => warn.mock.calls.map((line) => line.join(" "));
}

test("tracing changes no response, and records the path that inspect sees", async () => {
  for (const [name, facts, method, headers] of CASES) {
    const { app, latest } = debugged(facts);
    const [plain, traced] = await Promise.all(
      [watched(documentWith(facts)).app, app].map((target) => inspect(target, request(method, headers))),
    );
    expect([traced.status, [...traced.headers], traced.text], name).toEqual([
      plain.status,
      [...plain.headers],
      plain.text,
    ]);
    expect(
      (await latest()).decisions.map(({ id }) => id),
      name,
    ).toEqual(plain.path);
  }
});

test("the ring keeps the latest that pass the filter, and none of the viewer's own", async () => {
  const { app, view } = debugged({}, { capacity: 2, filter: ({ request }) => request.path !== "/health" });
  for (const url of ["/1", "/2", "/3", "/health", "/wmtrace"]) await inspect(app, { url });
  expect((await view()).json).toMatchObject([
    { url: "/3", method: "GET", status: 200, decidedAt: "O18" },
    { url: "/2" },
  ]);
});

test("a filter that throws is a warning", async () => {
  const warned = warnings();
  const { app } = debugged(
    {},
    {
      filter() {
        throw new Error("oops");
      },
    },
  );
  expect([(await inspect(app)).status, warned()]).toEqual([200, [expect.stringContaining("oops")]]);
});

test("awkward results do no harm, long content is cut, and streams are left alone", async () => {
  const getter = vi.fn(() => {
    throw new Error("read");
  });
  const awkward = Object.defineProperty(
    { big: 1n, call() {}, proxy: new Proxy({}, { ownKeys: getter }) },
    "trap",
    { get: getter, enumerable: true },
  );
  awkward.self = awkward;
  const { app, latest } = debugged({
    finishRequest: () => awkward,
    toJson: "x".repeat(9000),
    async *toText() {
      yield "streamed";
    },
  });
  await inspect(app);
  const { afterwards, response } = await latest();
  expect(afterwards[0].result).toBe(
    "{ big: 1n, call: [function], proxy: [proxy], trap: [getter], self: [circular] }",
  );
  expect([response.body.text.length, response.body.omitted, getter.mock.calls]).toEqual([
    4096,
    "cut short, 9002 bytes in all",
    [],
  ]);
  expect((await inspect(app, { headers: { accept: "text/plain" } })).text).toBe("streamed");
  expect((await latest()).response.body.omitted).toBe("streamed");
});

test("secrets are redacted before they are stored", async () => {
  const directory = scratch();
  const { app } = debugged(
    {
      isAuthorized() {
        return this.request.credentials !== undefined;
      },
      generateEtag() {
        return this.request.credentials.password;
      },
      async processPost() {
        await this.request.json();
        this.response.setCookie("sid", "SECRET-new");
        return ok({
          access_token: "SECRET-issued",
          echo: this.request.headers.get("x-api-key"),
          author: "kept",
        });
      },
    },
    { directory },
  );
  await inspect(app, {
    method: "POST",
    url: "/a?token=SECRET-query&page=2",
    headers: {
      authorization: `Basic ${btoa("u:SECRET-basic")}`,
      cookie: "sid=SECRET-cookie",
      "x-api-key": "SECRET-key",
      referer: "http://a/?password=SECRET",
      "if-none-match": '"x"',
    },
    json: { password: 'SECRET"body', name: "kept", credentials: { a: "SECRET-nested" } },
  });
  await eventually(() => expect(readdirSync(directory)).toEqual([expect.stringMatching(/\.json$/)]));
  const stored = readFileSync(join(directory, readdirSync(directory)[0]), "utf8");
  expect(stored).not.toMatch(new RegExp(`SECRET|${btoa("u:SECRET-basic")}`));
  expect([stored.match(/kept/g).length, JSON.parse(stored).request.url]).toEqual([
    2,
    "/a?token=[redacted]&page=2",
  ]);
});

describe("redaction", () => {
  async function recorded(toJson, headers, options) {
    const { app, latest } = debugged({ toJson }, options);
    await inspect(app, { headers });
    return latest();
  }
  const shown = async (...args) => JSON.parse((await recorded(...args)).response.body.text);

  test("takes a credential as a whole word, however short, and a long one anywhere", async () => {
    const texts = ["The secretary", "a secret.", "/a%20secret"];
    expect(await shown(texts, { authorization: "Bearer secret" })).toEqual([
      "The secretary",
      "a [redacted].",
      "/a%20[redacted]",
    ]);
    expect(JSON.stringify(await recorded({ for: "k7q2z" }, { authorization: "Bearer k7q2z" }))).not.toContain(
      "k7q2z",
    );
    expect(await shown(["id0123456789abcx"], { "x-api-key": "0123456789abc" })).toEqual(["id[redacted]x"]);
  });

  test("takes whatever follows Bearer or Basic in any header, and keeps the scheme", async () => {
    const headers = {
      authorization: "Bearer first1",
      authentication: "Bearer second2",
      "x-a": `basic ${btoa("u:third3")}`,
    };
    const trace = await recorded("first1 second2 third3", headers);
    expect(trace.request.headers.map(([, value]) => value)).toEqual([
      "Bearer [redacted]",
      "Bearer [redacted]",
      "basic [redacted]",
    ]);
    expect(JSON.stringify(trace)).not.toMatch(/first1|second2|third3/);
    expect(trace.curl).toContain("'authorization: Bearer [redacted]'");
  });

  test("shows an amount, hides a number that is the secret, and takes names from an option", async () => {
    const content = { key: "C major", tokens_used: 12, pin: 1234, account_token: 5678, ssn: "078" };
    const hidden = (json) => Object.keys(json).filter((name) => json[name] === "[redacted]");
    expect(hidden(await shown(content))).toEqual(["key", "pin", "account_token"]);
    const redact = { add: ["SSN"], except: ["key"] };
    expect(hidden(await shown(content, {}, { redact }))).toEqual(["pin", "account_token", "ssn"]);
    expect(() => debugged({}, { redact: { add: "ssn" } })).toThrow("redact must be");
  });

  test("covers the facts and the cause", async () => {
    const { app, latest } = debugged({ generateEtag: "of hunter22", forbiddenByState: "Not for hunter22." });
    await inspect(app, { headers: { authorization: "Bearer hunter22" } });
    const trace = await latest();
    expect([trace.facts.values.forbiddenByState, trace.cause]).toEqual([
      "Not for [redacted].",
      { node: "G7b", name: "forbiddenByState", value: '"Not for [redacted]."' },
    ]);
  });
});

test("content that is sent compressed is recorded as it was before", async () => {
  const { app, latest } = debugged({ encodingsProvided: ["br"] });
  expect((await inspect(app, { headers: { "accept-encoding": "br" } })).headers.get("content-encoding")).toBe(
    "br",
  );
  expect((await latest()).response.body).toEqual({ text: '{"hello":"world"}', omitted: null });
});

test("the recorded facts, read back from JSON, lead along the same path to the same status", async () => {
  let replayed = 0;
  for (const [name, facts, method, headers] of CASES) {
    const { app, latest } = debugged(facts);
    await inspect(app, request(method, headers));
    const trace = await latest();
    if (trace.thrown !== null) continue;
    const sent = { method, target: trace.request.url, fields: Object.fromEntries(trace.request.headers) };
    const { status, decisions } = replay(sent, trace.facts);
    expect([status, decisions], name).toEqual([
      trace.response.status,
      trace.decisions.map(({ id, answer }) => ({ id, answer })),
    ]);
    replayed++;
  }
  expect(replayed).toBeGreaterThan(CASES.length - 5);
});

describe("the viewer", () => {
  test.each([
    [{ host: "127.0.0.1:80" }, 200],
    [{ host: "[::1]", origin: "http://[::1]" }, 200],
    [{ host: "rebound.example" }, 403],
    [{ host: "localhost.example" }, 403],
    [{}, 403],
    [{ ...LOCAL, "x-forwarded-for": "127.0.0.1" }, 403],
    [{ ...LOCAL, forwarded: "for=127.0.0.1" }, 403],
    [{ ...LOCAL, via: "1.1 nginx" }, 403],
    [{ ...LOCAL, origin: "https://other.example" }, 403],
  ])("answers %j with %i", async (headers, status) => {
    const { view } = debugged();
    for (const path of ["", "/assets/main.js"]) expect((await view(path, headers)).status).toBe(status);
  });

  test.each(["203.0.113.9", undefined])("refuses the address %s", async (address) => {
    const handler = toFetchHandler(debugged().app, { remoteAddress: () => address });
    expect((await handler(new Request("http://localhost/wmtrace"))).status).toBe(403);
  });

  test("has a strict policy, and none of the app's CORS", async () => {
    const { app, view } = debugged();
    app.use(cors());
    const { headers } = await view();
    expect([headers.get("access-control-allow-origin"), headers.get("cache-control")]).toEqual([
      null,
      "no-store",
    ]);
    expect(headers.get("content-security-policy")).toMatch(
      /^default-src 'none'; script-src 'self'; style-src 'self';/,
    );
  });

  test("needs authorize in production, which then decides alone", async () => {
    vi.stubEnv("NODE_ENV", "production");
    onTestFinished(() => vi.unstubAllEnvs());
    expect(() => attachDebugger(new Dispatcher())).toThrow("needs an authorize option");
    const { view } = debugged(
      {},
      { authorize: async ({ credentials }) => credentials?.token === "t" || "Bearer" },
    );
    expect([
      (await view()).status,
      (await view("", { host: "a.example", authorization: "Bearer t" })).status,
    ]).toEqual([401, 200]);
  });
});

describe("the directory", () => {
  const traces = (directory) => readdirSync(directory).filter((name) => /^\d.*\.json$/.test(name));

  test("is bounded, outlasts a restart, and keeps files that it cannot read", async () => {
    const warned = warnings();
    const directory = scratch();
    const { app } = debugged({}, { directory, capacity: 3 });
    for (let count = 1; count <= 9; count++) {
      await inspect(app, { url: `/${count}` });
      await new Promise((resolve) => setTimeout(resolve, 2));
    }
    const urls = () =>
      traces(directory).map((name) => JSON.parse(readFileSync(join(directory, name))).request.url);
    await eventually(() => expect(urls()).toEqual(["/7", "/8", "/9"]));

    const good = JSON.parse(readFileSync(join(directory, traces(directory)[0])));
    const bad = {
      "cut.json": "{",
      "newer.json": JSON.stringify({ ...good, version: 2 }),
      "odd.json": JSON.stringify({ ...good, decisions: [1] }),
      "other.json": "null",
    };
    for (const [name, text] of Object.entries(bad)) writeFileSync(join(directory, name), text);
    const { view } = debugged({}, { directory, capacity: 2 });
    expect((await view()).json.map(({ url }) => url)).toEqual(["/9", "/8"]);
    expect(warned()).toEqual(Object.keys(bad).map((name) => expect.stringContaining(name)));
    await eventually(() => expect(readdirSync(directory)).toHaveLength(6));
  });

  test.each(["trace-v1.json", "trace-v1-dae9a2d.json"])("opens the sample %s, whole", async (name) => {
    const directory = scratch();
    const sample = new URL(`fixtures/${name}`, import.meta.url);
    cpSync(sample, join(directory, "sample.json"));
    const { curl, ...opened } = await debugged({}, { directory }).latest();
    expect([opened, curl]).toEqual([JSON.parse(readFileSync(sample)), expect.stringContaining("-X 'PUT'")]);
  });
});

const hasCurl = await promisify(execFile)("bash", ["-c", "command -v curl"]).then(Boolean, () => false);

test.runIf(hasCurl || process.env.CI)(
  "the curl command repeats a hostile request, and runs nothing else",
  async () => {
    const received = [];
    const { app, latest } = debugged({
      async fromText() {
        received.push([this.request.url.href, this.request.headers.get("x-note"), await this.request.text()]);
      },
    });
    const { url } = await served(app);
    const headers = {
      "content-type": "text/plain",
      "x-note": "'; touch pwned; `touch pwned` $(touch pwned)",
    };
    await call(url, "/a'b?c=[1-2]&d=$(touch%20pwned)", {
      method: "PUT",
      headers,
      body: "@file ' \\n\n\x1b[2J é!",
    });
    const cwd = scratch();
    await promisify(execFile)("bash", ["-c", (await latest()).curl], { cwd });
    expect([received.length, received[1], readdirSync(cwd)]).toEqual([2, received[0], []]);
  },
);

test.runIf(hasCurl || process.env.CI).each([
  [
    "a write that is refused unread, with a key",
    "/a",
    { "content-type": "application/json", "idempotency-key": "order-17" },
  ],
  [
    "a name in Latin-1 and one in UTF-8",
    "/a",
    { "x-name": "Jürgen", "x-other": Buffer.from("Jürgen").toString("latin1") },
  ],
  ["a path with a dot segment, and no Content-Type", "/a/../a", {}],
])("the curl command repeats %s", async (_, path, headers) => {
  const { app, latest } = debugged({ isAuthorized: false });
  const { url, server } = await served(app);
  const received = [];
  server.on("request", ({ url, headers: { connection, ...rest } }) => received.push({ url, ...rest }));
  await call(url, path, { method: "POST", headers, body: Buffer.from("{}") });
  const { curl } = await latest();
  expect(curl).toContain("--data-raw '{}'");
  await promisify(execFile)("bash", ["-c", curl]);
  expect(received).toEqual([received[0], received[0]]);
});

test("redacting a member leaves valid JSON, with the rest in it", async () => {
  const { app, latest } = debugged({ toJson: { session: { id: "s3cret", more: ["}"] }, title: "x" } });
  await inspect(app);
  const { text, omitted } = (await latest()).response.body;
  expect([JSON.parse(text).title, text.includes("s3cret"), omitted]).toEqual(["x", false, null]);
});

test("under Resources, only the edges that requests have passed are lit, a replay's too", async () => {
  const { app, view } = debugged({ idempotencyScope: "ann", fromJson: () => created("/1") });
  const lit = async () =>
    [...(await view("/resources")).text.matchAll(/class="edge lit" data-edge="([\w-]+)"/g)].map(
      ([, edge]) => edge,
    );
  await inspect(app);
  expect(await lit()).toEqual(["O16-no"]);
  for (const _ of [1, 2])
    await inspect(app, { method: "POST", json: {}, headers: { "idempotency-key": "k" } });
  expect((await lit()).sort()).toEqual(["G7e-yes", "O16-no", "P11-yes"]);
});

test("the list has the node at which the cause counted", async () => {
  const { app, view } = debugged({ resourceExists: false });
  await inspect(app);
  expect((await view()).json).toMatchObject([{ cause: "resourceExists", causeAt: "G7", decidedAt: "L7" }]);
});
