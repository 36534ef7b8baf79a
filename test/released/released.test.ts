// The fixtures are frozen from commit f85e374. A program that was written against it must keep working,
// so when one of these tests fails, it is the source that has to change.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { CASES } from "../machine/cases.js";
import { ROOT, scratch } from "../support/folders.js";
import { startScript } from "../support/processes.js";
import { read, snippetSuite } from "../support/snippets.js";
import { call } from "../support/sockets.js";
import { transcribe } from "./transcript.js";

const FIXTURES = "test/released/fixtures";
const PAGES = readdirSync(join(ROOT, FIXTURES, "pages")).map((name) => `${FIXTURES}/pages/${name}`);

snippetSuite(PAGES, "test/released/snippets", FIXTURES);

describe("the response, the path, the order of callbacks and the explanation are as released", () => {
  test.each(Object.entries(JSON.parse(read(`${FIXTURES}/transcript.json`))))("%s", async (name, released) => {
    const row = CASES.find(([title]) => title === name);
    expect(await transcribe(row, false)).toEqual(released);
    expect(await transcribe(row, true)).toEqual(released);
  });
});

test.each([
  ["articles", "/articles/1", { "content-type": "application/json" }, 204],
  ["files", "/files/a.json", {}, 201],
])(
  "the released %s example stores what it is sent",
  async (name, path, headers, status) => {
    const env = {
      TSX_TSCONFIG_PATH: `${FIXTURES}/tsconfig.json`,
      TMPDIR: scratch(),
      DATABASE_URL: "",
      TOKEN: "t",
    };
    const { url, stop } = await startScript(`${FIXTURES}/examples/${name}/server.ts`, { env });
    onTestFinished(() => stop());
    const put = {
      method: "PUT",
      headers: { authorization: "Bearer t", ...headers },
      body: '{"title":"Kept"}',
    };
    expect([(await call(url, path, put)).status, (await call(url, path)).json.title]).toEqual([
      status,
      "Kept",
    ]);
  },
  180_000,
);
