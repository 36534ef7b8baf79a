import fc from "fast-check";
import { expect, test } from "vitest";
import { Dispatcher, graph, Resource } from "webmachine-ts";
import { definitions } from "../../src/machine/graph.js";
import { Trace } from "../../src/machine/trace.js";
import { sourceFor } from "../../src/testing/source.js";
import { runs } from "../support/properties.js";
import { MODIFIED } from "../support/resources.js";

// An untraced request does not ask for defaults, or stop where the answer is known. Nobody may notice.

const ANSWERS = {
  serviceAvailable: [true, false],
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
  encodingsProvided: [["gzip"]],
  resourceExists: [true, false],
  preconditionRequired: [true],
  generateEtag: ["v1"],
  lastModified: [MODIFIED],
  toJson: [1],
  toText: ["one"],
  fromJson: [undefined],
  deleteResource: [undefined],
};

const resources = fc.uniqueArray(
  fc
    .constantFrom(...Object.keys(ANSWERS))
    .chain((name) =>
      fc.tuple(
        fc.constant(name),
        fc.constantFrom(...ANSWERS[name]),
        fc.constantFrom("method", "field", "later field"),
      ),
    ),
  { selector: ([name]) => name, maxLength: 8 },
);
const requests = fc.record(
  {
    method: fc.constantFrom("GET", "GET", "GET", "HEAD", "PUT", "POST", "DELETE", "OPTIONS", "BREW"),
    json: fc.constant({}),
    headers: fc.constantFrom(
      {},
      { "content-length": "2000000" },
      { "if-none-match": '"v1"' },
      { accept: "text/plain" },
    ),
  },
  { requiredKeys: ["method"] },
);

test("a request is answered the same, by the same calls, whether or not it is traced", async () => {
  const property = fc.asyncProperty(resources, requests, async (callbacks, request) => {
    let calls = [];
    let made = 0;
    const defined = (...places) =>
      Object.fromEntries(
        callbacks
          .filter(([, , place]) => places.includes(place))
          .map(([name, answer]) => [name, () => calls.push(name) && answer]),
      );
    class Subject extends Resource {
      constructor(scope) {
        super(scope);
        Object.assign(this, made++ === 0 ? defined("field") : defined("field", "later field"));
      }
    }
    for (const [name, value] of Object.entries(defined("method")))
      Object.defineProperty(Subject.prototype, name, { value });
    const app = new Dispatcher({ onError() {} }).route("/", Subject);

    async function answer(trace) {
      calls = [];
      const exchange = Object.assign(app.open(await sourceFor(request)), { trace });
      await exchange.respond();
      const { status, headers, body } = exchange.response;
      return { status, headers: [...headers], body, decidedAt: exchange.decidedAt, calls };
    }
    await answer(undefined);
    expect(await answer(undefined)).toEqual(await answer(new Trace()));
  });
  await fc.assert(property, runs(2000));
});

test("a usual answer leads to a node, with no work on the way", () => {
  const usual = Object.entries(definitions).filter(([, node]) => node.usually !== undefined);
  const faulty = usual.filter(
    ([, { usually, yes, no, onYes, onNo }]) => (usually ? onYes : onNo) || !((usually ? yes : no) in graph),
  );
  expect([usual.length > 0, faulty]).toEqual([true, []]);
});
