import { join } from "node:path";
import ts from "typescript";
import { beforeAll, expect, test } from "vitest";
import { ROOT, writeFiles } from "../../support/folders.js";
import { run } from "../../support/processes.js";
import { measure } from "../bench/types.js";

beforeAll(() => run("npm", ["run", "build"]));

// These are counts, which are the same on every run and on every machine.
test("an API with its client takes under a third of Hono's instantiations, and grows linearly", () => {
  const [few, many] = [30, 300].map((count) => {
    const ours = measure("webmachine-ts", count).instantiations;
    expect(ours / measure("Hono", count).instantiations, `${count} routes`).toBeLessThan(1 / 3);
    return ours;
  });
  expect(many / few).toBeLessThan(10);
});

test("an editor offers the patterns", () => {
  const folder = join(ROOT, "test/system/tools/snippets/completion");
  const text = `import { createClient } from "../../../../../dist/client/index.js";
    createClient<{ "/a": new () => object; "/b/:id": new () => object }>("/").get("");`;
  writeFiles(folder, { "page.ts": text });
  const file = join(folder, "page.ts");
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getCompilationSettings: () => ({ strict: true, module: ts.ModuleKind.NodeNext, types: [] }),
    getScriptFileNames: () => [file],
    getScriptVersion: () => "1",
    getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(ts.sys.readFile(name) ?? ""),
    getDefaultLibFileName: ts.getDefaultLibFilePath,
  });
  const offered = service.getCompletionsAtPosition(file, text.lastIndexOf('"'), {});
  expect(offered.entries.map(({ name }) => name)).toEqual(["/a", "/b/:id"]);
});
