import { readdirSync, readFileSync } from "node:fs";
import { join, relative, resolve, sep } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./support/folders.js";

const SOURCE = join(ROOT, "src");
const LAYERS = [
  ["index.ts"],
  ["testing", "debugger", "openapi"],
  ["survey"],
  ["adapters"],
  ["dispatch"],
  ["declared"],
  ["machine"],
  ["resource"],
  ["http"],
];
const folderOf = (path) => path.split(sep)[0];
const depthOf = (path) => LAYERS.findIndex((names) => names.includes(folderOf(path)));

const modules = readdirSync(SOURCE, { recursive: true })
  .filter((path) => path.endsWith(".ts"))
  .map((path) => {
    const text = readFileSync(join(SOURCE, path), "utf8").replace(/\/\*.*?\*\/|^\s*\/\/.*?$/gms, "");
    return {
      path,
      text,
      imports: [...text.matchAll(/(?:from |import\()"([^"]+)"/g)].map((match) => match[1]),
    };
  });

test("imports point down the layers", () => {
  const upward = modules.flatMap(({ path, imports }) =>
    imports
      .filter((name) => name.startsWith("."))
      .map((name) => relative(SOURCE, resolve(SOURCE, path, "..", name)))
      .filter((target) => folderOf(target) !== folderOf(path) && depthOf(target) <= depthOf(path))
      .map((target) => `${path} imports ${target}`),
  );
  expect([modules.filter(({ path }) => depthOf(path) === -1), upward]).toEqual([[], []]);
});

test("no import leads in a circle, not even one of types", () => {
  const targets = new Map(
    modules.map(({ path, imports }) => [
      path,
      imports
        .filter((name) => name.startsWith("."))
        .map((name) => join(path, "..", name.replace(/\.js$/, ".ts"))),
    ]),
  );
  const cleared = new Set();
  const visit = (path, trail) => {
    expect(trail, [...trail, path].join(" → ")).not.toContain(path);
    if (cleared.has(path)) return;
    for (const target of targets.get(path)) visit(target, [...trail, path]);
    cleared.add(path);
  };
  for (const { path } of modules) visit(path, []);
  expect(cleared.size).toBe(modules.length);
});

test("only the Node adapters and the trace directory know sockets or files", () => {
  const knowing = modules.filter(({ imports }) =>
    imports.some((name) => /^node:(fs|net|tls|https?|http2)/.test(name)),
  );
  expect(
    knowing.map(({ path }) => path).filter((path) => !path.startsWith(join("adapters", "node"))),
  ).toEqual([join("debugger", "directory.ts")]);
});

test("the machine has no clock, timer or global", () => {
  const impure =
    /Date\.now|new Date\(\)|performance\.|setTimeout|setInterval|setImmediate|process\.|console\.|globalThis|Math\.random/;
  expect(
    modules
      .filter(({ path, text }) => folderOf(path) === "machine" && impure.test(text))
      .map(({ path }) => path),
  ).toEqual([]);
});

test.each([
  [
    "webmachine-ts",
    "Dispatcher HttpError Resource accepted cors created defineResource eventStream graph halt html ok representation seeOther",
  ],
  ["webmachine-ts/node", "StaticFiles file serve toFastifyPlugin toKoaMiddleware toNodeHandler"],
  ["webmachine-ts/fetch", "toFetchHandler toHonoMiddleware"],
  ["webmachine-ts/openapi", "attachDocs openapi"],
  ["webmachine-ts/testing", "audit coverage inspect"],
  ["webmachine-ts/debugger", "attachDebugger renderDiagram"],
])("%s exports what is promised, and no more", async (entry, names) => {
  expect(
    Object.keys(await import(entry))
      .sort()
      .join(" "),
  ).toBe(names);
});
