import { expect, test } from "vitest";
import { cors, csrf, Dispatcher, HttpError, securityHeaders } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { documentWith, watched } from "../support/resources.js";

const guarded = (options, settings) => watched(documentWith(), settings).app.use(csrf(options));
const remove = (app, headers, url = "/") =>
  inspect(app, { method: "DELETE", url, headers: { host: "shop.example", ...headers } });

// biome-ignore format: a table reads best with one row to a line
test.each([
  [{}, 204],
  [{ "sec-fetch-site": "same-origin" }, 204],
  [{ "sec-fetch-site": "none" }, 204],
  [{ "sec-fetch-site": "same-site", origin: "https://shop.example" }, 403],
  [{ "sec-fetch-site": "cross-site" }, 403],
  [{ "sec-fetch-site": "unknown" }, 403],
  [{ "sec-fetch-site": "cross-site", origin: "https://friend.example" }, 204],
  [{ origin: "https://friend.example" }, 204],
  [{ origin: "https://shop.example" }, 204],
  [{ origin: "https://shop.example", host: "Shop.example:443" }, 204],
  [{ origin: "http://[::1]:3000", host: "[::1]:3000" }, 204],
  [{ origin: "https://shop.example:8443" }, 403],
  [{ origin: "https://shop.example.evil.example" }, 403],
  [{ origin: "null" }, 403],
  [{ origin: "" }, 403],
  [{ origin: "https://evil.example", "x-forwarded-host": "evil.example" }, 403],
])("a write with %j is %i", async (headers, status) => {
  expect((await remove(guarded({ trustedOrigins: ["https://friend.example"] }), headers)).status).toBe(status);
});

test.each(["GET", "HEAD", "OPTIONS", "QUERY"])("%s passes from anywhere", async (method) => {
  const { path } = await inspect(guarded(), { method, headers: { "sec-fetch-site": "cross-site" } });
  expect(path[0]).toBe("B13");
});

test("a refusal names trustedOrigins and the two hosts, and a trusted proxy may tell the host", async () => {
  const headers = { origin: "https://public.example", "x-forwarded-host": "public.example" };
  expect((await remove(guarded(), headers)).json.detail).toMatch(
    /public\.example.*shop\.example.*trustedOrigins/,
  );
  expect((await remove(guarded({}, { trustProxy: true }), headers)).status).toBe(204);
});

test.each([
  [() => true, 204],
  [async () => true, 204],
  [async () => false, 403],
  [() => "yes", 403],
])("only a skip that gives true lets a request through (%#)", async (skip, status) => {
  expect((await remove(guarded({ skip }), { "sec-fetch-site": "cross-site" })).status).toBe(status);
});

test.each([[["https://a.example/"]], [["*"]], ["https://a.example"]])(
  "csrf() refuses the origins %j",
  (trustedOrigins) => {
    expect(() => csrf({ trustedOrigins })).toThrow(/trustedOrigins must be an array of origins/);
  },
);

const headersOf = async (overrides, facts, headers) => {
  const { app } = watched(documentWith(facts), { trustProxy: true });
  const lines = [...(await inspect(app.use(securityHeaders(overrides)), { headers })).headers];
  return Object.fromEntries(lines.filter(([name]) => /^x-|policy|security/.test(name)));
};
const DEFAULTS = {
  "x-content-type-options": "nosniff",
  "referrer-policy": "strict-origin-when-cross-origin",
  "content-security-policy": "frame-ancestors 'self'",
};

test("securityHeaders() sets its headers on errors too, and HSTS only over HTTPS", async () => {
  const toJson = () => {
    throw new HttpError(402);
  };
  expect([await headersOf(), await headersOf({}, { toJson })]).toEqual([DEFAULTS, DEFAULTS]);
  expect(await headersOf({}, {}, { "x-forwarded-proto": "https" })).toEqual({
    ...DEFAULTS,
    "strict-transport-security": "max-age=31536000",
  });
});

test("an override has any letter case, and a header that the resource sets wins", async () => {
  function toJson() {
    this.response.headers.set("content-security-policy", "sandbox");
    return 1;
  }
  const overrides = {
    "REFERRER-Policy": false,
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "other",
  };
  expect(await headersOf(overrides, { toJson })).toEqual({
    "x-frame-options": "DENY",
    "x-content-type-options": "other",
    "content-security-policy": "sandbox",
  });
  expect(() => securityHeaders({ "x-a": true })).toThrow(/x-a must be the header's value, or false/);
});

test.each([
  ["https://a.example:443", "https://a.example"],
  ["https://ann@a.example", "https://a.example"],
  ["https://bücher.example", "https://xn--bcher-kva.example"],
])("%s in trustedOrigins or in cors() matches the origin that a browser sends", async (listed, origin) => {
  const app = new Dispatcher()
    .use(cors({ origin: listed }))
    .use(csrf({ trustedOrigins: [listed] }))
    .route("/", { allowedMethods: () => ["POST"], processPost() {} });
  const { status, headers } = await inspect(app, { method: "POST", headers: { origin } });
  expect(status).toBe(204);
  expect(headers.get("access-control-allow-origin")).toBe(origin);
});

test.each([{}, { "sec-fetch-site": "cross-site" }])(
  "the 403 for Origin: null names the referrer policy (%j)",
  async (more) => {
    const app = new Dispatcher().use(csrf());
    const { json } = await inspect(app, { method: "POST", headers: { origin: "null", ...more } });
    expect(json).toMatchObject({ status: 403, detail: expect.stringContaining("Referrer-Policy") });
  },
);
