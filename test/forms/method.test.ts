import { describe, expect, test } from "vitest";
import { csrf, Dispatcher, defineResource, formAction, halt, ok } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { documentWith } from "../support/resources.js";
import { call, connect, head, served } from "../support/sockets.js";
import { watchWarnings } from "../support/warnings.js";

const FORM = "application/x-www-form-urlencoded";
const post = (app, url, headers = {}, more = {}) =>
  inspect(app, { method: "POST", url, headers: { "content-type": FORM, ...headers }, body: "a=1", ...more });

function site(facts = {}, options = { formMethods: true }, routeOptions = {}) {
  const writes = [];
  function write() {
    writes.push(`${this.request.method} ${this.request.url.search}`.trim());
  }
  const resource = documentWith({
    fromForm: write,
    deleteResource: write,
    patchTypesAccepted: { [FORM]: write },
    ...facts,
  });
  return { writes, app: new Dispatcher(options).route("/page", resource, routeOptions) };
}

describe("formMethods", () => {
  test.each([
    ["?_method=PUT", 204, ["PUT"]],
    ["?_method=patch", 204, ["PATCH"]],
    ["?x=%7E+1&_method=DELETE&y", 204, ["DELETE ?x=%7E+1&y"]],
    ["?%5Fmethod=PUT", 204, ["PUT"]],
    ["?_method=PUT&_if-match=%22v1%22", 204, ["PUT"]],
    ["?_method=PUT&_if-match=%22v0%22", 412, []],
    ["?_method=PUT&_if-none-match=*", 412, []],
    ["?_if-match=%22v0%22", 412, []],
    ["?_if-match=%22v1%22", 204, ["POST"]],
    ["?_method=GET", 400, []],
    ["?_method=", 400, []],
    ["?_method=PUT&_method=DELETE", 400, []],
    ["?_method=PUT&_if-match=", 400, []],
    ["?_method=PUT&_if-match=%22v1%22%0D%0Ax:1", 400, []],
  ])("a form with %s gets %i", async (search, status, expected) => {
    const { app, writes } = site();
    expect([(await post(app, `/page${search}`)).status, writes]).toEqual([status, expected]);
  });

  test("a multipart form counts too", async () => {
    const { app, writes } = site();
    await post(app, "/page?_method=DELETE", { "content-type": "multipart/form-data; boundary=x" });
    expect(writes).toEqual(["DELETE"]);
  });

  test("any other method or content type is left as it is", async () => {
    const seen = [];
    const { app, writes } = site();
    app.use(({ request }, next) => {
      seen.push(`${request.method} ${request.query.get("_method")}`);
      return next();
    });
    const url = "/page?_method=DELETE";
    await post(app, url, {}, { method: "GET", body: undefined });
    await post(app, url, { "content-type": "application/json" }, { body: "{}" });
    await post(app, url, { "content-type": "text/plain" });
    await post(app, url, {}, { method: "PUT" });
    expect(seen).toEqual(["GET DELETE", "POST DELETE", "POST DELETE", "PUT DELETE"]);
    expect(writes).toEqual(["PUT ?_method=DELETE"]);
  });

  test("without the option, a form is a POST with its whole query", async () => {
    const { app, writes } = site({}, {});
    await post(app, "/page?_method=DELETE");
    expect(writes).toEqual(["POST ?_method=DELETE"]);
  });

  test("the option of the dispatcher that has the route counts", async () => {
    const [on, off, inherits] = [site(), site({}, { formMethods: false }), site({}, {})];
    const plain = new Dispatcher().mount("/on", on.app).mount("/inherits", inherits.app);
    const forms = new Dispatcher({ formMethods: true })
      .mount("/off", off.app)
      .mount("/inherits", inherits.app);
    await post(plain, "/on/page?_method=PUT");
    await post(forms, "/off/page?_method=PUT");
    for (const app of [plain, forms]) await post(app, "/inherits/page?_method=PUT");
    expect([on.writes, off.writes, inherits.writes]).toEqual([
      ["PUT"],
      ["POST ?_method=PUT"],
      ["POST ?_method=PUT", "PUT"],
    ]);
  });

  test("a header that differs from the query is refused, so that neither condition is dropped", async () => {
    const { app } = site();
    const send = (tag) =>
      post(app, formAction("/page", { method: "PUT", ifMatch: "v1" }), { "if-match": tag });
    expect([(await send('"v1"')).status, (await send('"v0"')).status]).toEqual([204, 400]);
  });

  test("a form with no condition gets 428 where one is required", async () => {
    const { app } = site({ preconditionRequired: true });
    expect((await post(app, "/page?_method=PUT")).status).toBe(428);
  });

  test("a declared resource with a strict query does not see the members", async () => {
    class Note extends defineResource({
      query: z.strictObject({}),
      PUT: { body: z.object({ a: z.int() }), types: [FORM], ok: z.object({ a: z.int() }) },
    }) {
      generateEtag() {
        return "v1";
      }
      put(body) {
        return ok(body);
      }
    }
    const app = new Dispatcher({ formMethods: true }).route("/note", Note);
    expect((await post(app, formAction("/note", { method: "PUT", ifMatch: "v1" }))).json).toEqual({ a: 1 });
  });

  test("of twenty forms that show the same version, one is saved", async () => {
    let version = 1;
    const { app } = site({
      generateEtag: () => String(version),
      async fromForm() {
        await new Promise((resolve) => setTimeout(resolve, 2));
        version++;
      },
    });
    const { url } = await served(app);
    const action = formAction("/page", { method: "PUT", ifMatch: "1" });
    const send = () => call(url, action, { method: "POST", headers: { "content-type": FORM }, body: "a=1" });
    const statuses = (await Promise.all(Array.from({ length: 20 }, send))).map(({ status }) => status);
    expect([statuses.sort(), version]).toEqual([[204, ...Array(19).fill(412)], 2]);
  });

  test("a form that waits for 100 Continue gets it", async () => {
    const { app } = site({
      async fromForm() {
        return ok(await this.request.form());
      },
    });
    const client = connect((await served(app)).url);
    client.write(
      head("POST /page?_method=PUT", `Content-Type: ${FORM}`, "Content-Length: 3", "Expect: 100-continue"),
    );
    await expect.poll(() => client.received).toContain("100 Continue");
    client.write("a=1");
    await expect.poll(() => client.received).toContain('{"a":"1"}');
    expect(client.statuses()).toEqual([100, 200]);
  });

  test.each([{ trustedOrigin: [] }, { trustedOrigins: ["example.com"] }, "yes"])(
    "%j is refused",
    (formMethods) => {
      expect(() => new Dispatcher({ formMethods })).toThrow("formMethods must be true, false or");
    },
  );
});

describe("every guard sees the real method", () => {
  test("a route's guard", async () => {
    const { app, writes } = site({}, undefined, { when: ({ method }) => method !== "DELETE" });
    expect([(await post(app, "/page?_method=DELETE")).status, writes]).toEqual([404, []]);
  });

  test("middleware, the skip of csrf(), forbidden and idempotencyScope", async () => {
    const seen = [];
    const note = (who, result) =>
      function (request = this.request) {
        seen.push(`${who} ${request.method}`);
        return result;
      };
    const { app } = site({ forbidden: note("forbidden", false), idempotencyScope: note("scope", "user") });
    app
      .use(({ request }, next) => note("middleware")(request) ?? next())
      .use(csrf({ skip: note("csrf", false) }));
    await post(app, "/page?_method=PATCH", { "idempotency-key": '"k"' });
    expect(seen).toEqual(["middleware PATCH", "csrf PATCH", "forbidden PATCH", "scope PATCH"]);
  });

  test("allowedMethods", async () => {
    const { app, writes } = site({ allowedMethods: ["GET", "POST"] });
    expect([(await post(app, "/page?_method=DELETE")).status, writes]).toEqual([405, []]);
  });

  test.each([
    [{ "sec-fetch-site": "cross-site", origin: "https://other.example" }, 403],
    [{ "sec-fetch-site": "same-site", origin: "https://a.site.example" }, 403],
    [{ origin: "http://other.example" }, 403],
    [{ origin: "null" }, 403],
    [{ origin: "http://site.example" }, 204],
    [{ "sec-fetch-site": "same-origin" }, 204],
    [{ "sec-fetch-site": "cross-site", origin: "https://friend.example" }, 204],
  ])("the rule of csrf holds without the middleware: %j gets %i", async (headers, status) => {
    const { app, writes } = site({}, { formMethods: { trustedOrigins: ["https://friend.example"] } });
    const result = await post(app, "/page?_method=DELETE", { host: "site.example", ...headers });
    expect([result.status, writes.length]).toEqual([status, Number(status === 204)]);
  });

  test("a refused form does not reach a mounted handler", async () => {
    const app = new Dispatcher({ formMethods: true }).mountFetch("/x", ({ method }) => new Response(method));
    expect((await post(app, "/x/1?_method=PUT")).text).toBe("PUT");
    expect((await post(app, "/x/1?_method=PUT", { "sec-fetch-site": "cross-site" })).status).toBe(403);
  });
});

describe("formAction", () => {
  test.each([
    ["/a", { method: "PUT", ifMatch: "7" }, "/a?_method=PUT&_if-match=%227%22"],
    ["/a", { method: "PUT", ifMatch: '"7"' }, "/a?_method=PUT&_if-match=%227%22"],
    ["/a", { method: "PUT", ifMatch: null }, "/a?_method=PUT&_if-none-match=%2A"],
    ["/a?x=1&_method=PUT&_if-match=old#top", { method: "DELETE" }, "/a?x=1&_method=DELETE#top"],
    ["/é?q=ü", {}, "/%C3%A9?q=%C3%BC"],
    [new URL("https://site.example/a"), { method: "PATCH" }, "https://site.example/a?_method=PATCH"],
    ["//other.example/a", { method: "PUT" }, "/.//other.example/a?_method=PUT"],
  ])("%s with %j", (url, options, expected) => {
    expect(formAction(url, options)).toBe(expected);
  });

  test.each(["", "a b", 'a"b&c=d#e', "é😀", "50%", "a+b,c", '"é"'])(
    "the version %j matches itself",
    async (version) => {
      const { app } = site({ generateEtag: version, toHtml: "" });
      const send = async (ifMatch) =>
        (await post(app, formAction("/page", { method: "PUT", ifMatch }))).status;
      expect([await send(version), await send(`${version}x`)]).toEqual([204, 412]);
    },
  );

  test.each([[{ method: "GET" }], [{ ifMatch: 7 }], [{ ifMatch: 'W/"7"' }], [{ ifmatch: "7" }]])(
    "%j is refused",
    (options) => {
      expect(() => formAction("/a", options)).toThrow(TypeError);
    },
  );
});

describe("a form that is redirected", () => {
  const MEMBERS = "_method=DELETE&_if-match=%22v1%22";
  const gone = { resourceExists: false, previouslyExisted: true };
  const halting = (status, location) => () => halt(status, { headers: { location } });

  test.each([
    ["movedTemporarily", { ...gone, movedTemporarily: "/new" }, 307, `/new?${MEMBERS}`],
    ["movedPermanently", { ...gone, movedPermanently: "/new?a=1#top" }, 308, `/new?a=1&${MEMBERS}#top`],
    ["a guard's 308", { forbidden: halting(308, "/new?_method=PUT") }, 308, `/new?${MEMBERS}`],
    ["a guard's 303", { forbidden: halting(303, "/sign-in") }, 303, "/sign-in"],
    ["a 301 after the write", { deleteResource: halting(301, "/done") }, 301, "/done"],
  ])("by %s keeps its members where the browser sends it again", async (_, facts, status, location) => {
    const result = await post(site(facts).app, `/page?${MEMBERS}`);
    expect(result.status).toBe(status);
    expect(result.headers.get("location")).toBe(location);
  });

  test("by middleware keeps them too", async () => {
    const { headers } = await post(
      site().app.use(halting(301, "https://a.example/page")),
      `/page?${MEMBERS}`,
    );
    expect(headers.get("location")).toBe(`https://a.example/page?${MEMBERS}`);
  });
});

test.each([
  ["/handled", ["POST"], 204],
  ["/refused", ["DELETE"], 405],
])(
  "_method as a hidden field draws one warning, and changes nothing (%s)",
  async (path, allowedMethods, status) => {
    const warnings = watchWarnings();
    const resource = documentWith({ allowedMethods, fromForm() {} });
    const { url } = await served(new Dispatcher({ formMethods: true }).route(path, resource));
    const send = async (body) =>
      (await call(url, path, { method: "POST", headers: { "content-type": FORM }, body })).status;
    expect(await send("text=my_method=1")).toBe(status);
    expect(warnings).toEqual([]);
    expect([await send("a=1&_method=DELETE"), await send("_method=DELETE")]).toEqual([status, status]);
    expect(warnings).toEqual([expect.stringContaining("formAction")]);
  },
);
