import { expect, test } from "vitest";
import { accepted, Dispatcher, HttpError, ok, seeOther } from "webmachine-ts";
import { openapi } from "webmachine-ts/openapi";
import { audit, coverage, inspect } from "webmachine-ts/testing";
import { Tally } from "../../src/analysis/tally.js";
import { documentWith } from "../support/resources.js";
import { call, served } from "../support/sockets.js";

const exits = ({ missing }) => missing.map(({ method, status, node }) => `${method} ${status} ${node}`);
const note = {
  allowedMethods: () => ["GET", "DELETE"],
  resourceExists() {
    return this.params.id === "1";
  },
  forbidden() {
    if (this.request.query.has("thrown")) throw new HttpError(403);
    return false;
  },
  toJson: () => 1,
  deleteResource: () => ok("Gone"),
};

test("requests count through inspect and over a socket, under a mount, and for routes that come later", async () => {
  const app = new Dispatcher();
  const covered = coverage(app);
  app.route("/notes/:id", note);
  expect(exits(covered)).toEqual([
    "GET 200 O18",
    "GET 403 B7",
    "GET 404 L7",
    "GET 406 C4",
    "DELETE 204 O20",
    "DELETE 403 B7",
    "DELETE 404 L7",
  ]);
  expect(covered.missing[0]).toEqual({ route: "/notes/:id", method: "GET", status: 200, node: "O18" });

  await inspect(app, { url: "/notes/1", method: "HEAD" });
  await inspect(app, { url: "/notes/1?thrown" });
  const { url } = await served(new Dispatcher().mount("/v1", app));
  await call(url, "/v1/notes/2");
  await call(url, "/v1/notes/1", { method: "DELETE" });
  expect(covered.report()).toBe(`Route       Method  Exits  Never taken
/notes/:id  GET     3/4    406 at C4: send Accept: application/x-unknown
/notes/:id  DELETE  1/3    403 at B7: have forbidden() decide so
                           404 at L7: send the URL of one that does not exist
All                 4/7    57%`);
});

test("every exit that it asks for is in the OpenAPI document, and has a hint", async () => {
  const facts = [
    "isAuthorized",
    "resourceExists",
    "previouslyExisted",
    "movedPermanently",
    "isConflict",
    "rangesProvided",
    "idempotencyScope",
  ];
  const app = new Dispatcher().route(
    "/",
    documentWith(Object.fromEntries(facts.map((name) => [name, true]))),
  );
  const covered = coverage(app);
  const { paths } = await openapi(app, { info: { title: "", version: "" } });
  expect(covered.missing.length).toBeGreaterThan(50);
  expect(
    covered.missing.filter(({ method, status }) => !paths["/"][method.toLowerCase()].responses[status]),
  ).toEqual([]);
  expect(covered.report().match(/\d at \w+: \w/g)).toHaveLength(covered.missing.length);
});

test("it keeps a count for each exit, and nothing for each request", async () => {
  const app = new Dispatcher().route("/notes/:id", note);
  const tally = new Tally(app);
  for (let id = 2; id < 502; id++)
    for (const method of ["GET", `X${id}`]) await inspect(app, { url: `/notes/${id}`, method });
  const taken = [...tally.routes[0].methods.values()].flat().filter(({ count }) => count > 0);
  expect(taken).toMatchObject([{ status: 404, node: "L7", count: 500 }]);
});

test.each([() => seeOther("/notes"), () => accepted()])(
  "any success of a classic handler is an exit that was taken, and no finding (%#)",
  async (fromJson) => {
    const app = new Dispatcher().route("/notes", {
      allowedMethods: () => ["GET", "POST"],
      toJson: () => [],
      fromJson,
    });
    const covered = coverage(app);
    expect((await audit(app, [{ url: "/notes", post: {} }])).findings).toEqual([]);
    expect(covered.report()).toMatch(/POST +1\/4 /);
  },
);

test("a resource that only redirects has its 301 as an exit, and in the document, with no warning", async () => {
  const moved = {
    resourceExists: () => false,
    previouslyExisted: () => true,
    movedPermanently: () => "/new",
  };
  const app = new Dispatcher().route("/old", moved);
  const covered = coverage(app);
  expect(exits(covered)).toEqual(["GET 301 K5", "GET 404 L7", "GET 410 M5"]);
  const warnings = [];
  const { paths } = await openapi(app, {
    info: { title: "", version: "" },
    onWarning: (text) => warnings.push(text),
  });
  expect([Object.keys(paths["/old"].get.responses), warnings]).toEqual([
    ["301", "404", "410", "default"],
    [],
  ]);
});

test.each([
  ["a link with the version", (version) => ({ id: 2, history: `/notes/2/revisions/${version}` }), []],
  ["a count that grows with it", (version) => ({ edits: version }), ["put-not-idempotent"]],
  ["text that grows", (version) => ({ text: "a".repeat(version) }), ["put-not-idempotent"]],
])("the audit of a PUT whose content has %s finds %j", async (_, more, rules) => {
  let version = 1;
  const resource = documentWith({
    lastModified: undefined,
    generateEtag: () => `${version}`,
    toJson: () => ({ version, ...more(version) }),
    fromJson: () => void version++,
  });
  const { findings } = await audit(new Dispatcher().route("/", resource), [{ url: "/", put: {} }]);
  expect(findings.map(({ rule }) => rule)).toEqual(rules);
});

test("include limits it to some routes", () => {
  const app = new Dispatcher().route("/a", { toJson: () => 1 }).route("/b", { toJson: () => 2 });
  const covered = coverage(app, { include: ({ pattern }) => pattern === "/b" });
  expect(new Set(covered.missing.map(({ route }) => route))).toEqual(new Set(["/b"]));
  expect(covered.report()).not.toContain("/a");
});
