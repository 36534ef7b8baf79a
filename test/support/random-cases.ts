import fc from "fast-check";
import { AT, BEFORE, FUTURE, MODIFIED } from "./resources.js";

/** Random facts about a resource, and random requests, chosen so that together they take every edge of the graph. */

const weighted = (weight, ...values) => ({ weight, arbitrary: fc.constantFrom(...values) });
/** One of the values in one case of `odds`, and else `undefined`. */
const sometimes = (odds, ...values) => fc.oneof(weighted(odds - 1, undefined), weighted(1, ...values));
const mostly = (usual, ...others) => fc.oneof(weighted(6, usual), weighted(1, ...others));
/** A guard that passes far more often than it refuses, so that most requests get past all the guards. */
const guard = (passing, ...refusing) =>
  fc.oneof(weighted(50, undefined), weighted(20, passing), weighted(1, ...refusing));
const withoutGaps = (record) =>
  Object.fromEntries(Object.entries(record).filter(([, value]) => value !== undefined));

const JSON_TYPE = "application/json";
const MERGE_PATCH = "application/merge-patch+json";
const METHODS = ["GET", "PUT", "POST", "PATCH", "DELETE", "QUERY", "PURGE"];

/** What each callback returns. A table of handlers is a list of media types. */
export const facts = fc
  .record({
    serviceAvailable: guard(true, false, "yes"),
    knownMethods: sometimes(12, ["GET"], ["GET", "BREW"]),
    uriTooLong: guard(false, true),
    allowedMethods: mostly(METHODS, undefined, ["GET", "PUT", "POST"], ["POST", "DELETE"]),
    malformedRequest: guard(false, true, "The tag is missing."),
    isAuthorized: guard(true, false, 'Basic realm="a"'),
    forbidden: guard(false, true),
    rateLimited: guard(false, true, 2.5, new Date(FUTURE)),
    validContentHeaders: guard(true, false),
    queryTypesAccepted: sometimes(2, [JSON_TYPE]),
    knownContentType: guard(true, false),
    bodyLimit: guard(1000, 3),
    validEntityLength: guard(true, false),
    options: sometimes(3, { "x-more": "1" }),
    contentTypesProvided: mostly(
      [JSON_TYPE, "text/plain"],
      [JSON_TYPE],
      [],
      ["text/event-stream"],
      ["text/*"],
    ),
    charsetsProvided: sometimes(4, ["utf-8", "iso-8859-1"], ["iso-8859-1"]),
    languagesProvided: sometimes(3, ["en", "fr"], ["en"]),
    defaultLanguage: sometimes(4, "fr", "nl"),
    encodingsProvided: sometimes(3, ["gzip"], ["br", "gzip"], ["zstd"]),
    variances: sometimes(5, ["Cookie"]),
    lockKey: sometimes(6, "shared", false),
    resourceExists: fc.constantFrom(undefined, true, true, false, false),
    forbiddenByState: sometimes(4, false, false, false, true, "This is not yours."),
    idempotencyScope: sometimes(2, "ann", "ann", "ann", null),
    preconditionRequired: sometimes(6, true, false),
    generateEtag: mostly("v1", undefined, 'W/"v1"', 7),
    lastModified: mostly(MODIFIED, undefined, new Date(FUTURE)),
    expires: sometimes(4, new Date(FUTURE)),
    cacheControl: sometimes(4, "max-age=5"),
    previouslyExisted: sometimes(2, true, true, false),
    movedPermanently: sometimes(4, "/new", false),
    movedTemporarily: sometimes(3, "/elsewhere", false),
    allowMissingPut: sometimes(4, true, false),
    allowMissingPost: sometimes(2, true, true, false),
    allowMissingPatch: sometimes(2, true, false),
    isConflict: sometimes(4, true, false),
    contentTypesAccepted: mostly([JSON_TYPE], [], ["*/*"], ["text/*", JSON_TYPE]),
    patchTypesAccepted: mostly([MERGE_PATCH, JSON_TYPE], []),
    postIsCreate: sometimes(6, true, false),
    createPath: mostly("/made", undefined),
    deleteCompleted: sometimes(4, true, false),
    rangesProvided: sometimes(2, true, true, true, false),
    multipleChoices: sometimes(10, true, false),
  })
  .map(withoutGaps);

/** What a write's handler returns, given the functions of one build of the library. */
export const OUTCOMES = {
  nothing: () => undefined,
  true: () => true,
  false: () => false,
  ok: ({ ok }) => ok({ title: "done" }),
  created: ({ created }) => created("/a/2"),
  "created with a body": ({ created }) => created("/a/2", { title: "new" }),
  accepted: ({ accepted }) => accepted("/jobs/1"),
  seeOther: ({ seeOther }) => seeOther("/next"),
  representation: ({ representation }) => representation(),
};
export const outcomes = fc.constantFrom("nothing", "nothing", ...Object.keys(OUTCOMES));

const TAGS = ['"v1"', '"v1"', '"v0"', "*", 'W/"v1"', '"v1+text/plain"', '"v1+fr"', '"v1-gzip"', "v1"];
const DATES = [AT, BEFORE, FUTURE, "yesterday"];

const headers = fc
  .record({
    accept: sometimes(3, "*/*", "*/*", "text/plain", JSON_TYPE, "text/plain;charset=iso-8859-1", "a/b", ""),
    "accept-language": sometimes(4, "fr", "en-GB", "*", "de"),
    "accept-charset": sometimes(5, "iso-8859-1", "*", "koi8-r"),
    "accept-encoding": sometimes(4, "gzip", "gzip", "br", "identity", "zstd, identity;q=0", "*;q=0"),
    "if-match": sometimes(5, ...TAGS),
    "if-none-match": sometimes(6, ...TAGS),
    "if-unmodified-since": sometimes(6, ...DATES),
    "if-modified-since": sometimes(3, ...DATES),
    range: sometimes(2, "bytes=0-1", "bytes=-2", "bytes=900-", "bytes=900-", "lines=1"),
    "if-range": sometimes(4, '"v1"', '"v0"', AT),
    prefer: sometimes(3, "return=representation"),
    "idempotency-key": sometimes(2, "k", "k", "k", "k", "k", "a b"),
    "content-encoding": sometimes(60, "compress"),
  })
  .map(withoutGaps);

export const requests = fc
  .record({
    method: fc.constantFrom(
      ...METHODS,
      "GET",
      "GET",
      "GET",
      "PUT",
      "POST",
      "PATCH",
      "HEAD",
      "OPTIONS",
      "BREW",
    ),
    headers,
    type: mostly(JSON_TYPE, undefined, "text/csv", MERGE_PATCH, `${JSON_TYPE}; charset=x-unknown`),
    text: mostly('{"title":"a"}', '{"title":1}', "{", ""),
  })
  .map(({ method, headers, type, text }) => {
    if (!/^(?:PUT|POST|PATCH|QUERY)$/.test(method)) return { method, headers };
    const content = withoutGaps({ "content-type": type, "content-length": `${text.length}` });
    return { method, headers: { ...headers, ...content }, body: new TextEncoder().encode(text) };
  });

/** The callback that gives a fact. `render` and `write` are the handlers that a table lists. */
export function callbackFor(name, fact, { render, write }) {
  const handler = { contentTypesProvided: render, contentTypesAccepted: write, patchTypesAccepted: write }[
    name
  ];
  return () => (handler === undefined ? fact : Object.fromEntries(fact.map((type) => [type, handler])));
}
