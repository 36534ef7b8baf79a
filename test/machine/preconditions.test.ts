import fc from "fast-check";
import { expect, test } from "vitest";
import { Dispatcher, Resource } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { respond } from "../../src/dispatch/respond.js";
import { sourceFor } from "../../src/testing/source.js";
import { runs } from "../support/properties.js";
import { AT, BEFORE, documentWith, FUTURE, MODIFIED, NOW, request } from "../support/resources.js";
import { CASES } from "./cases.js";

const tag = fc.record({ weak: fc.boolean(), value: fc.constantFrom("a", "b", "a,b") });
const written = ({ weak, value }) => `${weak ? "W/" : ""}"${value}"`;
const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const tags = optional(fc.oneof(fc.constantFrom("*", "junk"), fc.array(tag, { minLength: 1, maxLength: 3 })));
const date = optional(fc.constantFrom(BEFORE, AT, "Sun, 02 Jun 2024 00:00:00 GMT", FUTURE, "junk"));
const situations = fc.record({
  method: fc.constantFrom("GET", "HEAD", "PUT", "PATCH", "POST", "DELETE"),
  exists: fc.constantFrom(true, true, true, false),
  etag: optional(tag),
  modified: optional(fc.constant(MODIFIED)),
  ifMatch: tags,
  ifNoneMatch: tags,
  ifUnmodifiedSince: date,
  ifModifiedSince: date,
});

/** RFC 9110 §13.2, step by step, with none of the library's code. */
function byTheRfc({
  method,
  exists,
  etag,
  modified,
  ifMatch,
  ifNoneMatch,
  ifUnmodifiedSince,
  ifModifiedSince,
}) {
  const isRead = method === "GET" || method === "HEAD";
  if (!exists && method !== "PUT") return 404;
  const lists = (field, same) =>
    exists && (field === "*" || (Array.isArray(field) && !!etag && field.some(same)));
  const usable = (field) => exists && modified && field !== undefined && field !== "junk";

  if (ifMatch !== undefined) {
    if (!lists(ifMatch, (sent) => !sent.weak && !etag.weak && sent.value === etag.value)) return 412;
  } else if (usable(ifUnmodifiedSince) && modified > new Date(ifUnmodifiedSince)) {
    return 412;
  }
  if (ifNoneMatch !== undefined) {
    if (lists(ifNoneMatch, (sent) => sent.value === etag.value)) return isRead ? 304 : 412;
  } else if (isRead && usable(ifModifiedSince)) {
    // The upper bound is the chart's L15, which RFC 9110 does not have.
    if (modified <= new Date(ifModifiedSince) && new Date(ifModifiedSince) <= NOW) return 304;
  }
  return isRead ? 200 : exists ? 204 : 201;
}

test("the machine agrees with a plain statement of RFC 9110 §13.2.2, and writes only when it succeeds", async () => {
  const seen = new Set();
  const property = fc.asyncProperty(situations, async (situation) => {
    const field = (value) => (Array.isArray(value) ? value.map(written).join(", ") : value);
    let writes = 0;
    const write = () => void writes++;
    const resource = documentWith({
      resourceExists: situation.exists,
      generateEtag: situation.etag && written(situation.etag),
      lastModified: situation.modified,
      fromJson: write,
      deleteResource: write,
      patchTypesAccepted: { "application/json": write },
    });
    const { status } = await inspect(
      resource,
      request(situation.method, {
        "if-match": field(situation.ifMatch),
        "if-none-match": field(situation.ifNoneMatch),
        "if-unmodified-since": situation.ifUnmodifiedSince,
        "if-modified-since": situation.ifModifiedSince,
      }),
    );
    expect(status).toBe(byTheRfc(situation));
    expect(writes).toBe(status === 201 || status === 204 ? 1 : 0);
    seen.add(status);
  });
  await fc.assert(property, runs(3000));
  expect([...seen].sort()).toEqual([200, 201, 204, 304, 404, 412]);
});

test("making any subset of callbacks async changes nothing", async () => {
  const defaults = Object.getOwnPropertyNames(Resource.prototype).filter(
    (name) =>
      Object.getOwnPropertyDescriptor(Resource.prototype, name).value &&
      !/^(constructor|bodyEtag|urlFor)$/.test(name),
  );
  const names = [...defaults, "toJson", "toHtml", "toText", "fromJson", "processPost", "deleteResource"];
  const outcome = ({ status, path, headers, text, decisions }) => {
    const calls = decisions.flatMap((decision) => decision.calls.map(({ name }) => name));
    return { status, path, headers: [...headers], text, calls };
  };
  const property = fc.asyncProperty(
    fc.constantFrom(...CASES),
    fc.subarray(names),
    fc.boolean(),
    async (row, subset, native) => {
      const plain = documentWith(row[1]);
      const delayed = { ...plain };
      for (const name of subset) {
        const callback = plain[name] ?? Resource.prototype[name];
        if (callback === undefined) continue;
        delayed[name] = function () {
          const result = callback.call(this);
          // biome-ignore lint/suspicious/noThenProperty: a query builder is such a thenable
          return native ? Promise.resolve(result) : { then: (resolve) => resolve(result) };
        };
      }
      const options = request(row[2], row[3]);
      expect(outcome(await inspect(delayed, options))).toEqual(outcome(await inspect(plain, options)));
    },
  );
  await fc.assert(property, runs(1500));
});

test("a read that can be negotiated makes no promise while every callback is synchronous", async () => {
  for (const [name, facts, method, headers, status] of CASES.filter(([name]) => !name.includes("stream"))) {
    const app = new Dispatcher({ onError() {} }).route("/", documentWith(facts));
    if (!/^(GET|HEAD)$/.test(method) || status === 406) continue;
    const exchange = app.open(await sourceFor(request(method, headers)), { now: () => Number(NOW) });
    expect(respond(exchange), name).toBeUndefined();
    expect(exchange.response.status, name).toBe(status);
  }
});
