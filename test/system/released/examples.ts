import { expect, onTestFinished, test } from "vitest";
import { scratch } from "../../support/folders.js";
import { startScript } from "../../support/processes.js";
import { call } from "../../support/sockets.js";

/** Runs the example servers of a release against today's source. */
export function testExamples(fixtures) {
  test.each([
    ["articles", "/articles/1", { "content-type": "application/json" }, 204],
    ["files", "/files/a.json", {}, 201],
  ])(
    "the released %s example stores what it is sent",
    async (name, path, headers, status) => {
      const env = {
        TSX_TSCONFIG_PATH: `${fixtures}/tsconfig.json`,
        TMPDIR: scratch(),
        DATABASE_URL: "",
        TOKEN: "t",
      };
      const { url, stop } = await startScript(`${fixtures}/examples/${name}/server.ts`, { env });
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
}
