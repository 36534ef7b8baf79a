import { expect, onTestFinished, test } from "vitest";
import { inspect } from "webmachine-ts/testing";
import { createApp } from "../../../docs/examples/articles/app.js";
import { connect } from "../../../docs/examples/articles/database.js";
import { Store as ReleasedStore } from "../released/fixtures/examples/articles/store.js";

test("a database that the released example wrote opens whole, and its token keeps its articles", async () => {
  const database = await connect();
  onTestFinished(database.close);
  const released = new ReleasedStore(database);
  await released.update(await released.insert({ title: "é 😀", body: "a\nb", tags: ["x,y"] }), {
    title: "Changed",
  });
  await released.update(await released.find(3), { deleted: true });
  const all = () => database.query("SELECT * FROM articles ORDER BY id");
  const before = await all();

  for (const _ of ["migrates", "starts again"]) {
    const app = createApp(database, { editor: "secret" });
    const { json, headers } = await inspect(app, { url: "/articles/4" });
    expect([json.title, json.tags, headers.get("etag")]).toEqual([
      "Changed",
      ["x,y"],
      expect.stringMatching(/^"2-/),
    ]);
    expect((await inspect(app, { url: "/articles/3" })).status).toBe(410);
    expect(await all()).toEqual(before.map((row) => ({ ...row, author: "editor", private: false })));
  }
  // A process that is not yet upgraded can still write.
  const { id } = await released.insert({ title: "Late", body: "", tags: [] });
  const request = { method: "DELETE", url: `/articles/${id}`, headers: { authorization: "Bearer secret" } };
  expect((await inspect(createApp(database, { editor: "secret" }), request)).status).toBe(204);
}, 180_000);
