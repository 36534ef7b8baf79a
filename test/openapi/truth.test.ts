// Requests are made from the document, and their responses are held against it, both ways.
import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import fc from "fast-check";
import { expect, test } from "vitest";
import { accepted, created, Dispatcher, defineResource, HttpError, ok, seeOther } from "webmachine-ts";
import { openapi } from "webmachine-ts/openapi";
import { inspect } from "webmachine-ts/testing";
import { LIBRARIES } from "../declared/libraries.js";
import { gate } from "../support/async.js";
import { runs } from "../support/properties.js";
import { AT, BEFORE, MODIFIED } from "../support/resources.js";

const ROW = { id: 1, title: "A title", tags: [], secret: "s3cret" };

/** What a generated callback says is chosen by the request, so that each of its answers can be had. */
function wants(resource, what) {
  return resource.request.headers.get("x-want") === what;
}
const when = (what, answer, otherwise) =>
  function () {
    return wants(this, what) ? answer : otherwise;
  };

const CALLBACKS = {
  serviceAvailable: when("unavailable", false, true),
  malformedRequest: when("malformed", true, false),
  isAuthorized() {
    return this.request.credentials?.token === "good";
  },
  forbidden: when("forbidden", true, false),
  forbiddenByState: when("not yours", true, false),
  rateLimited: when("limited", 3, false),
  load() {
    return /missing|gone|moved/.test(this.request.headers.get("x-want")) ? undefined : ROW;
  },
  previouslyExisted() {
    return /gone|moved/.test(this.request.headers.get("x-want"));
  },
  movedPermanently: when("moved", "/new", false),
  movedTemporarily: when("moved for now", "/new", false),
  preconditionRequired: when("condition", true, false),
  generateEtag: () => "v1",
  lastModified: () => MODIFIED,
  cacheControl: () => "no-cache",
  isConflict: when("conflict", true, false),
  deleteCompleted: when("later", false, true),
  rangesProvided: () => true,
  languagesProvided: () => ["en"],
  encodingsProvided: () => ["gzip"],
  idempotencyScope: () => "all",
  toHtml: () => "<p>A page",
};
const WANTS =
  "unavailable,malformed,forbidden,not yours,limited,missing,gone,moved,moved for now,condition,conflict,later,ok,created,accepted,seeOther,locked".split(
    ",",
  );

const outcomes = (...kinds) => fc.dictionary(fc.constantFrom(...kinds), fc.boolean());
const PLANS = fc.record({
  library: fc.integer({ min: 0, max: 2 }),
  callbacks: fc.subarray(Object.keys(CALLBACKS)),
  parts: fc.subarray(["query", "headers"]),
  anonymous: fc.boolean(),
  creates: fc.boolean(),
  throws: fc.boolean(),
  PUT: outcomes("ok", "accepted", "seeOther"),
  POST: outcomes("ok", "created", "accepted", "seeOther"),
  DELETE: outcomes("ok", "accepted", "seeOther"),
});

function generate(plan) {
  const { Params, Query, Headers, Draft, Shown } = LIBRARIES[plan.library][1];
  const endings = (method) => ({
    ...Object.fromEntries(
      Object.entries(plan[method]).map(([kind, hasBody]) => [
        kind,
        hasBody && kind !== "seeOther" ? Shown : true,
      ]),
    ),
    errors: plan.throws ? { 423: "Locked." } : undefined,
  });
  const parts = Object.entries({ query: Query, headers: Headers }).filter(([name]) =>
    plan.parts.includes(name),
  );
  class Generated extends defineResource({
    params: Params,
    representation: Shown,
    ...Object.fromEntries(parts),
    GET: { anonymous: plan.anonymous },
    QUERY: { body: Draft },
    PUT: { body: Draft, creates: plan.creates && plan.callbacks.includes("forbidden"), ...endings("PUT") },
    PATCH: {},
    POST: { body: Draft, ...endings("POST") },
    DELETE: endings("DELETE"),
  }) {
    toJson() {
      return ROW;
    }
  }
  const handler = (method) =>
    async function () {
      await this.args.hold;
      if (plan.throws && wants(this, "locked")) throw new HttpError(423);
      const kinds = Object.keys(plan[method]);
      const kind = kinds.find((each) => wants(this, each)) ?? (kinds.includes("ok") ? "ok" : kinds[0]);
      const body = plan[method][kind] ? ROW : undefined;
      return {
        ok: () => ok(body),
        created: () => created("/2", body),
        accepted: () => accepted("/job", body),
        seeOther: () => seeOther("/"),
      }[kind]?.();
    };
  Object.assign(Generated.prototype, {
    put: handler("PUT"),
    post: handler("POST"),
    delete: handler("DELETE"),
  });
  for (const name of plan.callbacks) Generated.prototype[name] = CALLBACKS[name];
  const args = { hold: undefined };
  return {
    args,
    app: new Dispatcher({ bodyLimit: 500, writeQueue: { length: 0 } }).route("/:id", Generated, { args }),
  };
}

/** A value that fits a schema of the document. */
function sample({ type, properties = {}, required = [], items, enum: listed, oneOf, examples }) {
  if (oneOf) return sample(oneOf[0]);
  if (type === "object") return Object.fromEntries(required.map((name) => [name, sample(properties[name])]));
  return listed?.[0] ?? examples?.[0] ?? { integer: 1, array: items && [sample(items)] }[type] ?? "text";
}

const HEADER_VALUES = {
  "If-Match": ['"v1"', '"v0"', "*"],
  "If-None-Match": ['"v1"', "*"],
  "If-Unmodified-Since": [BEFORE],
  "If-Modified-Since": [AT],
  Range: ["bytes=0-1", "bytes=999-"],
  Prefer: ["return=representation"],
  "Accept-Language": ["de"],
  "Idempotency-Key": ["not valid, at all"],
};

/** A valid request, and then that with one thing changed at a time. */
function requestsFor({ parameters, requestBody }, method, { components }) {
  const headers = { authorization: "Bearer good" };
  for (const { name, required, schema, in: place } of parameters)
    if (place === "header" && required) headers[name] = sample(schema);
  const contents = Object.entries(requestBody?.content ?? {}).map(([type, { schema }]) => ({
    headers: { "content-type": type },
    body: JSON.stringify(sample(components.schemas[schema.$ref?.split("/").at(-1)] ?? schema)),
  }));
  const changes = [
    ...[{}, ...contents, { url: "/x" }, { url: "/%zz" }, { url: "/1?page=x" }],
    ...[undefined, "Bearer bad"].map((authorization) => ({ headers: { authorization } })),
    ...["text/html", "a/b"].map((accept) => ({ headers: { accept, "accept-encoding": "gzip" } })),
    ...WANTS.map((want) => ({ headers: { "x-want": want } })),
    ...parameters.flatMap(
      ({ name }) =>
        HEADER_VALUES[name]?.flatMap((value) =>
          [undefined, "missing", "ok"].map((want) => ({ headers: { [name]: value, "x-want": want } })),
        ) ?? [],
    ),
    ...(requestBody
      ? [{ body: "{" }, { body: "[]" }, { body: " ".repeat(501) }, { headers: { "content-type": "a/b" } }]
      : []),
    ...(method === "patch"
      ? [
          {
            headers: { "content-type": "application/json-patch+json" },
            body: '[{"op":"test","path":"/id","value":0}]',
          },
        ]
      : []),
  ];
  const [valid] = contents;
  return changes.map((change) => ({
    method,
    url: "/1",
    ...valid,
    ...change,
    headers: { ...headers, ...valid?.headers, ...change.headers },
  }));
}

/** A second request while the first is in its handler. */
async function overlapping(app, args, request) {
  const { opened, open } = gate();
  args.hold = opened;
  const both = [inspect(app, request), inspect(app, request)];
  setTimeout(open);
  return Promise.all(both);
}

const ALWAYS = ["content-type", "content-length", "vary"];

test("every response is documented, and every documented status can be got", async () => {
  const property = fc.asyncProperty(PLANS, async (plan) => {
    const { app, args } = generate(plan);
    const document = await openapi(app, {
      info: { title: "", version: "" },
      version: "3.2",
      onWarning: expect.unreachable,
    });
    const ajv = addFormats(new Ajv({ strict: false }));
    const validators = new Map();
    const fits = (schema, value) => {
      if (!validators.has(schema.$ref ?? schema))
        validators.set(schema.$ref ?? schema, ajv.compile({ ...schema, components: document.components }));
      return validators.get(schema.$ref ?? schema)(value);
    };
    for (const [method, operation] of Object.entries(document.paths["/{id}"])) {
      const requests = requestsFor(operation, method, document);
      const results = [];
      for (const request of requests) results.push(await inspect(app, request));
      const keyed = { ...requests[0], headers: { ...requests[0].headers, "idempotency-key": method } };
      results.push(...(await overlapping(app, args, requests[0])), ...(await overlapping(app, args, keyed)));
      for (const result of results) {
        const { status, headers, text, bytes } = result;
        const why = `${method}: ${result.explain()}`;
        const { headers: listed = {}, content = {} } = operation.responses[status] ?? expect.unreachable(why);
        const known = [...ALWAYS, ...Object.keys(listed).map((name) => name.toLowerCase())];
        expect(
          [...headers.keys()].filter((name) => !known.includes(name)),
          why,
        ).toEqual([]);
        if (bytes.length === 0) continue;
        const { schema } = content[headers.get("content-type").split(";")[0]] ?? expect.unreachable(why);
        expect(
          fits(schema, schema.type === "string" ? text : result.json) && !text.includes("s3cret"),
          why,
        ).toBe(true);
      }
      // A POST's 503 is that of a store of keys that has failed, which the tests of retries bring about.
      const got = new Set([
        ...results.map(({ status }) => `${status}`),
        "default",
        method === "post" && "503",
      ]);
      expect(
        Object.keys(operation.responses).filter((status) => !got.has(status)),
        method,
      ).toEqual([]);
    }
  });
  await fc.assert(property, runs(25));
});
