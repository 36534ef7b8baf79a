import fc from "fast-check";
import { expect, test } from "vitest";
import { Dispatcher, defineResource, HttpError, halt } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { runs } from "../support/properties.js";

const SECRET = "the secret";
const Shown = z.object({ text: z.string() });
const isMember = ({ request }) => request.credentials?.token === "member";

/** The ways in which an ancestor can keep strangers out. */
const GUARDS = {
  isAuthorized: (self) => isMember(self),
  forbidden: (self) => !isMember(self),
  resourceExists: (self) => isMember(self),
  forbiddenByState: (self) => !isMember(self),
  grantedScopes: (self) => (isMember(self) ? ["read"] : []),
  load: (self) => (isMember(self) ? { text: "" } : undefined),
  variances: (self) => (isMember(self) ? [] : halt(403)),
};

/** What a careless child might override, without calling super. */
const OVERRIDES = {
  isAuthorized: () => true,
  forbidden: () => false,
  forbiddenByState: () => false,
  resourceExists: () => true,
  previouslyExisted: () => true,
  allowMissingPost: () => true,
  allowMissingPatch: () => true,
  knownContentType: () => true,
  lockKey: () => false,
  generateEtag: () => "1",
  movedPermanently: () => `/${SECRET}`,
  toErrorHtml: () => SECRET,
  handleException: () => new HttpError(404),
  aroundWrite: (write) => write(),
  allowedMethods: () => ["GET", "QUERY", "PUT", "POST", "PATCH", "DELETE", "PURGE"],
};

const levels = fc.record({
  /** Which of the earlier resources is its parent. */
  parent: fc.nat(),
  guard: fc.option(fc.constantFrom(...Object.keys(GUARDS)), { nil: undefined, freq: 2 }),
  overrides: fc.subarray(Object.keys(OVERRIDES)),
  isAnonymous: fc.boolean(),
  waits: fc.boolean(),
});

function plant(blueprints) {
  const app = new Dispatcher({ onError: (error) => expect.unreachable(error) });
  const [nodes, touched] = [[], []];
  for (const [index, { parent: pick, guard, overrides, isAnonymous, waits }] of blueprints.entries()) {
    const parent = nodes[pick % index];
    const anonymous = isAnonymous && !/^(?:isAuthorized|grantedScopes)$/.test(guard ?? "");
    const Subject = class extends defineResource({
      ...(parent && { parent: parent.Subject }),
      ...(guard === "grantedScopes" && { scopes: ["read"] }),
      params: z.object({ [`id${index}`]: z.int() }),
      representation: Shown,
      ...{
        GET: { anonymous },
        QUERY: { body: Shown },
        PUT: { body: Shown },
        POST: { anonymous },
        PATCH: {},
        DELETE: {},
      },
      actions: { close: { anonymous } },
    }) {};
    const touch = () => void touched.push(index);
    const callbacks = {
      load() {
        touched.push(index);
        return this.params[`id${index}`] === 1 ? { text: SECRET } : undefined;
      },
      ...{
        put: touch,
        post: touch,
        delete: touch,
        close: touch,
        processMethod: touch,
        writeCommitted: touch,
      },
      // One scope for everybody is a mistake, but even that must not let a stranger replay.
      idempotencyScope: () => "everybody",
      liveUpdates: () => true,
      ...Object.fromEntries(overrides.map((name) => [name, OVERRIDES[name]])),
    };
    if (guard !== undefined)
      callbacks[guard] = function () {
        return waits ? Promise.resolve(this).then(GUARDS[guard]) : GUARDS[guard](this);
      };
    Object.assign(Subject.prototype, callbacks);
    const [pattern, url] = [
      `${parent?.pattern ?? ""}/n${index}/:id${index}`,
      `${parent?.url ?? ""}/n${index}/1`,
    ];
    app.route(pattern, Subject);
    nodes.push({
      Subject,
      pattern,
      url,
      index,
      isUnderGuard: Boolean(parent?.guard || parent?.isUnderGuard),
      guard,
    });
  }
  return { app, nodes, touched };
}

const json = { text: "x" };
const key = { "idempotency-key": "k" };
const REQUESTS = [
  ...["GET", "HEAD", "OPTIONS", "DELETE", "PURGE"].map((method) => ({ method })),
  ...["QUERY", "PUT", "POST", "PATCH"].map((method) => ({ method, json })),
  {
    method: "PUT",
    json,
    headers: { "if-match": '"0"', prefer: "return=representation", accept: "text/html" },
  },
  { method: "POST", json, headers: key },
  { method: "POST", suffix: "/close" },
  { method: "POST", suffix: "/close", headers: { "idempotency-key": "other" } },
  { method: "GET", headers: { "if-none-match": '"1"' } },
  { method: "GET", headers: { accept: "text/event-stream" } },
];

test("a stranger gets nothing under a parent that refuses them, and cannot tell whether a child exists", async () => {
  const seen = { refusals: 0, writes: 0, replays: 0, streams: 0 };
  const trees = fc.array(levels, { minLength: 2, maxLength: 5 });
  const property = fc.asyncProperty(
    trees,
    fc.constantFrom("stranger", undefined),
    async (blueprints, stranger) => {
      const { app, nodes, touched } = plant(blueprints);
      for (const { url, index } of nodes.filter(({ isUnderGuard }) => isUnderGuard))
        for (const { suffix = "", headers, ...request } of REQUESTS) {
          const send = (user, to) =>
            inspect(app, {
              ...request,
              url: to + suffix,
              headers: { ...headers, ...(user && { authorization: `Bearer ${user}` }) },
            });
          const [first, second] = [await send("member", url), await send("member", url)];
          if (first.status < 300 && touched.includes(index) && request.method === "PUT") seen.writes++;
          if (second.headers.has("idempotent-replayed")) seen.replays++;
          if (first.text.includes(`data: {"text":"${SECRET}`)) seen.streams++;

          touched.length = 0;
          const answers = [await send(stranger, url), await send(stranger, url.replace(/1$/, "2"))];
          const [existing, missing] = answers.map(({ status, headers, text }) => ({
            status,
            headers: [...headers],
            text,
          }));
          expect(missing).toEqual(existing);
          expect(request.method === "PURGE" ? [401, 403, 404, 410, 501] : [401, 403, 404, 410]).toContain(
            existing.status,
          );
          expect(JSON.stringify(existing)).not.toMatch(/secret/);
          expect(touched).not.toContain(index);
          seen.refusals++;
        }
    },
  );
  await fc.assert(property, runs(80));
  for (const [name, count] of Object.entries(seen)) expect(count, name).toBeGreaterThan(20);
});
