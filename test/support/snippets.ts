import { spawn } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { eventually } from "./async.js";
import { exchangesIn, expectShown, responseTo } from "./exchanges.js";
import { ROOT, writeFiles } from "./folders.js";
import { run } from "./processes.js";
import { call, freePort, served } from "./sockets.js";

export const read = (path) => readFileSync(join(ROOT, path), "utf8").replaceAll("\r\n", "\n");

/** A block that starts with a comment such as `// app.ts` has that name, so the page's others can import it. */
const snippetsOf = (page) =>
  [...read(page).matchAll(/^```ts\n(.*?)^```\n(?:\n```output\n(.*?)\n```)?(.*?)(?=^```ts|$(?!\n|.))/gms)].map(
    ([, code, output, after], index) => ({
      page,
      file: `${basename(page, ".md")}/${/^\/\/ (\S+\.ts)\n/.exec(code)?.[1] ?? `${index + 1}.ts`}`,
      code,
      output,
      requests: [...code.matchAll(/^\/\/ ([A-Z]+) (\S+) → (\d+)$/gm)].map((match) => match.slice(1)),
      // The `http` blocks up to the next program are answered by this one, in their order.
      exchanges: exchangesIn(after),
    }),
  );

const listens = ({ code, requests, exchanges }) =>
  requests.length > 0 || (exchanges.length > 0 && code.includes("serve("));

/**
 * Writes the programs on these pages to `folder`, compiles them with the rest of `project`, and runs each.
 * `asReleased` takes a named correction out of a response, for pages that are frozen.
 */
export function snippetSuite(pages, folder, project, asReleased = (response) => response) {
  async function checkExchanges({ page, exchanges }, url) {
    for (const exchange of exchanges)
      expectShown(page, exchange, asReleased(await responseTo(url, exchange.before)));
  }
  const snippets = pages.flatMap(snippetsOf);
  const place = join(ROOT, folder);

  beforeAll(() => {
    rmSync(place, { recursive: true, force: true });
    writeFiles(place, Object.fromEntries(snippets.map(({ file, code }) => [file, code])));
  });

  test("the programs, the examples and the type tests compile", async () => {
    expect(await run(process.execPath, ["node_modules/typescript/bin/tsc", "-p", project])).toBe("");
  });

  test.each(snippets.filter((snippet) => !listens(snippet)))(
    "$file runs, and prints and answers what the page says",
    async (snippet) => {
      const { file, output = "", exchanges } = snippet;
      const log = vi.spyOn(console, "log").mockImplementation(() => {});
      onTestFinished(() => log.mockRestore());
      const { app } = await import(join(place, file));
      expect(log.mock.calls.map((values) => values.join(" ")).join("\n")).toBe(output);
      if (exchanges.length > 0) await checkExchanges(snippet, (await served(app)).url);
    },
  );

  test.each(snippets.filter(listens))("$file answers as the page says", async (snippet) => {
    const { file, code, requests, exchanges } = snippet;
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
    if (exchanges.length === 0) return;
    await eventually(() => call(`http://127.0.0.1:${port}`, "*", { method: "OPTIONS" }));
    await checkExchanges(snippet, `http://127.0.0.1:${port}`);
  });
}
