import { describe, expect, test } from "vitest";
import { Dispatcher, defineResource, eventStream, ok } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { z } from "zod";

test.each([
  ["a.txt", {}, 'attachment; filename="a.txt"'],
  ["../dir\\a b.pdf", { inline: true }, 'inline; filename="a b.pdf"'],
  ["Müller €.txt", {}, `attachment; filename="Muller _.txt"; filename*=UTF-8''M%C3%BCller%20%E2%82%AC.txt`],
  ['"\r\nX: %41', {}, `attachment; filename="___X: _41"; filename*=UTF-8''%22%0D%0AX%3A%20%2541`],
  ["a／\ud800", {}, `attachment; filename="a__"; filename*=UTF-8''a%EF%BC%8F%EF%BF%BD`],
  ["", {}, "attachment"],
])("setAttachment(%j, %j) gives %s", async (name, options, field) => {
  const { headers } = await inspect({
    toText() {
      this.response.setAttachment(name, options);
      return "";
    },
  });
  expect(headers.get("content-disposition")).toBe(field);
});

describe("application/x-ndjson", () => {
  const lines = (handler) => ({ contentTypesProvided: () => ({ "application/x-ndjson": handler }) });
  async function* from(values) {
    yield* values;
  }

  test("has a line for each value, and strings and bytes as they are", async () => {
    const { text } = await inspect(
      lines(() => from([{ a: "x\ny" }, null, 0, "raw\n", Buffer.from("bytes\n"), [1]])),
    );
    expect(text).toBe('{"a":"x\\ny"}\nnull\n0\nraw\nbytes\n[1]\n');
    expect((await inspect(lines(() => [1, "a"]))).text).toBe('1\n"a"\n');
  });

  const Item = z.object({ id: z.int() });
  test.each([Item, z.array(Item)])("is filtered by the representation (%#)", async (representation) => {
    class Feed extends defineResource({ representation }) {
      contentTypesProvided = lines(() => from([{ id: 1, secret: 1 }, { id: "s3cret" }])).contentTypesProvided;
    }
    const { text, error } = await inspect(Feed);
    expect([text, error.message]).toEqual(['{"id":1}\n', expect.stringContaining("does not fit")]);
  });
});

describe("largeIntegers", () => {
  const LARGE = "9007199254740993";
  const TEXT = `{"a":[${LARGE},-${LARGE},9007199254740991,1.5,1e+30],"\\"${LARGE}":"\\\\","b":"${LARGE}"}`;
  const echo = {
    allowedMethods: () => ["POST"],
    async fromJson() {
      return ok(await this.request.json());
    },
  };
  const post = (largeIntegers, body) =>
    inspect(new Dispatcher({ largeIntegers }).route("/", echo), {
      method: "POST",
      body,
      headers: { "content-type": "application/json" },
    });

  test("bigint keeps every digit, in and out", async () => {
    const { text, json } = await post("bigint", TEXT);
    expect([text, json.a]).toEqual([TEXT, [BigInt(LARGE), -BigInt(LARGE), 9007199254740991, 1.5, 1e30]]);
  });

  test.each([
    [undefined, LARGE, 200, "9007199254740992"],
    ["refuse", `["${LARGE}",0.${LARGE}]`, 200, LARGE],
    ["refuse", TEXT, 400, `too large: ${LARGE}`],
    ["bigint", "9".repeat(1001), 400, "too large"],
    ["bigint", `{${LARGE}:1}`, 400, "invalid"],
  ])("%s answers (%#)", async (mode, body, status, words) => {
    expect(await post(mode, body)).toMatchObject({ status, text: expect.stringContaining(words) });
  });

  test("bigint holds for events and for a derived PATCH", async () => {
    const Account = z.object({ balance: z.bigint(), note: z.string() });
    const written = [];
    class Declared extends defineResource({
      representation: Account,
      GET: {},
      PUT: { body: Account },
      PATCH: {},
    }) {
      load = () => ({ balance: BigInt(LARGE), note: "" });
      put = (body) => void written.push(body);
    }
    const app = new Dispatcher({ largeIntegers: "bigint" }).route("/", Declared).route("/events", {
      contentTypesProvided: () => ({ "text/event-stream": () => eventStream([{ data: BigInt(LARGE) }]) }),
    });
    const headers = { "content-type": "application/json-patch+json" };
    await inspect(app, { method: "PATCH", headers, json: [{ op: "replace", path: "/note", value: "x" }] });
    expect(written).toEqual([{ balance: BigInt(LARGE), note: "x" }]);
    expect((await inspect(app, { url: "/events" })).text).toContain(`data: ${LARGE}\n`);
  });
});
