import { spawn } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { CONTRACTS } from "../src/resource/contracts.js";
import { eventually } from "./support/async.js";
import { ROOT, writeFiles } from "./support/folders.js";
import { run } from "./support/processes.js";
import { call, freePort } from "./support/sockets.js";

const FOLDER = join(ROOT, "test/snippets");
const read = (path) => readFileSync(join(ROOT, path), "utf8").replaceAll("\r\n", "\n");
const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];

/** A block that starts with a comment such as `// app.ts` has that name, so the page's others can import it. */
const SNIPPETS = PAGES.flatMap((page) =>
  [...read(page).matchAll(/^```ts\n(.*?)^```\n(?:\n```output\n(.*?)\n```)?/gms)].map(
    ([, code, output], index) => ({
      file: `${basename(page, ".md")}/${/^\/\/ (\S+\.ts)\n/.exec(code)?.[1] ?? `${index + 1}.ts`}`,
      code,
      output,
      requests: [...code.matchAll(/^\/\/ ([A-Z]+) (\S+) → (\d+)$/gm)].map((match) => match.slice(1)),
    }),
  ),
);

beforeAll(() => {
  rmSync(FOLDER, { recursive: true, force: true });
  writeFiles(FOLDER, Object.fromEntries(SNIPPETS.map(({ file, code }) => [file, code])));
});

test("the code in the docs, the examples and the type tests compile", async () => {
  expect(await run(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "docs"])).toBe("");
});

test.each(SNIPPETS.filter(({ requests }) => requests.length === 0))(
  "$file runs, and prints what the page says",
  async ({ file, output = "" }) => {
    const log = vi.spyOn(console, "log").mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    await import(join(FOLDER, file));
    expect(log.mock.calls.join("\n")).toBe(output);
  },
);

test.each(SNIPPETS.filter(({ requests }) => requests.length > 0))(
  "$file answers as the page says",
  async ({ file, code, requests }) => {
    const port = await freePort();
    const copy = file.replace(/\.ts$/, ".mts");
    writeFiles(FOLDER, { [copy]: code.replaceAll("3000", port) });
    const env = { ...process.env, TSX_TSCONFIG_PATH: "docs/tsconfig.json", PORT: `${port}` };
    const child = spawn(process.execPath, ["--import", "tsx", join(FOLDER, copy)], {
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

test("every link leads to a file, and to a heading in it", () => {
  const anchors = (path) =>
    (read(path).match(/(?<=^#+ ).*/gm) ?? []).map((title) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(join(ROOT, target)) && (!anchor || anchors(target).includes(anchor))
        ? []
        : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test("the README lists every page, and has the hello example as it is", () => {
  expect(PAGES.slice(1).filter((page) => !read("README.md").includes(`](${page}) |`))).toEqual([]);
  expect(read("README.md")).toContain(read("docs/examples/hello.ts"));
});

test("every callback has a row, and every script that a page names exists", () => {
  const firstCells = read("docs/callbacks.md")
    .match(/^\|[^|]*/gm)
    .join();
  expect(Object.keys(CONTRACTS).filter((name) => !firstCells.includes(`\`${name}\``))).toEqual([]);
  const { scripts } = JSON.parse(read("package.json"));
  expect(
    PAGES.flatMap((page) => read(page).match(/(?<=npm run )[\w:-]+/g) ?? []).filter(
      (name) => !(name in scripts),
    ),
  ).toEqual([]);
});
