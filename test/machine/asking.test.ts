import fc from "fast-check";
import { expect, test } from "vitest";
import { Dispatcher, Resource } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { runs } from "../support/properties.js";
import { MODIFIED } from "../support/resources.js";
import { call, served } from "../support/sockets.js";

const ANSWERS = {
  knownMethods: [["GET"], []],
  uriTooLong: [false, true],
  allowedMethods: [["GET", "PUT", "POST", "DELETE"], ["PUT"]],
  malformedRequest: [false, "No."],
  isAuthorized: [true, false],
  forbidden: [false, true],
  rateLimited: [false, 3],
  validContentHeaders: [true, false],
  knownContentType: [true, false],
  bodyLimit: [10, 0],
  validEntityLength: [true, false],
  options: [{ "x-a": "b" }],
  languagesProvided: [["en", "fr"]],
  variances: [["Cookie"]],
  resourceExists: [true, false],
  preconditionRequired: [true],
  generateEtag: ["v1"],
  lastModified: [MODIFIED],
  isConflict: [true],
  toJson: [1],
  toText: ["one"],
  fromJson: [undefined],
  processPost: [undefined],
  deleteResource: [undefined],
};

const hide = (target, name, value) =>
  Object.defineProperty(target, name, { value, configurable: true, writable: true });
const assign = (target, name, value) => Object.assign(target, { [name]: value });
const offer = (target, name, value) =>
  Object.defineProperty(target, name, { get: () => value, configurable: true });

/** When a callback comes to be on the instance, and how. */
const WAYS = [
  ["class", hide],
  ["constructor", assign],
  ["constructor", hide],
  ["constructor", offer],
  ["later constructors", assign],
  ["later constructors", hide],
  ["an earlier callback", hide],
  ["class, after a request", hide],
  ["Resource, after a request", hide],
];

const resources = fc.uniqueArray(
  fc
    .constantFrom(...Object.keys(ANSWERS))
    .chain((name) =>
      fc.tuple(fc.constant(name), fc.constantFrom(...ANSWERS[name]), fc.constantFrom(...WAYS)),
    ),
  { selector: ([name]) => name, maxLength: 8 },
);
const requests = fc.record({
  method: fc.constantFrom("GET", "GET", "HEAD", "PUT", "POST", "DELETE", "OPTIONS", "PURGE"),
  headers: fc.constantFrom({}, { "if-none-match": '"v1"' }, { accept: "text/plain" }),
});

/** Runs `use` with a class that gets its callbacks in the given ways, once it has served a first request. */
async function withResource(app, url, callbacks, use) {
  const calls = [];
  let made = 0;
  const define = (target, when) => {
    for (const [name, answer, [time, how]] of callbacks)
      if (time === when) how(target, name, () => calls.push(name) && answer);
  };
  class Subject extends Resource {
    constructor(scope) {
      super(scope);
      define(this, "constructor");
      if (made++ > 0) define(this, "later constructors");
    }
    serviceAvailable() {
      define(this, "an earlier callback");
      return true;
    }
  }
  define(Subject.prototype, "class");
  const path = `/${++routes}`;
  app.route(path, Subject);
  await call(url, path);

  const original = Object.getOwnPropertyDescriptors(Resource.prototype);
  try {
    define(Subject.prototype, "class, after a request");
    define(Resource.prototype, "Resource, after a request");
    return await use(path, () => calls.splice(0));
  } finally {
    for (const [name] of callbacks) delete Resource.prototype[name];
    Object.defineProperties(Resource.prototype, original);
  }
}
let routes = 0;

test("however and whenever a callback comes to be there, the wire and inspect ask it as they would a method", async () => {
  const app = new Dispatcher({ onError() {} });
  const { url } = await served(app);
  const property = fc.asyncProperty(resources, requests, async (callbacks, { method, headers }) => {
    const request = method.startsWith("P")
      ? {
          method,
          body: "{}",
          headers: { ...headers, "content-type": "application/json", "content-length": "2" },
        }
      : { method, headers };
    const inspected = async (path, takeCalls) => {
      takeCalls();
      const { status, headers, text } = await inspect(app, { url: path, ...request });
      return { status, headers: Object.fromEntries(headers), text, calls: takeCalls() };
    };
    const asMethods = callbacks.map(([name, answer]) => [name, answer, WAYS[0]]);
    const expected = await withResource(app, url, asMethods, inspected);
    await withResource(app, url, callbacks, async (path, takeCalls) => {
      expect(await inspected(path, takeCalls)).toEqual(expected);
      const { status, headers, text } = await call(url, path, request);
      const { date: _, connection: __, ...ours } = headers;
      expect({ status, headers: ours, text, calls: takeCalls() }).toEqual(expected);
    });
  });
  await fc.assert(property, runs(400));
});

test.each(
  WAYS.flatMap((way) => [
    ["forbidden", true, way, 403],
    ["isAuthorized", false, way, 401],
  ]),
)("%s returning %s refuses on the wire (%#)", async (name, answer, way, status) => {
  const app = new Dispatcher();
  const { url } = await served(app);
  const rest = [
    ["allowedMethods", ["GET", "DELETE"], WAYS[0]],
    ["toJson", 1, WAYS[0]],
    ["deleteResource", undefined, WAYS[0]],
  ];
  await withResource(app, url, [[name, answer, way], ...rest], async (path) => {
    for (const method of ["GET", "DELETE"]) expect((await call(url, path, { method })).status).toBe(status);
  });
});

test("a guard that is overwritten with a value is a reported 500, not a pass", async () => {
  const { status, error } = await inspect({
    serviceAvailable() {
      this.forbidden = true;
      return true;
    },
  });
  expect([status, error.message]).toEqual([
    500,
    expect.stringContaining("has forbidden as a property (true)"),
  ]);
});
