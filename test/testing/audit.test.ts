// biome-ignore-all lint/suspicious/noAssignInExpressions: each mistake is one line of a table
import { randomUUID } from "node:crypto";
import { describe, expect, test, vi } from "vitest";
import {
  accepted,
  created,
  Dispatcher,
  defineResource,
  eventStream,
  HttpError,
  halt,
  Resource,
  seeOther,
} from "webmachine-ts";
import { audit } from "webmachine-ts/testing";
import { z } from "zod";
import { never, sleep } from "../support/async.js";
import { MODIFIED } from "../support/resources.js";

/** A correct note, but for what `change` makes of it. Each call has a state of its own. */
function note(change = () => ({})) {
  const state = { title: "Old", version: 1, exists: true, reads: 0, items: [], queue: ["a", "b"] };
  const resource = {
    allowedMethods: () => ["GET", "PUT", "POST", "DELETE"],
    resourceExists: () => state.exists,
    generateEtag: () => `${state.version}`,
    toJson: () => ({ title: state.title }),
    async fromJson() {
      Object.assign(state, await this.request.json(), { version: state.version + 1, updated: new Date() });
    },
    deleteResource() {
      state.exists = false;
    },
  };
  return new Dispatcher()
    .route("/note", { ...resource, ...change(state) })
    .route("/other", { toJson: () => 1 });
}

const PUT = { put: { title: "New" } };
const hashed = {
  generateEtag() {
    return this.bodyEtag();
  },
};
const showing =
  (read, cacheControl, more = {}) =>
  () => ({
    ...hashed,
    cacheControl: () => cacheControl,
    toJson() {
      return [read(this.request) ?? null];
    },
    ...more,
  });
const tenant = ({ headers }) => headers.get("X-Tenant");
const session = ({ cookies }) => cookies.session;
const guarded = (cacheControl, read, more) => () => ({
  cacheControl: () => cacheControl,
  isAuthorized() {
    return read(this.request) === "key";
  },
  ...more,
});
const token = ({ credentials }) => credentials?.token;
const apiKey = ({ headers }) => headers.get("x-key");
const BEARER = { headers: { Authorization: "Bearer key" } };
const KEY = { headers: { "x-key": "key" } };
const writing = (work, more) => (state) => ({
  ...hashed,
  toJson: () => [state.items, state.reads],
  fromJson: () => void work(state),
  ...more,
});
const posting = (outcome) => () => ({ processPost: () => outcome });
const POST = { post: {} };

/** The rule, what is wrong, the sample, the callback to name, the wrong facts, and their corrected twin. */
// biome-ignore format: a table reads best with one row to a line
const MISTAKES = [
  ["stale-validator", "a constant tag", PUT, "generateEtag", () => ({ generateEtag: () => "1" }), () => hashed],
  ["stale-validator", "a tag of the length", PUT, "generateEtag", (s) => ({ generateEtag: () => `${s.title.length}` }), (s) => ({ generateEtag: () => s.title })],
  ["stale-validator", "a tag that a POST leaves", { post: {} }, "generateEtag", (s) => ({ processPost: () => void (s.title += "!") }), (s) => ({ ...hashed, processPost: () => void (s.title += "!") })],
  ["stale-validator", "a strong tag on a clock", {}, "generateEtag", () => ({ toJson: Date.now }), () => ({ toJson: Date.now, generateEtag: () => 'W/"1"' })],
  ["stale-validator", "a constant date", PUT, "lastModified", () => ({ generateEtag() {}, cacheControl: () => "no-cache", lastModified: () => MODIFIED }), (s) => ({ generateEtag() {}, cacheControl: () => "no-cache", lastModified: () => s.updated ?? MODIFIED })],
  ["unstable-etag", "a random tag", {}, "generateEtag", () => ({ generateEtag: () => randomUUID() }), () => ({ ...hashed, toJson: () => randomUUID() })],
  ["unstable-etag", "a tag of the time", {}, "generateEtag", () => ({ generateEtag: () => `${Date.now()}` }), () => ({ generateEtag: () => `${Date.now()}`, cacheControl: () => "no-store" })],
  ["missing-vary", "a header in a handler", {}, "variances", showing(tenant, "max-age=60"), showing(tenant, "max-age=60", { variances: () => ["X-Tenant"] })],
  ["missing-vary", "a header beside Expires", {}, "variances", showing(tenant, undefined, { expires: () => new Date(Date.now() + 60_000) }), showing(tenant, "no-cache")],
  ["missing-vary", "a language read by hand", {}, "variances", showing((r) => r.headers.has("accept-language"), "s-maxage=5"), showing((r) => r.headers.has("accept-language"), "private, max-age=5")],
  ["private-in-shared-cache", "a public guarded page", BEARER, "cacheControl", guarded("public, max-age=60", token), guarded("max-age=60", token)],
  ["private-in-shared-cache", "s-maxage on a guarded page", BEARER, "cacheControl", guarded("s-maxage=60", token), guarded("s-maxage=60", token, { variances: () => ["Authorization"] })],
  ["private-in-shared-cache", "a key in a header of its own", KEY, "cacheControl", guarded("max-age=60", apiKey), guarded("private, max-age=60", apiKey)],
  ["private-in-shared-cache", "a cookie", {}, "cacheControl", showing(session, "max-age=60"), showing(session, "max-age=60, s-maxage=0")],
  ["private-in-shared-cache", "a guard by address", {}, "cacheControl", guarded("max-age=60", (r) => r.remoteAddress && "key"), guarded("no-store", (r) => r.remoteAddress && "key")],
  ["unsafe-read", "a counter of views", {}, "toJson", (s) => ({ ...hashed, toJson: () => [Date.now(), s.reads++] }), () => ({ ...hashed, toJson: () => [Date.now(), performance.now()] })],
  ["unsafe-read", "a log of reads", {}, "toJson", (s) => ({ ...hashed, toJson: () => s.items.push(randomUUID()) && s.items }), () => ({ ...hashed, toJson: () => Math.random() < 0.5 })],
  ["unsafe-read", "a queue", {}, "toJson", (s) => ({ ...hashed, toJson: () => [s.queue.shift()] }), () => ({ ...hashed, toJson: () => new Date().toUTCString() })],
  ["unsafe-read", "a page that reading deletes", {}, "toJson", (s) => ({ toJson: () => (s.exists = false) }), () => ({})],
  ["put-not-idempotent", "a PUT that appends", PUT, "fromJson", writing((s) => s.items.push("a")), writing((s) => (s.items = ["a"]))],
  ["put-not-idempotent", "a PUT that adds", PUT, "fromJson", writing((s) => s.reads++), (s) => ({ toJson: () => ({ title: s.title, version: s.version, at: s.updated, ms: Number(s.updated) }) })],
  ["put-not-idempotent", "a PUT that makes up an id", PUT, "fromJson", writing((s) => (s.items = [randomUUID()])), (s) => ({ toJson: undefined, toHtml: () => `${s.title}, version ${s.version}` })],
  ["delete-remains", "a DELETE that does nothing", { delete: true }, "deleteResource", () => ({ deleteResource() {} }), () => ({ deleteResource() {}, deleteCompleted: () => false })],
  ["delete-remains", "a mark that nothing reads", { delete: true }, "resourceExists", (s) => ({ ...hashed, resourceExists: () => true, toJson: () => ({ deleted: !s.exists }) }), (s) => ({ ...hashed, toJson: () => s.queue, deleteResource: () => void (s.queue = []) })],
  ["dead-location", "a misspelled path", POST, "processPost", posting(created("/others")), posting(created("/other"))],
  ["dead-location", "a relative path", POST, "processPost", posting(created("note/1")), posting(created("https://elsewhere.example/1"))],
  ["dead-location", "a move to nowhere", {}, "movedPermanently", () => ({ resourceExists: () => false, previouslyExisted: () => true, movedPermanently: () => "/new" }), () => ({ resourceExists: () => false, previouslyExisted: () => true, movedPermanently: () => "/other" })],
  ["undocumented-status", "a thrown 403", {}, "toJson", () => ({ toJson: () => halt(403) }), () => ({ forbidden: () => true })],
  ["undocumented-status", "a thrown 409", PUT, "fromJson", () => ({ fromJson: () => Promise.reject(new HttpError(409)) }), () => ({ isConflict: () => true })],
  ["undocumented-status", "a redirect", POST, "processPost", () => ({ processPost: () => halt(302) }), posting(seeOther("/other"))],
];

describe.concurrent.each(MISTAKES)("%s: %s", (rule, _, sample, callback, wrong, right) => {
  const findings = async (facts, more) =>
    (await audit(note(facts), [{ url: "/note", ...sample, ...more }])).findings;

  test("is found, and the message says what was sent and what to change", async () => {
    const message = expect.stringMatching(new RegExp(`[A-Z]+ /note.*${callback}\\(\\)`));
    expect(await findings(wrong)).toEqual([{ rule, url: "/note", message }]);
  });

  test("is not found in its twin, or where the rule is skipped", async () => {
    expect([await findings(right), await findings(wrong, { skip: [rule] })]).toEqual([[], []]);
  });
});

const rulesOf = async (app, sample) =>
  (await audit(app, [{ url: "/note", ...sample }])).findings.map(({ rule }) => rule);

test("a correct resource passes every write, also where it needs a condition", async () => {
  const sample = { url: "/note", ...PUT, post: { title: "Posted" }, delete: true };
  expect(
    await audit(
      note(() => ({ preconditionRequired: () => true })),
      [sample],
    ),
  ).toEqual({ findings: [], unchecked: [] });
});

test("it writes only where the sample says so", async () => {
  const methods = new Set();
  await rulesOf(note().use(({ request }, next) => methods.add(request.method) && next()));
  expect([...methods]).toEqual(["GET"]);
});

test("a header counts if a field, a route's guard or middleware acts on it, and not if a log reads it", async () => {
  const fresh = { cacheControl: () => "max-age=9", toJson: () => 1 };
  class Early extends Resource {
    tenant = tenant(this.request);
    cacheControl = fresh.cacheControl;
    toJson = fresh.toJson;
  }
  const at = (resource, options) => new Dispatcher().route("/note", resource, options);
  const through = (use) => (context, next) => use(context) ?? next();
  const apps = [
    at(Early),
    at(fresh, { when: (request) => !tenant(request) }),
    at({
      ...fresh,
      toJson() {
        return [this.locals.tenant];
      },
    }).use(through(({ request, locals }) => void (locals.tenant = tenant(request)))),
    at(fresh).use(through(({ request }) => (apiKey(request) ? undefined : halt(401)))),
    at({
      ...fresh,
      finishRequest() {
        return tenant(this.request);
      },
    }).use(through(({ request }) => void [tenant(request), session(request)])),
  ];
  expect(await Promise.all(apps.map((app) => rulesOf(app, KEY)))).toEqual([
    ["missing-vary"],
    ["missing-vary"],
    ["missing-vary"],
    ["private-in-shared-cache"],
    [],
  ]);
});

test("a declared resource's errors and outcomes are documented", async () => {
  class Job extends defineResource({ POST: { accepted: true, errors: { 402: "Pay." } } }) {
    post() {
      return this.request.query.has("free") ? accepted() : halt(402);
    }
  }
  const { findings, unchecked } = await audit(new Dispatcher().route("/", Job), [
    { url: "/", ...POST },
    { url: "/?free", ...POST },
  ]);
  expect([findings, unchecked]).toEqual([[], ["POST / gave 402."]]);
});

describe.concurrent("what never ends passes, is closed, and is told as unchecked:", () => {
  test.each([
    ["events", (chunks) => eventStream(chunks(() => sleep(5)))],
    ["a slow stream", (chunks) => chunks(() => sleep(5))],
    ["a stream that never waits", (chunks) => chunks(() => {})],
  ])("%s", async (_, body) => {
    const closed = vi.fn();
    async function* chunks(wait) {
      try {
        for (; ; await wait()) yield "x";
      } finally {
        closed();
      }
    }
    expect(
      await audit(
        note(() => ({ toJson: () => body(chunks) })),
        [{ url: "/note" }],
      ),
    ).toEqual({ findings: [], unchecked: ["GET /note did not end."] });
    await vi.waitFor(() => expect(closed).toHaveBeenCalled());
  });

  test("a callback", async () => {
    expect(
      (
        await audit(
          note(() => ({ toJson: never })),
          [{ url: "/note" }],
        )
      ).unchecked,
    ).toEqual(["GET /note gave no answer in time."]);
  });
});

test.each([
  [[{ url: "/", putt: {} }], /no option "putt"/],
  [[{ url: "/", skip: ["stale"] }], /skip must be/],
  [["/"], /array of samples/],
])("a wrong sample is an error (%#)", (samples, words) =>
  expect(audit(note(), samples)).rejects.toThrow(words),
);

test.each([
  [
    "a state that does not fit the representation",
    { load: () => ({ titel: "x" }) },
    "does not fit its declared representation",
  ],
  [
    "a misspelled param of urlFor",
    {
      toJson() {
        return { title: this.urlFor(this.constructor, { di: 1 }) };
      },
    },
    "urlFor cannot fill /notes/:id",
  ],
])("%s is a finding", async (_, members, words) => {
  class Note extends defineResource({ representation: z.object({ title: z.string() }) }) {}
  Object.assign(Note.prototype, members);
  const app = new Dispatcher({ onError() {} }).route("/notes/:id", Note);
  const { findings } = await audit(app, [{ url: "/notes/1" }]);
  expect(findings).toMatchObject([{ rule: "undocumented-status", message: expect.stringContaining(words) }]);
});
