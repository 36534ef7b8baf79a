import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { CALLBACKS } from "../../../src/resource/callbacks.js";
import { exchangesIn } from "../../support/exchanges.js";
import { ROOT } from "../../support/folders.js";
import { read, snippetSuite } from "../../support/snippets.js";

const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];

// The tutorial's files build on one another, so test/system/package/tutorial.test.ts runs them.
snippetSuite(
  PAGES.filter((page) => page !== "docs/tutorial.md"),
  "test/snippets",
  "docs",
);

test("every http block follows a program and has a response, and the guides have at least 25", () => {
  const blocks = PAGES.flatMap((page) => read(page).match(/^```http$/gm) ?? []);
  const checked = PAGES.flatMap((page) => exchangesIn(read(page).replace(/^.*?(?:^```ts$|$(?!\n|.))/ms, "")));
  expect([checked.length, blocks.length >= 25]).toEqual([blocks.length, true]);
});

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

test("the README lists every page, and a page has the hello example as it is", () => {
  expect(PAGES.slice(1).filter((page) => !read("README.md").includes(`](${page}) |`))).toEqual([]);
  expect(read("docs/how-it-works.md")).toContain(read("docs/examples/hello.ts"));
});

test("every callback has a row, and every script that a page names exists", () => {
  const firstCells = read("docs/callbacks.md")
    .match(/^\|[^|]*/gm)
    .join();
  expect(Object.keys(CALLBACKS).filter((name) => !firstCells.includes(`\`${name}\``))).toEqual([]);
  const { scripts } = JSON.parse(read("package.json"));
  expect(
    PAGES.flatMap((page) => read(page).match(/(?<=npm run )[\w:-]+/g) ?? []).filter(
      (name) => !(name in scripts),
    ),
  ).toEqual([]);
});

test.each(["shop/sessions.ts", "shop/transaction.ts", "shop/rate-limit.ts", "wiki/markdown.ts"])(
  "the recipes have %s as it is, so that a fix to the example reaches them",
  (path) =>
    expect(read("docs/recipes.md")).toContain(
      `// ${path.split("/")[1]}\n${read(`docs/examples/${path}`)}\`\`\``,
    ),
);
