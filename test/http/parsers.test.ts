import fc from "fast-check";
import { expect, test } from "vitest";
import { HttpError } from "webmachine-ts";
import { ofBytes, readAll } from "../../src/body/byte-source.js";
import { parseJson } from "../../src/body/json/parse.js";
import { verifyDigests } from "../../src/body/read/digest.js";
import { parseForm } from "../../src/body/read/form.js";
import { decodeText } from "../../src/body/text.js";
import { parseCredentials } from "../../src/http/fields/credentials.js";
import { parseHttpDate } from "../../src/http/fields/date.js";
import {
  matchesStrongly,
  matchesWeakly,
  parseEntityTags,
  toEntityTag,
} from "../../src/http/fields/entity-tag.js";
import { parseForwarded } from "../../src/http/fields/forwarded.js";
import { parseMediaType } from "../../src/http/fields/media-type.js";
import { parseRangeSpecs, satisfiableRanges } from "../../src/http/fields/range.js";
import { parsePreferences } from "../../src/http/negotiation/accept.js";
import { parseTarget } from "../../src/http/target.js";
import { BoundedCache } from "../../src/runtime/bounded-cache.js";
import { runs } from "../support/properties.js";
import { NOW } from "../support/resources.js";

const anyText = fc.string({ unit: "binary" });
/** Text made of a grammar's own pieces gets further into its parser than random text does. */
const madeOf = (...pieces) =>
  fc
    .array(fc.oneof({ weight: 6, arbitrary: fc.constantFrom(...pieces) }, fc.string({ maxLength: 2 })), {
      maxLength: 24,
    })
    .map((list) => list.join(""));
const holds = (...args) => fc.assert(fc.property(...args), runs(1000));

function valueOr4xx(parse) {
  try {
    return { value: parse() };
  } catch (error) {
    expect(error).toBeInstanceOf(HttpError);
    expect(error.status).toBeLessThan(500);
    return { error };
  }
}

test.each([
  ["Sun, 06 Nov 1994 08:49:37 GMT", "1994-11-06T08:49:37Z"],
  ["Sunday, 06-Nov-94 08:49:37 GMT", "1994-11-06T08:49:37Z"],
  ["Tuesday, 06-Nov-74 08:49:37 GMT", "2074-11-06T08:49:37Z"],
  ["Sun Nov  6 08:49:37 1994", "1994-11-06T08:49:37Z"],
  ["Sun, 31 Nov 1994 08:49:37 GMT", undefined],
  ["Sun, 06 Nov 1994 24:00:00 GMT", undefined],
  ["Sun, 06 Nov 1994 08:49:37 +0000", undefined],
  ["1994", undefined],
])("the date %s is %s", (field, iso) =>
  expect(parseHttpDate(field, Number(NOW))).toBe(iso && Date.parse(iso)),
);

test("any date comes back in whole seconds", () => {
  holds(
    fc.date({ min: new Date(0), max: new Date("9999-01-01"), noInvalidDate: true }),
    (date) => parseHttpDate(date.toUTCString(), 0) === date - (date % 1000),
  );
});

test("any text makes a valid tag that matches itself and no other text's", () => {
  holds(anyText, anyText, (one, other) => {
    const [tag, otherTag] = [`v${one}`, `v${other}`].map(toEntityTag);
    expect(parseEntityTags(`${otherTag} , ${tag}`)).toEqual([otherTag, tag]);
    expect([matchesStrongly(otherTag, tag), matchesWeakly(`W/${otherTag}`, tag)]).toEqual([
      one === other,
      one === other,
    ]);
  });
});

test("JSON parses as JSON.parse has it, and a fault lies after the longest valid start", () => {
  holds(
    fc.oneof(fc.json(), madeOf("{", "}", "[", "]", '"', "\\", ":", ",", "1", "e", "true", "\n")),
    (text) => {
      const { value, error } = valueOr4xx(() => parseJson(text));
      if (error) expect(() => JSON.parse(text)).toThrow();
      else expect(value).toEqual(JSON.parse(text));
    },
  );
  holds(fc.json(), (text) =>
    valueOr4xx(() => parseJson(`[${text}#`)).error.detail.endsWith(
      `"#" at line 1, column ${text.length + 2}.`,
    ),
  );
});

test("a form comes back as the platform encoded it, either way", async () => {
  const fields = fc.array(
    fc.tuple(
      fc.stringMatching(/^[a-cé "]{1,4}$/),
      anyText.map((text) => text.replace(/[\r\n]/g, "")),
    ),
    { minLength: 1 },
  );
  const property = fc.asyncProperty(fields, async (pairs) => {
    const data = new FormData();
    for (const [name, value] of pairs) data.append(name, value);
    for (const encoded of [new Response(data), new Response(new URLSearchParams(pairs))]) {
      const form = parseForm(
        new Uint8Array(await encoded.arrayBuffer()),
        parseMediaType(encoded.headers.get("content-type")),
      );
      for (const [name] of pairs) expect([form[name]].flat()).toEqual(data.getAll(name));
    }
  });
  await fc.assert(property, runs(200));
});

test("broken forms, text and digests are a 4xx or a value", () => {
  const pieces = madeOf(
    "--B",
    "--",
    "\r\n",
    "\r\n\r\n",
    "Content-Disposition: form-data",
    '; name="a"',
    '; filename="',
    "; filename*=utf-8''%",
    "%",
    "%FF",
    "&",
    "=",
    "_charset_",
  );
  holds(
    pieces,
    fc.constantFrom("multipart/form-data; boundary=B", "application/x-www-form-urlencoded"),
    (text, type) => {
      valueOr4xx(() => parseForm(Buffer.from(text), parseMediaType(type)));
    },
  );
  holds(
    fc.uint8Array(),
    fc.constantFrom(undefined, "utf-16", "shift_jis", "ascii", "", "x"),
    (bytes, charset) => {
      valueOr4xx(() => decodeText(bytes, charset));
    },
  );
  holds(madeOf("sha-256", "md5", "=", ":", "AAAA", ",", ";"), (field) => {
    valueOr4xx(() => readAll(verifyDigests(ofBytes(Buffer.from("x")), { "content-digest": field })));
  });
});

test("ranges lie within the content, and do not overlap", () => {
  const spec = fc
    .tuple(fc.option(fc.nat(40), { nil: "" }), fc.option(fc.nat(40), { nil: "" }))
    .map((ends) => ends.join("-"));
  holds(fc.array(spec), fc.nat(30), (specs, size) => {
    const ranges = satisfiableRanges(parseRangeSpecs(`bytes=${specs}`) ?? [], size).toSorted(
      (a, b) => a.start - b.start,
    );
    return ranges.every(
      ({ start, end }, index) => start > (ranges[index - 1]?.end ?? -1) && start <= end && end < size,
    );
  });
});

test("a target without a fault has a path that is plain ASCII, decodes, and is stable", () => {
  holds(
    madeOf("/", "/", ".", "%", "%2e", "%2F", "%c3%a9", "%41", "\xe9", "\\", "?", "http://h"),
    (target) => {
      const { path, fault } = parseTarget(target, false);
      if (fault !== undefined) return;
      expect(path).toMatch(/^\/[!-~]*$/);
      expect(decodeURIComponent(path)).toBe(decodeURIComponent(new URL(`http://h${path}`).pathname));
      expect(parseTarget(path, false).path).toBe(path);
    },
  );
});

test("weights stay between 0 and 1, and a proxy's element outranks whatever the client sent", () => {
  const junk = madeOf("a/b", ",", ";", "q=", "0.5", "9", '"', "\\", "for=", "=");
  holds(junk, (field) =>
    parsePreferences(field, () => true).every(({ weight }) => weight >= 0 && weight <= 1),
  );
  holds(junk, (field) => parseForwarded({ forwarded: `${field}, for=10.0.0.1` }, 1).address === "10.0.0.1");
});

test("any Basic password comes back", () => {
  holds(
    anyText,
    (password) =>
      parseCredentials(`Basic ${Buffer.from(`u:${password}`).toString("base64")}`).password === password,
  );
});

test("a cache drops its oldest entry, and keeps no long key", () => {
  const cache = new BoundedCache(2);
  const keys = ["a", "b", "c", "x".repeat(513)];
  for (const key of keys) cache.keep(key, 1);
  expect(keys.map((key) => cache.get(key))).toEqual([undefined, 1, 1, undefined]);
});
