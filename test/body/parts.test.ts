import { createHash } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ok } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { sleep } from "../support/async.js";
import { runs } from "../support/properties.js";

const TYPE = "multipart/form-data; boundary=B";
const bytes = (text) => Buffer.from(text, "latin1");
const multipart = (...parts) =>
  bytes(`${parts.map((part) => `--B\r\nContent-Disposition: form-data; ${part}\r\n`).join("")}--B--\r\n`);

async function* inPieces(whole, sizes) {
  for (let at = 0, turn = 0; at < whole.length; at += sizes[turn++ % sizes.length])
    yield whole.subarray(at, at + sizes[turn % sizes.length]);
}

/** What `read` makes of the content, or the status and detail of the refusal. */
async function post(read, body, headers = {}, limit = 2 ** 20) {
  const resource = {
    allowedMethods: () => ["POST"],
    bodyLimit: () => limit,
    async processPost() {
      return ok([await read(this.request)]);
    },
  };
  const { status, json, error } = await inspect(resource, {
    method: "POST",
    body,
    headers: { "content-type": TYPE, ...headers },
  });
  return status === 200 ? json[0] : `${status} ${json.detail ?? error.message}`;
}

const hex = async (stream) => Buffer.from(await new Response(stream).arrayBuffer()).toString("hex");
/** Each part as its name, its file's name and its bytes. */
const READERS = {
  async parts(request) {
    const all = [];
    for await (const part of request.parts())
      all.push([part.name, part.filename ?? "", await hex(part.stream())]);
    return all;
  },
  form: async (request) =>
    Promise.all(
      Object.entries(await request.form()).flatMap(([name, values]) =>
        [values].flat().map(async (value) => [name, value.name ?? "", await hex(value)]),
      ),
    ),
};

describe.each(Object.entries(READERS))("%s()", (_, read) => {
  test.each([
    ['filename="caf\xe9.txt"', "café.txt"],
    ['filename="=?utf-8?B?5pel5pysLnR4dA==?="', "日本.txt"],
    ['filename="=?ISO-8859-1?Q?caf=E9_?= =?utf-8?b?w6k=?=.txt"', "café é.txt"],
    ["filename=x; filename*=iso-8859-1'fr'caf%E9", "café"],
    ['filename="5" disk.txt"', '5" disk.txt'],
    ['filename="5\\" disk.txt"; size=1', '5" disk.txt'],
    ['filename="a";b.txt"', 'a";b.txt'],
    ["filename=my file.txt ; size=1", "my file.txt"],
    ['\r\n\tfilename="folded.txt"', "folded.txt"],
    ['filename="C:\\Users\\a.txt"', "a.txt"],
    ['filename=".."', ""],
    ['filename="a/."', ""],
    ['filename="=?utf-8?B?Li4vLi4=?="', ""],
  ])("reads %s as %j", async (parameter, name) => {
    expect(await post(read, multipart(`name="f"; ${parameter}\r\n\r\nx`))).toEqual([["f", name, "78"]]);
  });

  test.each([
    ["base64", "AP8A\r\n/w==\r\n", "00ff00ff"],
    ["BASE64", "AP8", "00ff"],
    ["quoted-printable", "=00=\r\n=FFa=", "00ff613d"],
  ])("undoes a transfer encoding of %s, however it is cut", async (name, content, decoded) => {
    const body = multipart(`name=f; filename=a\r\nContent-Transfer-Encoding: ${name}\r\n\r\n${content}`);
    for (const size of [1, 2, 3, 999])
      expect(await post(read, inPieces(body, [size]))).toEqual([["f", "a", decoded]]);
  });

  test("takes a part of a binary type for a file, and leaves an empty file input out", async () => {
    const body = multipart(
      'name="a"\r\nContent-Type: image/jpeg\r\n\r\n\xff\xd8',
      'name="b"; filename=""\r\n\r\n',
      'name="c"\r\n',
    );
    expect(await post(read, body)).toEqual([
      ["a", "", "ffd8"],
      ["c", "", ""],
    ]);
  });

  const encoded = (content) => multipart(`name=a\r\nContent-Transfer-Encoding: base64\r\n\r\n${content}`);
  test.each([
    [multipart(...Array(1001).fill("name=a\r\n\r\n")), {}, /^413.*1000 fields/],
    [multipart(`name=a; x=${"x".repeat(17_000)}\r\n\r\n`), {}, /^400.*headers of part 1 do not end/],
    [multipart("name=a", "name=b\r\n\r\n"), {}, /^400.*headers of part 1 do not end/],
    [multipart(`name=a\r\n\r\n${"x".repeat(2 ** 20)}`), {}, /^413/],
    [multipart("name=a\r\n\r\nx\r\n--Bar"), {}, /^400.*has text after it/],
    [encoded("AP!!"), {}, /^400.*not valid base64/],
    [encoded("AA==AA=="), {}, /^400.*not valid base64/],
    [multipart("name=a\r\nContent-Transfer-Encoding: x-uuencode\r\n\r\n"), {}, /^415/],
    [
      multipart("name=a\r\n\r\nx"),
      { "content-md5": createHash("md5").digest("base64") },
      /^400.*Content-MD5/,
    ],
  ])("refuses what is broken or too much, while it streams (%#)", async (body, headers, words) => {
    expect(await post(read, inPieces(body, [4000]), headers)).toMatch(words);
  });

  test("takes content that is cut short anywhere for an error", async () => {
    const body = multipart("name=a\r\n\r\none", "name=b; filename=b\r\n\r\ntwo\r\n--");
    for (let length = 1; length < body.length - 2; length++)
      expect(await post(read, body.subarray(0, length))).toMatch(/^400/);
  });
});

const pieces = (...kinds) =>
  fc.array(fc.constantFrom(...kinds), { maxLength: 12 }).map((all) => all.join(""));
const SIZES = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

test("files come back as they were sent, however the content is cut", async () => {
  const content = pieces("\r", "\n", "\r\n", "-", "--", "B", "\xff", "x").filter(
    (text) => !`\r\n${text}`.includes("\r\n--B"),
  );
  const property = fc.asyncProperty(fc.array(content, { maxLength: 4 }), SIZES, async (files, sizes) => {
    const body = multipart(...files.map((file) => `name=f; filename=a\r\n\r\n${file}`));
    expect(await post(READERS.parts, inPieces(body, sizes))).toEqual(
      files.map((file) => ["f", "a", bytes(file).toString("hex")]),
    );
  });
  await fc.assert(property, runs(300));
});

test("any content gives the same parts, or a 4xx, whole or in pieces", async () => {
  const head = "\r\n--B\r\nContent-Disposition: form-data; name=a";
  const text = pieces(
    head,
    `${head}\r\n\r\n`,
    "\r\n--B--",
    "\r\n--B",
    "\r\n",
    " ",
    "x",
    '; filename="',
    "\r\nContent-Transfer-Encoding: base64",
  );
  const property = fc.asyncProperty(text, SIZES, async (content, sizes) => {
    const body = bytes(`${content}\r\n--B--`);
    const [whole, cut] = [await post(READERS.form, body), await post(READERS.parts, inPieces(body, sizes))];
    if (typeof whole === "string") expect([whole[0], cut[0]]).toEqual(["4", "4"]);
    else expect(cut).toEqual(whole);
  });
  await fc.assert(property, runs(500));
});

describe("parts()", () => {
  const TWO = multipart(`name=a; filename=a\r\n\r\n${"x".repeat(1000)}`, "name=b\r\n\r\n\xc3\xa9");
  const each = (work) => async (request) => {
    const all = [];
    for await (const part of request.parts()) all.push(await work(part));
    return all;
  };

  test("skips a part that is not read, or whose stream is cancelled", async () => {
    const skip = each((part) => (part.name === "b" ? part.text() : part.type));
    const cancel = each((part) => (part.name === "b" ? part.text() : part.stream().cancel()));
    expect(await post(skip, inPieces(TWO, [7]))).toEqual(["application/octet-stream", "é"]);
    expect(await post(cancel, inPieces(TWO, [7]))).toEqual([null, "é"]);
  });

  test("never gives a shorter file to a reader that the loop has left behind", async () => {
    const late = (work) => async (request) =>
      Promise.all((await each((part) => [work(part)])(request)).flat());
    expect(
      await post(
        late((part) => part.text().then(({ length }) => length)),
        inPieces(TWO, [7]),
      ),
    ).toEqual([1000, 1]);
    const [file] = await post(
      late((part) => hex(part.stream()).catch(String)),
      inPieces(TWO, [7]),
    );
    expect(file).toContain("only until the loop goes on");
    expect(await post(async (request) => (await each((part) => part)(request))[0].text(), TWO)).toMatch(
      /^500.*read once/,
    );
  });

  test("reads no faster than its handler", async () => {
    let sent = 0;
    async function* endless() {
      yield bytes("--B\r\nContent-Disposition: form-data; name=a\r\n\r\n");
      for (; ; sent++) yield Buffer.alloc(1000);
    }
    const slow = async (request) => {
      for await (const part of request.parts()) {
        const reader = part.stream().getReader();
        for (const _ of [1, 2, 3]) await Promise.all([reader.read(), sleep(5)]);
        return sent;
      }
    };
    expect(await post(slow, endless())).toBeLessThan(4);
  });

  test("holds a part to a limit of its own", async () => {
    expect(
      await post(
        each((part) => part.text({ limit: 999 })),
        inPieces(TWO, [7]),
      ),
    ).toMatch(/^413.*999/);
  });

  test("gives the fields of a URL-encoded form too, and refuses other types", async () => {
    const texts = each(async (part) => [part.name, await part.text()]);
    expect(await post(texts, "a=%C3%A9", { "content-type": "application/x-www-form-urlencoded" })).toEqual([
      ["a", "é"],
    ]);
    expect(await post(texts, "{}", { "content-type": "application/json" })).toMatch(/^415/);
  });
});

describe("a file in a form reads as it does when it is the body:", () => {
  const TEXT = "Café;€5\r\n";
  const CP1252 = bytes("Caf\xe9;\x805\r\n");
  test.each([
    ["UTF-8 with a mark", Buffer.from(`\ufeff${TEXT}`), "", undefined, TEXT],
    ["UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le"), "", undefined, TEXT],
    ["a declared code page", CP1252, "; charset=windows-1252", undefined, TEXT],
    ["a code page that is the fallback", CP1252, "", "windows-1252", TEXT],
    ["UTF-8 in spite of a fallback", Buffer.from(TEXT), "", "windows-1252", TEXT],
    ["an undeclared code page", CP1252, "", undefined, expect.stringMatching(/^400.*not valid UTF-8/)],
  ])("%s", async (_, file, parameter, fallbackCharset, expected) => {
    const options = { fallbackCharset };
    const form = multipart(
      `name=sheet; filename=a.csv\r\nContent-Type: text/csv${parameter}\r\n\r\n${file.toString("latin1")}`,
    );
    const results = [
      await post((request) => request.text(options), file, { "content-type": `text/csv${parameter}` }),
      await post(async (request) => (await request.form(options)).sheet.text(), form),
      await post(async (request) => (await request.parts().next()).value.text(options), form),
    ];
    expect(results).toEqual([expected, expected, expected]);
    if (expected !== TEXT)
      expect(results.slice(1).map((text) => text.includes('"sheet"'))).toEqual([true, true]);
  });

  test("and a form that declares no charset takes the fallback", async () => {
    const read = (request) => request.form({ fallbackCharset: "windows-1252" });
    expect(await post(read, "n%E9=%80", { "content-type": "application/x-www-form-urlencoded" })).toEqual({
      né: "€",
    });
    expect(await post(read, multipart("name=a\r\n\r\n\x80"))).toEqual({ a: "€" });
    expect(await post((request) => request.text({ fallbackCharset: "ansi" }), "x")).toMatch(
      /^500 fallbackCharset must/,
    );
  });
});
