import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { CONTRACTS } from "../../src/resource/contracts.js";
import { ROOT } from "../support/folders.js";
import { read, snippetSuite } from "../support/snippets.js";

const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];

snippetSuite(PAGES, "test/snippets", "docs");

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
