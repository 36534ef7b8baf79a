import { readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./support/folders.js";

const SOURCE = join(ROOT, "src");
const LAYERS = [
  ["index.ts"],
  ["testing", "debugger", "openapi"],
  ["analysis"],
  ["adapters"],
  ["middleware"],
  ["dispatch"],
  ["forms", "live"],
  ["driver"],
  ["declared", "write-lock", "idempotency", "mount-fetch"],
  ["machine"],
  ["resource"],
  ["message"],
  ["schema"],
  ["body"],
  ["client"],
  ["http"],
  ["runtime"],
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

const inFolder = (name) => modules.filter(({ path }) => folderOf(path) === name);

test("the client imports nothing from outside its folder but types", () => {
  const values = inFolder("client").flatMap(({ text }) =>
    [...text.matchAll(/^import (?!type )[^;]*from "([^"]+)"/gm)].map((match) => match[1]),
  );
  expect([values.length > 0, values.filter((name) => !name.startsWith("./"))]).toEqual([true, []]);
});

test("the machine does not wait, and has no clock, timer or global", () => {
  const impure =
    /\basync\b|\bawait\b|Promise|Awaitable|Date\.now|new Date\(\)|performance\.|set(?:Timeout|Interval|Immediate)|process\b|console\.|globalThis|Math\.random/g;
  const found = inFolder("machine").flatMap(({ path, text }) =>
    [...new Set(text.match(impure))].map((word) => `${basename(path)}: ${word}`),
  );
  // `decide` looks at its surroundings before it starts: at the clock, and at whether the runtime has zstd.
  expect(found).toEqual(["decide.ts: Date.now", "given-facts.ts: globalThis", "given-facts.ts: process"]);
});

test("no folder has more than sixteen files of its own", () => {
  const counts = new Map();
  const files = readdirSync(SOURCE, { recursive: true }).filter((path) => /\.(?:[jt]s|css|svg)$/.test(path));
  for (const path of files) counts.set(dirname(path), (counts.get(dirname(path)) ?? 0) + 1);
  expect([...counts].filter(([, count]) => count > 16)).toEqual([]);
  expect(counts.size).toBeGreaterThan(20);
});

test.each([
  ["forms", "dispatch/dispatcher dispatch/respond dispatch/settings index"],
  ["live", "dispatch/exchange dispatch/live dispatch/routing/router dispatch/settings index"],
  ["write-lock", "dispatch/settings driver/environment driver/state driver/walk"],
  [
    "idempotency",
    "dispatch/settings driver/environment driver/response-body driver/sources driver/state driver/walk index",
  ],
])("only the files that docs/architecture.md names import from %s/", (folder, expected) => {
  const importers = modules.filter(
    ({ path, imports }) => folderOf(path) !== folder && imports.some((name) => name.includes(`/${folder}/`)),
  );
  const names = importers.map(({ path }) => path.replaceAll(sep, "/").replace(/\.ts$/, ""));
  expect(names.sort().join(" ")).toBe(expected);
});

test("only the exchange and its time limit write their own fields", () => {
  const assignment = /\b(?:exchange|timeLimit)\.\w+ (?:\?\?|\|\|)?= /;
  expect(modules.filter(({ text }) => assignment.test(text)).map(({ path }) => path)).toEqual([]);
});

test.each([
  [
    "webmachine-ts",
    "Dispatcher HttpError Resource accepted cors created csrf defineResource eventStream formAction graph halt html ok representation securityHeaders seeOther",
  ],
  ["webmachine-ts/node", "StaticFiles file serve toFastifyPlugin toKoaMiddleware toNodeHandler"],
  ["webmachine-ts/fetch", "toFetchHandler toHonoMiddleware"],
  ["webmachine-ts/client", "ProblemError createClient unwrap"],
  ["webmachine-ts/machine", "decide"],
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
