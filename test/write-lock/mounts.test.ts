import { expect, test } from "vitest";
import { Dispatcher, Resource } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { collect, listen } from "../live/support.js";
import { eventually, gate, sleep } from "../support/async.js";

class Note extends Resource {
  allowedMethods = () => ["GET", "PUT"];
  liveUpdates = () => true;
  generateEtag = () => `${this.args.row.version}`;
  toJson = () => this.args.row.version;
  async fromJson() {
    await (this.args.row.delay ?? sleep(10));
    this.args.row.version++;
  }
}

const versionOf = (row) => new Dispatcher().route("/notes/:id", Note, { args: { row } });
const put = async (app, url) =>
  (await inspect(app, { method: "PUT", url, json: {}, headers: { "if-match": '"1"' } })).status;

test.each([
  ["side by side", (row) => new Dispatcher().mount("/v1", versionOf(row)).mount("/v2", versionOf(row))],
  [
    "at other depths, and routed after the mounting",
    (row) => {
      const late = new Dispatcher();
      const app = new Dispatcher()
        .mount("/v1", versionOf(row))
        .mount("/v2", new Dispatcher().mount("/", late));
      late.route("/notes/:id", Note, { args: { row } });
      return app;
    },
  ],
])("one class in two dispatchers, %s, has one lock and tells the watchers of both", async (_, build) => {
  const app = build({ version: 1 });
  const seen = collect(await listen(app, "/v2/notes/7"));
  expect(await Promise.all([put(app, "/v1/notes/7"), put(app, "/v2/notes/7")])).toEqual([204, 412]);
  await eventually(() => expect(seen).toEqual([1, 2]));
});

test("with other args, or in another application, its writes do not wait", async () => {
  const { opened, open } = gate();
  const row = { version: 1, delay: opened };
  const app = new Dispatcher().mount("/v1", versionOf(row)).mount("/v2", versionOf({ version: 1 }));
  const slow = put(app, "/v1/notes/7");
  expect(await put(app, "/v2/notes/7")).toBe(204);
  row.delay = undefined;
  expect(await put(versionOf(row), "/notes/7")).toBe(204);
  open();
  await slow;
});
