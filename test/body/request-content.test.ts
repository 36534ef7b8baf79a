import { createHash } from "node:crypto";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { ok } from "webmachine-ts";
import { z } from "zod";
import { watched } from "../support/resources.js";
import { call, served } from "../support/sockets.js";

const JSON_TYPE = "application/json";
const FORM = "application/x-www-form-urlencoded";
const VALUE = { title: "Café €5" };
const CLEAN = Buffer.from(JSON.stringify(VALUE));
const CP1252 = Buffer.from('{"title":"Caf\xe9 \x805"}', "latin1");
const utf16 = (text) => Buffer.from(text, "utf16le");
const digest = (name, bytes) => createHash(name).update(bytes).digest("base64");

/** Posts over a socket, and gives what `read` made of it. */
async function post(read, body, headers = {}, options = {}) {
  const { app, errors } = watched(
    {
      allowedMethods: () => ["POST"],
      async processPost() {
        return ok({ value: await read(this.request) });
      },
    },
    options,
  );
  const response = await call((await served(app)).url, "/", {
    method: "POST",
    body,
    headers: { "content-type": JSON_TYPE, ...headers },
  });
  return { ...response.json, status: response.status, headers: response.headers, errors };
}
const json = (request) => request.json();
const form = (request) => request.form();
const streamed = (request) => new Response(request.stream()).json();

describe("JSON gives the same value", () => {
  test.each([
    ["when clean", CLEAN, {}],
    ["with a UTF-8 mark", Buffer.from(`\ufeff${CLEAN}`), {}],
    [
      "with a mark that contradicts its label",
      Buffer.from(`\ufeff${CLEAN}`),
      { "content-type": `${JSON_TYPE};charset=iso-8859-1` },
    ],
    ["as UTF-16LE with a mark", utf16(`\ufeff${CLEAN}\r\n`), {}],
    ["as UTF-16BE with a mark", utf16(`\ufeff${CLEAN}`).swap16(), {}],
    [
      "as declared UTF-16, little-endian",
      utf16(`${CLEAN}`),
      { "content-type": `${JSON_TYPE};charset=UTF-16` },
    ],
    [
      "as declared UTF-16, big-endian",
      utf16(`${CLEAN}`).swap16(),
      { "content-type": `${JSON_TYPE};charset=UTF-16` },
    ],
    ["as windows-1252", CP1252, { "content-type": 'APPLICATION/Json ; Charset="Windows-1252"' }],
    ["as ISO-8859-1", CP1252, { "content-type": `${JSON_TYPE}; charset=iso-8859-1` }],
    ["when chunked", CLEAN, { "transfer-encoding": "chunked" }],
    ["with gzip", gzipSync(CLEAN), { "content-encoding": "GZip" }],
    [
      "with two gzip members",
      Buffer.concat([gzipSync(CLEAN.subarray(0, 5)), gzipSync(CLEAN.subarray(5))]),
      { "content-encoding": "x-gzip" },
    ],
    ["with deflate", deflateSync(CLEAN), { "content-encoding": "deflate" }],
    ["with raw deflate", deflateRawSync(CLEAN), { "content-encoding": "deflate" }],
    ["with br over gzip", brotliCompressSync(gzipSync(CLEAN)), { "content-encoding": "gzip, br" }],
    [
      "with digests",
      CLEAN,
      {
        "content-digest": `crc32c=:AAAA:, sha-512=:${digest("sha512", CLEAN)}:`,
        "content-md5": digest("md5", CLEAN),
      },
    ],
    [
      "with a digest of the compressed bytes",
      gzipSync(CLEAN),
      { "content-encoding": "gzip", "content-digest": `sha-256=:${digest("sha256", gzipSync(CLEAN))}:` },
    ],
  ])("%s", async (_, body, headers) =>
    expect(await post(json, body, headers)).toMatchObject({ status: 200, value: VALUE }),
  );

  test("as Shift_JIS", async () => {
    expect(
      (
        await post(json, Buffer.from("2293fa967b22", "hex"), {
          "content-type": `${JSON_TYPE};charset=Shift_JIS`,
        })
      ).value,
    ).toBe("日本");
  });
});

describe("the error names the cause of", () => {
  test.each([
    ["undeclared windows-1252", CP1252, {}, 400, "not valid UTF-8"],
    [
      "high bytes in ASCII",
      CP1252,
      { "content-type": `${JSON_TYPE};charset=us-ascii` },
      400,
      "not valid US-ASCII",
    ],
    ["unmarked UTF-16", utf16("{}"), {}, 400, "looks like UTF-16"],
    ["UTF-32", Buffer.from("fffe000031000000", "hex"), {}, 415, "UTF-32"],
    ["an unknown charset", CLEAN, { "content-type": `${JSON_TYPE};charset=klingon` }, 415, '"klingon"'],
    ["an unknown coding", CLEAN, { "content-encoding": "lzma" }, 415, '"lzma"'],
    ["no content", "", {}, 400, "empty"],
    ["a trailing comma", '{\n  "a": 1,\n}', {}, 400, 'unexpected "}" at line 3, column 1'],
    ["a bad literal", "[1, tru]", {}, 400, 'unexpected "t" at line 1, column 5'],
    ["an open string", '["a', {}, 400, "unexpected end at line 1, column 4"],
    ["deep nesting", `${"[".repeat(257)}${"]".repeat(257)}`, {}, 400, "deeper than 256"],
  ])("%s", async (_, body, headers, status, words) => {
    expect(await post(json, body, headers)).toMatchObject({
      status,
      detail: expect.stringContaining(words),
      errors: [],
    });
  });

  describe.each([json, streamed])("in %o,", (read) => {
    test.each([
      ["gzip that is not", CLEAN, { "content-encoding": "gzip" }, 400, "not valid gzip"],
      ["gzip cut short", gzipSync(CLEAN).subarray(0, -4), { "content-encoding": "gzip" }, 400, "cut short"],
      [
        "data after deflate's end",
        Buffer.concat([deflateSync(CLEAN), CLEAN]),
        { "content-encoding": "deflate" },
        400,
        "not valid deflate",
      ],
      [
        "a wrong Content-Digest",
        CLEAN,
        { "content-digest": `sha-256=:${digest("sha256", "x")}:` },
        400,
        "Content-Digest",
      ],
      [
        "a wrong digest under gzip",
        gzipSync(CLEAN),
        { "content-encoding": "gzip", "content-md5": digest("md5", CLEAN) },
        400,
        "Content-MD5",
      ],
      ["a malformed Content-Digest", CLEAN, { "content-digest": "sha-256=abc" }, 400, "malformed"],
      [
        "an undeclared excess",
        Buffer.alloc(2 ** 20 + 1, 32),
        { "transfer-encoding": "chunked" },
        413,
        "1048576 bytes",
      ],
      ["a bomb", gzipSync(Buffer.alloc(2 ** 24)), { "content-encoding": "gzip" }, 413, "1048576 bytes"],
    ])("%s", async (_, body, headers, status, words) => {
      expect(await post(read, body, headers)).toMatchObject({
        status,
        detail: expect.stringContaining(words),
        errors: [],
      });
    });
  });
});

test("content at the limits is read", async () => {
  expect((await post(async (request) => (await request.bytes()).length, Buffer.alloc(2 ** 20))).value).toBe(
    2 ** 20,
  );
  expect((await post(json, `${"[".repeat(256)}"\\\\\\"${"[".repeat(300)}"${"]".repeat(256)}`)).status).toBe(
    200,
  );
  expect((await post(form, "a=1&".repeat(1000), { "content-type": FORM })).value.a).toHaveLength(1000);
  expect((await post(form, "a=1&".repeat(1001), { "content-type": FORM })).status).toBe(413);
});

test("a resource's limit holds for a read before B4", async () => {
  const { app } = watched({
    allowedMethods: () => ["PUT"],
    bodyLimit: () => 3,
    fromText() {},
    async malformedRequest() {
      return (await this.request.text()) === "";
    },
  });
  expect(
    (
      await call((await served(app)).url, "/", {
        method: "PUT",
        body: "four",
        headers: { "transfer-encoding": "chunked" },
      })
    ).status,
  ).toBe(413);
});

test("readers share one read, and a stream is read once", async () => {
  const all = async (request) => [
    await request.text(),
    (await request.json()) === (await request.content()),
    await streamed(request),
  ];
  expect((await post(all, "[1]")).value).toEqual(["[1]", true, [1]]);
  expect(
    (await post(async (request) => [request.stream(), await request.text()], "1")).errors[0].message,
  ).toContain("one reader or the other");
});

describe("a form", () => {
  const multipart = (...parts) =>
    Buffer.from(
      `preamble\r\n${parts.map((part) => `--B\r\nContent-Disposition: form-data; ${part}\r\n`).join("")}--B--\r\n`,
      "latin1",
    );
  const MULTIPART = { "content-type": 'multipart/form-data; boundary="B"' };

  test.each([
    ["a=1&b=x+y%21&a=%C3%A9&&c&d=100%&e=a=b", FORM, { a: ["1", "é"], b: "x y!", c: "", d: "100%", e: "a=b" }],
    ["a=%E9%80", `${FORM}; charset=windows-1252`, { a: "é€" }],
    ["a=%93%FA&_charset_=Shift_JIS", FORM, { a: "日", _charset_: "Shift_JIS" }],
    ["\ufeffa=é", FORM, { a: "é" }],
    [utf16("\ufeffa=é"), FORM, { a: "é" }],
  ])("%s is decoded", async (body, type, value) =>
    expect((await post(form, body, { "content-type": type })).value).toEqual(value),
  );

  test("with bytes that are invalid in its charset is refused", async () => {
    expect(await post(form, "a=%E9", { "content-type": FORM })).toMatchObject({
      status: 400,
      detail: expect.stringContaining("UTF-8"),
    });
  });

  test("has files, whose bytes are kept and whose folders are not", async () => {
    const body = multipart(
      'name="f"; filename="C:\\dir\\\xc3\xa9 %22a%22.bin"\r\nContent-Type: image/png\r\n\r\n\xff\r\n--\0',
      "name=f; filename=x; filename*=UTF-8''%E6%97%A5\r\n\r\n",
      'name="empty"; filename=""\r\n\r\n',
      'name="t"\r\nContent-Type: text/plain; charset=iso-8859-1\r\n\r\n\xe9',
    );
    const read = async (request) => {
      const { f, ...rest } = await request.form();
      return [
        rest,
        ...(await Promise.all(
          f.map(async (file) => [
            file.name,
            file.type,
            Buffer.from(await file.arrayBuffer()).toString("hex"),
          ]),
        )),
      ];
    };
    expect((await post(read, body, MULTIPART)).value).toEqual([
      { t: "é" },
      ['é "a".bin', "image/png", "ff0d0a2d2d00"],
      ["日", "application/octet-stream", ""],
    ]);
  });

  test.each([
    [multipart('name="a"\r\n\r\n1').subarray(0, -8), MULTIPART, "before the closing boundary"],
    [multipart("\r\n\r\n1"), MULTIPART, "part 1 has no Content-Disposition with a name"],
    ["x", MULTIPART, "does not occur"],
    ["x", { "content-type": "multipart/form-data" }, "needs a boundary"],
  ])("that is broken says where (%#)", async (body, headers, words) => {
    expect(await post(form, body, headers)).toMatchObject({
      status: 400,
      detail: expect.stringContaining(words),
    });
  });
});

test("__proto__ is only a name, in JSON, a form, a query and a cookie", async () => {
  const read = async (request) =>
    [await request.content(), request.cookies].map((value) => [Object.keys(value), value.polluted]);
  const cookie = "__proto__=x";
  const expected = [
    [["__proto__"], null],
    [["__proto__"], null],
  ];
  expect((await post(read, '{"__proto__":{"polluted":1}}', { cookie })).value).toEqual(expected);
  expect((await post(read, "__proto__=a&__proto__=b", { cookie, "content-type": FORM })).value).toEqual(
    expected,
  );
  expect(
    (await post((request) => request.headers.get("constructor") ?? request.query.get("__proto__"), "")).value,
  ).toBeNull();
  expect({}.polluted).toBeUndefined();
});

describe.each([
  ["zod", z.object({ name: z.string().trim(), tags: z.array(z.number()) })],
  [
    "async zod",
    z.object({
      name: z
        .string()
        .trim()
        .refine(async () => true),
      tags: z.array(z.number()),
    }),
  ],
  ["valibot", v.object({ name: v.pipe(v.string(), v.trim()), tags: v.array(v.number()) })],
  ["async valibot", v.objectAsync({ name: v.pipe(v.string(), v.trim()), tags: v.array(v.number()) })],
])("a schema from %s", (_, schema) => {
  test("gives its output", async () => {
    expect((await post((request) => request.json(schema), '{"name":" a ","tags":[]}')).value).toEqual({
      name: "a",
      tags: [],
    });
  });

  test("lists each bad field in a 422", async () => {
    const { app } = watched({
      allowedMethods: () => ["POST"],
      async fromJson() {
        await this.request.content(schema);
      },
    });
    const response = await call((await served(app)).url, "/", {
      method: "POST",
      body: '{"tags":[1,"x"]}',
      headers: { "content-type": JSON_TYPE },
    });
    expect(response.status).toBe(422);
    expect(response.json.errors).toEqual(
      [["name"], ["tags", 1]].map((path) => ({ path, message: expect.stringMatching(/\w/) })),
    );
  });
});

test("content() uses the dispatcher's codecs", async () => {
  const codecs = {
    "text/csv": {
      decode(text) {
        if (text === "") throw new Error("no rows");
        return text.split(",");
      },
    },
    "application/cbor": { decodeBytes: (bytes) => [...bytes] },
  };
  const read = (body, type) =>
    post((request) => request.content(), body, { "content-type": type }, { codecs });
  expect((await read(Buffer.from("\xe9,b", "latin1"), "text/csv;charset=latin1")).value).toEqual(["é", "b"]);
  expect((await read(Buffer.from([255]), "application/x+cbor")).value).toEqual([255]);
  expect(await read("", "text/csv")).toMatchObject({
    status: 400,
    detail: "The content is not valid text/csv: no rows",
  });
  expect((await read("x", "image/png")).status).toBe(415);
});

test.each([
  [
    `bAsIc ${Buffer.from("zoë:a:b").toString("base64")}`,
    { scheme: "basic", username: "zoë", password: "a:b" },
  ],
  ["BEARER  a.b-c=", { scheme: "bearer", token: "a.b-c=" }],
  ["Basic bm9jb2xvbg==", undefined],
  ["Basic /zph", { scheme: "basic", username: "ÿ", password: "a" }],
  ["Basic YTpi!", undefined],
  ["Bearer", undefined],
  ["Digest x=1", undefined],
])("the credentials in %s are %j", async (authorization, credentials) => {
  expect((await post((request) => request.credentials, "", { authorization })).value).toEqual(credentials);
});
