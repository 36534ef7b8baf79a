import fc from "fast-check";
import { expect, test } from "vitest";
import { Dispatcher, defineResource, HttpError } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { gate } from "../support/async.js";
import { runs } from "../support/properties.js";

const Draft = z.object({ text: z.string() });

/**
 * A store whose readers see writes that are not committed yet, and whose versions start again after a deletion or a
 * rollback. So tags repeat with other content, which is the worst case for the cache.
 */
function application(hasCache) {
  const rows = new Map();
  const held = { writes: [], reads: [] };
  const hold = (list) => {
    const { opened, open } = gate();
    list.push(open);
    return opened;
  };
  class Note extends defineResource({
    params: z.object({ id: z.int() }),
    headers: z.object({ "x-region": z.string().optional() }),
    representation: Draft.extend({ seenBy: z.string() }),
    ...{ GET: { anonymous: true }, PUT: { body: Draft, creates: true }, DELETE: {} },
  }) {
    user = this.request.credentials?.token;
    isAuthorized = () => this.user !== undefined;
    forbidden = () => this.user === "eve";
    load = () => rows.get(this.params.id);
    generateEtag = () => `${this.state.version}`;
    encodingsProvided = () => ["gzip"];
    rangesProvided = () => true;
    toText = () => `${this.state.text} for ${this.locals.theme}`;
    async toJson() {
      this.response.addLink("related", `/texts/${this.state.text}`);
      if (this.request.headers.has("x-slow")) await hold(held.reads);
      return {
        ...this.state,
        seenBy: `${this.user} ${this.headers["x-region"]} ${this.request.query.get("page")}`,
      };
    }
    put({ text }) {
      rows.set(this.params.id, { text, version: this.exists ? this.state.version + 1 : 1 });
    }
    delete() {
      rows.delete(this.params.id);
    }
    async aroundWrite(write) {
      const before = rows.get(this.params.id);
      await write();
      if (this.request.headers.has("x-slow")) await hold(held.writes);
      if (!this.request.headers.has("x-fail")) return;
      if (before === undefined) rows.delete(this.params.id);
      else rows.set(this.params.id, before);
      throw new HttpError(409);
    }
  }
  if (hasCache) Note.prototype.renderCacheScope = () => "everyone";
  const notes = new Dispatcher().route("/notes/:id", Note);
  const app = new Dispatcher().mount("/", notes).mount("/v2", notes);
  app.use(async ({ request, response, locals }, next) => {
    locals.theme = request.headers.get("x-theme");
    await next();
    response.headers.append("vary", "X-Theme");
  });
  return { app, held };
}

const seldom = (...values) => fc.constantFrom(...Array(7 * values.length).fill(undefined), ...values);
const url = fc.constantFrom(
  ...Array(6).fill("/notes/1"),
  "/notes/2",
  "/v2/notes/1",
  "/notes/01",
  "/notes/1?page=2",
);
const read = fc.record({
  method: fc.constantFrom("GET", "GET", "GET", "HEAD"),
  url,
  headers: fc.record({
    authorization: seldom("Bearer ann", "Bearer bob", "Bearer eve"),
    accept: seldom("text/plain"),
    "accept-encoding": seldom("gzip"),
    "if-none-match": seldom('"1"'),
    range: seldom("bytes=0-9"),
    ...{ "x-region": seldom("eu"), "x-theme": seldom("dark"), "x-slow": seldom("1") },
  }),
});
const writing = fc.record({
  authorization: fc.constant("Bearer ann"),
  "x-fail": fc.constantFrom(undefined, "1"),
  "x-slow": fc.constantFrom(undefined, "1"),
});
const put = fc.record({
  method: fc.constant("PUT"),
  url,
  headers: writing,
  json: fc.record({ text: fc.constantFrom("a", "b", "c") }),
});
const steps = fc.oneof(
  { arbitrary: read, weight: 16 },
  { arbitrary: put, weight: 2 },
  { arbitrary: fc.record({ method: fc.constant("DELETE"), url, headers: writing }), weight: 1 },
  { arbitrary: fc.constantFrom("writes", "reads"), weight: 3 },
);

const settle = () => new Promise(setImmediate);

async function play(hasCache, script) {
  const { app, held } = application(hasCache);
  const results = [];
  for (const step of [
    { method: "PUT", url: "/notes/1", headers: { authorization: "Bearer ann" }, json: { text: "first" } },
    ...script,
  ]) {
    if (typeof step === "string") held[step].shift()?.();
    else results.push(inspect(app, step));
    await settle();
  }
  while (held.writes.length + held.reads.length > 0) {
    (held.writes.shift() ?? held.reads.shift())();
    await settle();
  }
  return Promise.all(results);
}

test("an application with the cache answers every request as one without it does", async () => {
  const seen = { hits: 0, rollbacks: 0 };
  const shown = ({ status, headers, text, path }) => ({ status, headers: [...headers], text, path });
  const property = fc.asyncProperty(fc.array(steps, { minLength: 40, maxLength: 60 }), async (script) => {
    const [expected, results] = [await play(false, script), await play(true, script)];
    expect(results.map(shown)).toEqual(expected.map(shown));
    seen.hits += results.filter((result) => result.explain().includes("render cache")).length;
    seen.rollbacks += results.filter(({ status }) => status === 409).length;
  });
  await fc.assert(property, { ...runs(150), unbiased: true });
  expect(seen.hits).toBeGreaterThan(200);
  expect(seen.rollbacks).toBeGreaterThan(100);
});
