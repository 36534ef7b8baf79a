// What a programmer reads when a mistake does not compile, on the oldest TypeScript and on the newest.
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { ROOT, writeFiles } from "../../support/folders.js";
import { run } from "../../support/processes.js";
import { MISTAKES, PREAMBLE } from "./mistakes.js";

const FOLDER = "test/system/tools/snippets/mistakes";

beforeAll(async () => {
  await run("npm", ["run", "build"]);
  const compilerOptions = {
    strict: true,
    noImplicitOverride: true,
    module: "nodenext",
    target: "es2023",
    types: ["node"],
    skipLibCheck: true,
    noEmit: true,
    paths: {
      "webmachine-ts": ["../../../../../dist/index.d.ts"],
      "webmachine-ts/*": ["../../../../../dist/*/index.d.ts", "../../../../../dist/adapters/*/index.d.ts"],
    },
  };
  writeFiles(join(ROOT, FOLDER), {
    "tsconfig.json": JSON.stringify({ compilerOptions, files: MISTAKES.map((_, index) => `${index}.ts`) }),
    "correct.json": JSON.stringify({ compilerOptions, include: ["../../../types"] }),
    ...Object.fromEntries(MISTAKES.map(([, code], index) => [`${index}.ts`, `${PREAMBLE}\n${code}`])),
  });
});

describe.each([
  ["5.9", "test/system/tools/node_modules/typescript/bin/tsc"],
  ["7", "node_modules/typescript/bin/tsc"],
])("TypeScript %s", (version, tsc) => {
  let errors: string[];
  beforeAll(async () => {
    const report = await run(process.execPath, [tsc, "-p", FOLDER, "--pretty", "false"]).catch(
      ({ message }) => message,
    );
    errors = report.split(/\n(?! )/);
  });

  test("compiles the type tests against the published declarations", async () => {
    expect(await run(process.execPath, [tsc, "--version"])).toContain(`Version ${version}.`);
    expect(await run(process.execPath, [tsc, "-p", `${FOLDER}/correct.json`])).toBe("");
  });

  test.each(MISTAKES.map(([name, , words], index) => [name, words, index]))(
    "%s is an error with %s",
    (_, words, index) => {
      expect(errors.filter((error) => error.startsWith(`${FOLDER}/${index}.ts`)).join("\n")).toMatch(words);
    },
  );
});
