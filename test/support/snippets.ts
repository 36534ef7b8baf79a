import { spawn } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { eventually } from "./async.js";
import { ROOT, writeFiles } from "./folders.js";
import { run } from "./processes.js";
import { call, freePort } from "./sockets.js";

export const read = (path) => readFileSync(join(ROOT, path), "utf8").replaceAll("\r\n", "\n");

/** A block that starts with a comment such as `// app.ts` has that name, so the page's others can import it. */
const snippetsOf = (page) =>
  [...read(page).matchAll(/^```ts\n(.*?)^```\n(?:\n```output\n(.*?)\n```)?/gms)].map(
    ([, code, output], index) => ({
      file: `${basename(page, ".md")}/${/^\/\/ (\S+\.ts)\n/.exec(code)?.[1] ?? `${index + 1}.ts`}`,
      code,
      output,
      requests: [...code.matchAll(/^\/\/ ([A-Z]+) (\S+) → (\d+)$/gm)].map((match) => match.slice(1)),
    }),
  );

/** Writes the programs on these pages to `folder`, compiles them with the rest of `project`, and runs each. */
export function snippetSuite(pages, folder, project) {
  const snippets = pages.flatMap(snippetsOf);
  const place = join(ROOT, folder);

  beforeAll(() => {
    rmSync(place, { recursive: true, force: true });
    writeFiles(place, Object.fromEntries(snippets.map(({ file, code }) => [file, code])));
  });

  test("the programs, the examples and the type tests compile", async () => {
    expect(await run(process.execPath, ["node_modules/typescript/bin/tsc", "-p", project])).toBe("");
  });

  test.each(snippets.filter(({ requests }) => requests.length === 0))(
    "$file runs, and prints what the page says",
    async ({ file, output = "" }) => {
      const log = vi.spyOn(console, "log").mockImplementation(() => {});
      onTestFinished(() => log.mockRestore());
      await import(join(place, file));
      expect(log.mock.calls.join("\n")).toBe(output);
    },
  );

  test.each(snippets.filter(({ requests }) => requests.length > 0))(
    "$file answers as the page says",
    async ({ file, code, requests }) => {
      const port = await freePort();
      const copy = file.replace(/\.ts$/, ".mts");
      writeFiles(place, { [copy]: code.replaceAll("3000", port) });
      const env = { ...process.env, TSX_TSCONFIG_PATH: join(project, "tsconfig.json"), PORT: `${port}` };
      const child = spawn(process.execPath, ["--import", "tsx", join(place, copy)], {
        cwd: ROOT,
        env,
        stdio: ["ignore", "ignore", "inherit"],
      });
      onTestFinished(() => void child.kill("SIGKILL"));
      for (const [method, path, status] of requests)
        expect((await eventually(() => call(`http://127.0.0.1:${port}`, path, { method }))).status).toBe(
          Number(status),
        );
    },
  );
}
