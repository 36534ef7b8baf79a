import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { cors, Dispatcher, Resource } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { runs } from "../support/properties.js";

const named = (name) => ({
  toJson() {
    return { name, ...this.params };
  },
});
const get = async (app, url, headers) => {
  const { status, json } = await inspect(app, { url, headers });
  return status === 200 ? json : status;
};

test.each([
  ["/a/me", { name: "static" }],
  ["/a/m%65/", { name: "static" }],
  ["/a/7?x=/", { name: "param", id: "7" }],
  ["/a/x%2Fy", { name: "param", id: "x/y" }],
  ["/a/%2541", { name: "param", id: "%41" }],
  ["/a/x/y%20z", { name: "rest", path: "x/y z" }],
  ["/a", { name: "rest" }],
  ["/caf%c3%a9", { name: "accent" }],
  ["http://example.org/a/7", { name: "param", id: "7" }],
  ["/a/%zz", 400],
  ["/a/%FF", 400],
  ["/a/%%34%31", 400],
  ["/a/%2e%2E/b", 400],
  ["a", 400],
  ["/b", 404],
  [`/a/${"x".repeat(8190)}`, 414],
  [`/b/${"x".repeat(8190)}`, 414],
])("%s goes to %j", async (url, expected) => {
  const app = new Dispatcher()
    .route("/a/:path*", named("rest"))
    .route("/a/:id", named("param"))
    .route("/a/me", named("static"))
    .route("/café", named("accent"));
  expect(await get(app, url)).toEqual(expected);
});

test("a guard that refuses falls through, on its pattern and then to less specific ones", async () => {
  const version = (value) => ({ when: (request) => request.headers.get("x-version") === value });
  const app = new Dispatcher()
    .route("/**:rest", named("host"), { when: (request) => request.url.hostname === "old.example" })
    .route("/o/:id", named("v2"), version("2"))
    .route("/o/:key", named("v3"), version("3"))
    .route("/o/:other", named("also v3"), version("3"));
  expect(await get(app, "/o/1", { "x-version": "2" })).toEqual({ name: "v2", id: "1" });
  expect(await get(app, "/o/1", { "x-version": "3" })).toEqual({ name: "v3", key: "1" });
  expect(await get(app, "/o/1", { host: "old.example" })).toEqual({ name: "host", rest: "o/1" });
  expect(await get(app, "/o/1")).toBe(404);
});

test("a path that comes often has fresh params, asks its guard, and finds a route that is added later", async () => {
  const echo = {
    toJson() {
      this.params.id += "!";
      return this.params.id;
    },
  };
  const app = new Dispatcher().route("/a/:id", echo, { when: (request) => !request.query.has("no") });
  const often = async (url) => {
    const answers = new Set();
    for (let count = 0; count < 50; count++) {
      const { status, json } = await inspect(app, { url });
      answers.add(status === 200 ? json : status);
    }
    return [...answers];
  };
  expect([await often("/a/%2525"), await often("/a/%2525?no"), await often("/b")]).toEqual([
    ["%25!"],
    [404],
    [404],
  ]);
  app.route("/b", { toJson: () => "b" });
  expect(await often("/b")).toEqual(["b"]);
});

describe("mount", () => {
  test("nests, takes routes and middleware that come later, and lets the most specific pattern win", async () => {
    const trail = [];
    const note = (name) => (context, next) => {
      trail.push(`${name} ${context.route}`);
      return next();
    };
    const [app, tenant, admin] = [new Dispatcher(), new Dispatcher(), new Dispatcher()];
    app.route("/t/:tenant/admin/:page", named("outer")).mount("/t/:tenant/", tenant.mount("/admin", admin));
    admin.route("/users", named("users")).route("/", named("home")).use(note("admin"));
    app.use(note("app"));
    expect(await get(app, "/t/x/admin/users")).toEqual({ name: "users", tenant: "x" });
    expect(await get(app, "/t/x/admin/a/b")).toBe(404);
    expect(await get(app, "/t/x/admin/other")).toMatchObject({ name: "outer" });
    expect(trail).toEqual([
      "app /t/:tenant/admin/users",
      "admin /t/:tenant/admin/users",
      "app undefined",
      "admin undefined",
      "app /t/:tenant/admin/:page",
    ]);
    expect(await get(app, "/t/x/admin")).toMatchObject({ name: "home" });
  });

  test("inherits the options that the child does not set", async () => {
    const upload = { allowedMethods: () => ["PUT"], fromText() {} };
    const app = new Dispatcher({ bodyLimit: 1 })
      .mount("/a", new Dispatcher().route("/", upload))
      .mount("/b", new Dispatcher({ bodyLimit: 9 }).route("/", upload));
    const statuses = await Promise.all(
      ["/a", "/b"].map(async (url) => (await inspect(app, { method: "PUT", url, body: "xx" })).status),
    );
    expect(statuses).toEqual([413, 204]);
  });
});

describe("urlFor", () => {
  const fill = (pattern, params) => {
    const resource = named("x");
    return new Dispatcher().route(pattern, resource).urlFor(resource, params);
  };

  test.each([
    ["/a/:id", { id: "x/y?é #" }, "/a/x%2Fy%3F%C3%A9%20%23"],
    ["/a/:id(\\d+)", { id: 7 }, "/a/7"],
    ["/a/:path*", { path: "b c/d" }, "/a/b%20c/d"],
    ["/a/:path*", {}, "/a"],
    ["/a/**:rest", { rest: "b/c" }, "/a/b/c"],
    ["/a/*.png", { 0: "b/c" }, "/a/b/c.png"],
    ["/:id?", {}, "/"],
    ["/a/:id?/b", {}, "/a/b"],
    ["/blog/:id(\\d+){-:title}?", { id: 1 }, "/blog/1"],
    ["/blog/:id(\\d+){-:title}?", { id: 1, title: "t" }, "/blog/1-t"],
    ["/café/v\\:1", {}, "/caf%C3%A9/v:1"],
  ])("fills %s with %j", (pattern, params, path) => expect(fill(pattern, params)).toBe(path));

  test.each([
    ["/a/:id", {}],
    ["/a/:id", { id: "" }],
    ["/a/:id", { id: ".." }],
    ["/a/:id(\\d+)", { id: "x" }],
    ["/*", { 0: "/evil.example" }],
  ])("refuses to fill %s with %j", (pattern, params) =>
    expect(() => fill(pattern, params)).toThrow("urlFor cannot fill"),
  );

  test("knows mounts from either side, and picks the route that uses the params", () => {
    const user = named("user");
    const admin = new Dispatcher().route("/users", user).route("/users/:id", user);
    const app = new Dispatcher().mount("/admin", admin);
    expect([app.urlFor(user, { id: 1 }), admin.urlFor(user)]).toEqual(["/admin/users/1", "/admin/users"]);
    expect(() => app.urlFor(class Stray extends Resource {})).toThrow("Stray has no route");
  });

  test("gives a URL that routes back to the same value", async () => {
    const resource = named("x");
    const app = new Dispatcher().route("/a/:id", resource);
    const ids = fc.string({ unit: "binary", minLength: 1 }).filter((id) => !/^\.\.?$/.test(id));
    await fc.assert(
      fc.asyncProperty(ids, async (id) => (await get(app, app.urlFor(resource, { id }))).id === id),
      runs(300),
    );
  });
});

test.each([
  [(app) => app.route("a", {}), 'starts with "/"'],
  [(app) => app.route("/a/(", {}), "The pattern /a/( is not valid"],
  [(app) => app.route("/a/:id", {}).route("/a/:name/", {}), "can never be reached"],
  [(app) => app.route("/a/b", {}).mount("/a", new Dispatcher().route("/b", {})), "can never be reached"],
  [(app) => app.route("/", class Plain {}), 'Plain is not a resource: write "class … extends Resource"'],
  [(app) => app.route("/", undefined), "must be a class that extends Resource"],
  [(app) => app.route("/", new Dispatcher()), "use mount()"],
  [(app) => app.route("/", { allowedMethods: ["GET"] }), "write allowedMethods() { return … }"],
  [(app) => app.route("/", {}, { arg: 1 }), 'has no option "arg"'],
  [(app) => app.route("/", {}, { when: async () => true }), "not async"],
  [(app) => app.use((_request, _response, _next) => {}), "Give Express middleware to Express"],
  [(app) => app.mount("/a", {}), "takes a Dispatcher"],
  [(app) => app.mount("/a", app), "inside itself"],
  [() => new Dispatcher({ bodyLimit: "1mb" }), "bodyLimit must be a number of bytes"],
  [() => new Dispatcher({ timeOut: 1 }), 'has no option "timeOut"'],
  [() => new Dispatcher({ codecs: { csv: { encode: String } } }), "under a media type"],
  [() => new Dispatcher({ errorPages: { "text/html": "<p>" } }), "must be a function"],
  [() => cors({ credentials: true }), "list the origins"],
  [() => cors({ origin: ["*"], credentials: true }), "origin must be"],
  [() => cors({ origin: "https://app.example/" }), "no slash at the end"],
])("bad set-up throws at once (%#)", (setUp, message) => {
  expect(() => setUp(new Dispatcher())).toThrow(message);
});
