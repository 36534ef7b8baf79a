import { describe, expect, test, vi } from "vitest";
import { cors, Dispatcher, HttpError, halt } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { watched } from "../support/resources.js";

const broken = {
  toJson() {
    throw new Error("boom");
  },
};

test("middleware runs around the machine, outermost first, and shares locals", async () => {
  const trail = [];
  const layer = (name) => async (context, next) => {
    trail.push(`${name} ${context.response.status}`);
    context.locals.user = name;
    await next();
    trail.push(`${name} ${context.response.status} ${context.decidedAt}`);
  };
  const { app } = watched({
    toJson() {
      return this.locals.user;
    },
  });
  expect((await inspect(app.use(layer("a")).use(layer("b")))).json).toBe("b");
  expect(trail).toEqual(["a undefined", "b undefined", "b 200 O18", "a 200 O18"]);
});

test("middleware can answer by itself, and outer layers see it", async () => {
  const toJson = vi.fn();
  const { app } = watched({ toJson });
  app.use(async ({ response }, next) => {
    await next();
    response.headers.set("x-saw", response.status);
  });
  const result = await inspect(app.use(() => halt(200, { body: { cached: true } })));
  expect([result.json, result.headers.get("x-saw"), toJson.mock.calls]).toEqual([
    { cached: true },
    "200",
    [],
  ]);
});

test("an error that middleware recovers from is not reported; one that it only sees is", async () => {
  for (const recovers of [true, false]) {
    const { app, errors } = watched(broken);
    app.use(async (context, next) => {
      await next();
      if (recovers) halt(200, { body: context.error.message });
    });
    const { status, text } = await inspect(app);
    expect([status, text === "boom", errors.length]).toEqual(recovers ? [200, true, 0] : [500, false, 1]);
  }
});

test("next() need not be awaited", async () => {
  const { app } = watched({ toJson: async () => 1 });
  expect((await inspect(app.use((_, next) => void next()))).json).toBe(1);
});

test.each([
  [
    async function twice(_, next) {
      await next();
      await next();
    },
    "Middleware twice called next() twice",
  ],
  [() => {}, "Middleware number 1 gave no answer"],
])("a mistake in middleware is a 500 that says what to do (%#)", async (middleware, message) => {
  const { app, errors } = watched({ toJson: () => 1 });
  expect((await inspect(app.use(middleware))).status).toBe(500);
  expect(errors.map((error) => error.message)).toEqual([expect.stringContaining(message)]);
});

describe("cors", () => {
  const ORIGIN = "https://app.example";
  const ask = async (options, resource, method, headers) => {
    const result = await inspect(watched(resource).app.use(cors(options)), { method, headers });
    return {
      status: result.status,
      ...Object.fromEntries(
        [...result.headers].map(([name, value]) => [name.replace("access-control-", ""), value]),
      ),
    };
  };
  const guarded = { isAuthorized: () => false };
  const preflight = {
    origin: ORIGIN,
    "access-control-request-method": "PUT",
    "access-control-request-headers": "if-match",
  };

  test("answers a preflight before authorization, but not a plain OPTIONS", async () => {
    expect(await ask({ origin: [ORIGIN], credentials: true }, guarded, "OPTIONS", preflight)).toEqual({
      status: 204,
      vary: "Origin, Access-Control-Request-Method, Access-Control-Request-Headers",
      "allow-origin": ORIGIN,
      "allow-credentials": "true",
      "allow-methods": "PUT",
      "allow-headers": "if-match",
      "max-age": "600",
    });
    expect((await ask({}, guarded, "OPTIONS", { origin: ORIGIN })).status).toBe(401);
  });

  test.each([guarded, broken])("marks errors too", async (resource) => {
    const headers = await ask({ origin: (origin) => origin === ORIGIN }, resource, "GET", { origin: ORIGIN });
    expect(headers).toMatchObject({
      "allow-origin": ORIGIN,
      vary: "Origin, Accept",
      "expose-headers": expect.stringContaining("ETag, Location"),
    });
  });

  // A browser compares the two byte for byte, and a host may have characters that a URI may not.
  test.each(["http://[::1]:3000", "https://a{b}.example"])(
    "gives the origin %s back as it came",
    async (origin) => {
      for (const allowed of [origin, () => true]) {
        const headers = await ask({ origin: allowed }, { toJson: () => 1 }, "GET", { origin });
        expect(headers["allow-origin"]).toBe(origin);
      }
    },
  );

  test.each([undefined, "https://app.example.evil.test", "null"])(
    "grants nothing to the origin %s, yet varies",
    async (origin) => {
      const headers = await ask({ origin: ORIGIN }, { toJson: () => 1 }, "GET", { origin });
      expect([headers["allow-origin"], headers.vary]).toEqual([undefined, "Origin"]);
      expect(
        (await ask({ origin: ORIGIN }, guarded, "OPTIONS", { ...preflight, origin }))["allow-methods"],
      ).toBeUndefined();
    },
  );

  test("with a wildcard is the same for everyone", async () => {
    const headers = await ask({}, { toJson: () => 1 }, "GET", {});
    expect([headers["allow-origin"], headers.vary]).toEqual(["*", undefined]);
  });
});

describe("errors", () => {
  const options = {
    type: "https://example.org/x",
    headers: { "retry-after": 3 },
    extensions: { status: 200, errors: [{ path: ["<i>"], message: "<u>" }] },
  };
  const refusing = {
    toJson() {
      throw new HttpError(422, "<script>", options);
    },
    toHtml() {
      this.toJson();
    },
    toText() {
      this.toJson();
    },
  };

  test.each([
    [undefined, "application/problem+json"],
    ["application/json, text/html;q=0.9", "application/problem+json"],
    ["image/png", "application/problem+json"],
    ["text/html,*/*;q=0.8", "text/html; charset=utf-8"],
    ["text/plain", "text/plain; charset=utf-8"],
  ])("for Accept: %s are %s", async (accept, type) => {
    const { status, headers } = await inspect(new Dispatcher(), { headers: { accept } });
    expect([status, headers.get("content-type"), headers.get("vary")]).toEqual([404, type, "Accept"]);
  });

  test("follow RFC 9457, and no extension replaces a standard member", async () => {
    const { json, headers } = await inspect(refusing);
    expect(json).toEqual({
      type: options.type,
      title: "Unprocessable Content",
      status: 422,
      detail: "<script>",
      errors: options.extensions.errors,
    });
    expect(headers.get("retry-after")).toBe("3");
  });

  test("show markup as text", async () => {
    expect((await inspect(refusing, { headers: { accept: "text/html" } })).text).toContain(
      "<p>&lt;script&gt;</p><ul><li>&lt;i&gt;: &lt;u&gt;</li>",
    );
    expect((await inspect(refusing, { headers: { accept: "text/plain" } })).text).toBe(
      "422 Unprocessable Content\n<script>\n<i>: <u>\n",
    );
  });

  test("can have pages of the user's", async () => {
    const errorPages = {
      "application/json": async ({ status }, { request }) => ({ status, at: request.path }),
    };
    expect(
      (await inspect(new Dispatcher({ errorPages }), { url: "/x", headers: { accept: "application/json" } }))
        .json,
    ).toEqual({ status: 404, at: "/x" });
  });

  test("that are unexpected go to standard error, with the route and the node", async () => {
    const log = vi.spyOn(console, "error").mockImplementation(() => {});
    await inspect(new Dispatcher().route("/a/:id", broken), { url: "/a/%0A%25s" });
    expect(log.mock.calls).toEqual([
      ["%s", "GET /a/%0A%25s failed (route /a/:id, node O18):", new Error("boom")],
    ]);
    log.mockRestore();
  });
});
