import { createHash } from "node:crypto";
import fc from "fast-check";
import mimeDb from "mime-db";
import mimeTypes from "mime-types";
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
import { isText, parseMediaType } from "../../src/http/fields/media-type.js";
import { parseRangeSpecs, satisfiableRanges } from "../../src/http/fields/range.js";
import { parsePreferences } from "../../src/http/negotiation/accept.js";
import { parseTarget } from "../../src/http/target.js";
import { BoundedCache } from "../../src/runtime/bounded-cache.js";
import { holdsForEach, runs } from "../support/properties.js";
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
const holdsFor = (labels, ...args) => holdsForEach(labels, 1000, ...args);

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
  holdsFor(
    ["read", "refused"],
    fc.oneof(fc.json(), madeOf("{", "}", "[", "]", '"', "\\", ":", ",", "1", "e", "true", "\n")),
    (text) => {
      const { value, error } = valueOr4xx(() => parseJson(text));
      if (error) expect(() => JSON.parse(text)).toThrow();
      else expect(value).toEqual(JSON.parse(text));
      return error ? "refused" : "read";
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

const BOTH_WAYS = ["read", "refused"];
const labelOf = ({ error }) => (error ? "refused" : "read");

test("a form with a piece spliced into it is a 4xx, or still has the field that comes before", () => {
  const partOf = (name) => `--B\r\nContent-Disposition: form-data; name="${name}"\r\n\r\nvalue\r\n`;
  const forms = fc.constantFrom(
    ["multipart/form-data; boundary=B", `${partOf("first")}--B\r\n`, `${partOf("second").slice(5)}--B--\r\n`],
    ["application/x-www-form-urlencoded", "first=value&", "second=value"],
  );
  const pieces = fc.constantFrom("--B", "--", "\r\n", "\r\n\r\n", '; filename="', "%", "%FF", "&", "=", "x");
  holdsFor(BOTH_WAYS, forms, pieces, fc.nat(70), ([type, start, rest], piece, at) => {
    const text = start + rest.slice(0, at) + piece + rest.slice(at);
    const result = valueOr4xx(() => parseForm(Buffer.from(text), parseMediaType(type)));
    if (!result.error) expect(result.value.first).toBe("value");
    return labelOf(result);
  });
});

test("bytes are read as the text that they encode, or are a 4xx", () => {
  const bytes = fc.oneof(
    fc.uint8Array(),
    anyText.map((text) => Buffer.from(`a${text}`)),
  );
  holdsFor(BOTH_WAYS, bytes, fc.constantFrom(undefined, "utf-8", "ascii"), (sent, charset) => {
    const result = valueOr4xx(() => decodeText(sent, charset));
    // A byte-order mark chooses another charset.
    if (!result.error && sent[0] < 0xef) expect(Buffer.from(result.value)).toEqual(Buffer.from(sent));
    return labelOf(result);
  });
  holdsFor(BOTH_WAYS, bytes, fc.constantFrom("utf-16", "shift_jis", "", "x"), (sent, charset) =>
    labelOf(valueOr4xx(() => decodeText(sent, charset))),
  );
});

test("a digest among other members is verified, and a field of junk is a 4xx or is ignored", () => {
  const digestOf = (text) => `sha-256=:${createHash("sha256").update(text).digest("base64")}:`;
  const read = (field) =>
    valueOr4xx(() => readAll(verifyDigests(ofBytes(Buffer.from("x")), { "content-digest": field })));
  const others = fc.array(fc.constantFrom("unixsum=:AAAA:", "crc32c=:AAAA:"), { maxLength: 3 });
  holdsFor(BOTH_WAYS, others, fc.constantFrom("x", "y"), (members, digested) => {
    const label = labelOf(read([...members, digestOf(digested)].join(", ")));
    expect(label).toBe(digested === "x" ? "read" : "refused");
    return label;
  });
  holdsFor(["read"], madeOf("sha-256", "md5", "=", ":", "AAAA", ",", ";"), (field) => labelOf(read(field)));
});

test("ranges cover just the bytes that were asked for and that exist, each once", () => {
  const spec = fc.oneof(
    fc.tuple(fc.nat(40), fc.nat(20)).map(([first, more]) => `${first}-${first + more}`),
    fc.nat(40).map((first) => `${first}-`),
    fc.nat(40).map((length) => `-${length}`),
  );
  const bytesOf = (first, last) =>
    Array.from({ length: Math.max(0, last - first + 1) }, (_, at) => first + at);
  const specs = fc.array(spec, { minLength: 1, maxLength: 4 });
  holdsFor(["none", "one", "several"], specs, fc.integer({ min: 1, max: 60 }), (members, size) => {
    const asked = members.flatMap((member) => {
      const [first, last] = member.split("-");
      if (first === "") return bytesOf(Math.max(0, size - last), size - 1);
      return bytesOf(Number(first), Math.min(last === "" ? size : last, size - 1));
    });
    const ranges = satisfiableRanges(parseRangeSpecs(`bytes=${members}`), size);
    const ascending = (numbers) => [...numbers].sort((a, b) => a - b);
    expect(ascending(ranges.flatMap(({ start, end }) => bytesOf(start, end)))).toEqual(
      ascending(new Set(asked)),
    );
    return ["none", "one"][ranges.length] ?? "several";
  });
});

test("a target has a fault, or a path that is plain ASCII, decodes, and is stable", () => {
  const starts = fc.constantFrom("/", "/", "/", "http://h/", "");
  const rests = madeOf("/", "a", ".", "%", "%2e", "%2F", "%c3%a9", "%41", "\xc3\xa9", "\\", "?");
  holdsFor(["faulty", "plain", "escaped"], starts, rests, (start, rest) => {
    const { path, fault } = parseTarget(start + rest, false);
    if (fault !== undefined) return "faulty";
    expect(path).toMatch(/^\/[!-~]*$/);
    expect(decodeURIComponent(path)).toBe(decodeURIComponent(new URL(`http://h${path}`).pathname));
    expect(parseTarget(path, false).path).toBe(path);
    return path.includes("%") ? "escaped" : "plain";
  });
});

test("a member keeps its weight, up to 1, whatever junk follows it", () => {
  const junk = madeOf("a/b", ",", ";", "q=", "0.5", "9", '"', "\\", "=");
  holds(fc.nat(2000), junk, (thousandths, rest) => {
    const preferences = parsePreferences(`c/d;q=${thousandths / 1000},${rest}`, () => true);
    expect(preferences[0]).toMatchObject({ value: "c/d", weight: Math.min(1, thousandths / 1000) });
    expect(preferences.filter(({ weight }) => !(weight >= 0 && weight <= 1))).toEqual([]);
  });
});

test("a proxy's element outranks whatever the client sent", () => {
  const junk = madeOf(",", ";", '"', "\\", "for=", "=");
  holds(junk, (field) => parseForwarded({ forwarded: `${field}, for=10.0.0.1` }, 1).address === "10.0.0.1");
});

test("the types that count as text are those that mime-db gives a charset, and XML", () => {
  const differing = Object.keys(mimeDb).filter(
    (type) => isText(type) !== (mimeTypes.charset(type) !== false || /[/+]xml$/.test(type)),
  );
  expect([differing, isText("application/javascript")]).toEqual([[], true]);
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
