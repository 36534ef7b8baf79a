import { expect, test } from "vitest";
import { Dispatcher } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";

const chosen = async (facts, headers) => {
  const { status, resource } = await inspect(
    { toJson: () => 1, toHtml: () => "", toText: () => "", ...facts },
    { headers },
  );
  return status === 200 ? resource.negotiated : { type: status, language: status, encoding: status };
};

test.each([
  ["text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8", "text/html"],
  ["text/plain, text/html", "text/html"],
  ["text/plain, */*", "application/json"],
  ["text/*;q=0.5, text/html;q=0.1, application/json;q=0.3", "text/plain"],
  ["*/*, application/json;q=0", "text/html"],
  ["TEXT/Plain", "text/plain"],
  ["application/json; charset=UTF-8", "application/json"],
  ['text/html;charset="utf8"', "text/html"],
  ["text/html;charset=koi8-r", 406],
  ["text/html;level=1", 406],
  ["text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", "text/html"],
  ["text/html;q=high, text/plain;q=0.1", "text/plain"],
  ["*/*;q=0", 406],
  [`${"a/b,".repeat(127)}text/plain`, "text/plain"],
  [`${"a/b,".repeat(128)}text/plain`, 406],
])("Accept: %s gets %s", async (accept, type) => {
  expect((await chosen({}, { accept })).type).toBe(type);
});

test.each([
  ["fr, en", "en"],
  ["en-GB", "en-GB"],
  ["en-US", "en"],
  ["en-US, fr;q=0.9", "en"],
  ["zh-Hant", "zh-Hant-TW"],
  ["ZH", "zh-Hant-TW"],
  ["*, en;q=0", "fr"],
  ["en-GB;q=0, en;q=0.5", "en"],
  ["", "en"],
  ["??", "en"],
  ["de", 406],
])("Accept-Language: %s gets %s", async (field, language) => {
  const facts = { languagesProvided: () => ["en", "en-GB", "fr", "zh-Hant-TW"] };
  expect((await chosen(facts, { "accept-language": field })).language).toBe(language);
});

test.each([
  [undefined, "identity"],
  ["", "identity"],
  ["gzip, deflate, br", "br"],
  ["gzip;q=0.2, br;q=0.1", "gzip"],
  ["x-gzip", "gzip"],
  ["*", "br"],
  ["gzip;q=0.5, identity", "identity"],
  ["gzip;q=0", "identity"],
  ["compress, *;q=0", 406],
])("Accept-Encoding: %s gets %s", async (field, coding) => {
  expect(
    (await chosen({ encodingsProvided: () => ["br", "gzip"] }, { "accept-encoding": field })).encoding,
  ).toBe(coding);
});

test("a 406 lists what is on offer", async () => {
  const { json } = await inspect({ toJson: () => 1, toText: () => "" }, { headers: { accept: "a/b" } });
  expect(json.available).toEqual(["application/json", "text/plain"]);
});

const charsetsProvided = () => ["utf-8", "UTF-16", "utf-16le", "ISO-8859-1", "us-ascii"];

test.each([
  ["utf-8", "c3a9"],
  ["utf-16", "feff00e9"],
  ["utf-16le", "e900"],
  ["iso-8859-1", "e9"],
])("text is transcoded to %s, whole or streamed, by either header", async (charset, hex) => {
  for (const toText of [
    () => "é",
    async function* () {
      yield "é";
    },
  ]) {
    for (const headers of [{ "accept-charset": charset }, { accept: `text/plain;charset=${charset}` }]) {
      const result = await inspect({ toText, charsetsProvided }, { headers });
      expect([Buffer.from(result.bytes).toString("hex"), result.text]).toEqual([hex, "é"]);
      expect(result.headers.get("content-type")).toBe(`text/plain; charset=${charset}`);
    }
  }
});

test("a character that does not fit is an error", async () => {
  const { status, error } = await inspect(
    { toText: () => "é", charsetsProvided },
    { headers: { "accept-charset": "us-ascii" } },
  );
  expect([status, error.message]).toEqual([500, expect.stringContaining("U+00E9 does not fit in us-ascii")]);
});

test("JSON stays UTF-8", async () => {
  const { bytes } = await inspect(
    { toJson: () => "é", charsetsProvided },
    { headers: { "accept-charset": "iso-8859-1" } },
  );
  expect(Buffer.from(bytes).toString()).toBe('"é"');
});

test("a surrogate pair survives being split between chunks", async () => {
  expect(
    (
      await inspect({
        async *toText() {
          yield* "😀".split("");
        },
      })
    ).text,
  ).toBe("😀");
});

test.each([
  ["/orders/7.html", 200, "<p>7"],
  ["/orders/7.json", 200, '"7"'],
  ["/orders/7", 200, '"7"'],
  ["/orders/v1.2", 200, '"v1.2"'],
  ["/orders/7.png", 406, expect.anything()],
  ["/orders/all.csv", 200, "all"],
  ["/sites/example.com", 200, '"example.com"'],
  ["/sites/example.com.html", 200, "<p>example.com"],
  ["/plain/7.html", 200, '"7.html"'],
])("with formats, %s is a %i", async (url, status, text) => {
  const order = {
    toJson() {
      return this.params.id;
    },
    toHtml() {
      return `<p>${this.params.id}`;
    },
  };
  const app = new Dispatcher()
    .route("/orders/:id", order, { formats: true })
    .route("/orders/all.csv", {
      contentTypesProvided: () => ({ "application/json": () => Buffer.from("all") }),
    })
    .route("/sites/:id", order, { formats: ["html"] })
    .route("/plain/:id", order);
  expect(await inspect(app, { url, headers: { accept: "application/json" } })).toMatchObject({
    status,
    text,
  });
});

test("a format suffix takes Accept out of Vary", async () => {
  const app = new Dispatcher().route("/a", { toJson: () => 1, toText: () => "" }, { formats: true });
  expect((await inspect(app, { url: "/a.txt" })).headers.get("vary")).toBeNull();
});
