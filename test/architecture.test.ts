import { readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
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
  ["forms"],
  ["driver"],
  ["render-cache"],
  ["after-commit", "declared", "write-lock", "idempotency", "live", "mount-fetch"],
  ["actions", "parents"],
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

const importsIn = (text) => [...text.matchAll(/(?:from |import\()"([^"]+)"/g)].map((match) => match[1]);

const modules = readdirSync(SOURCE, { recursive: true })
  .filter((path) => path.endsWith(".ts"))
  .map((path) => {
    const text = readFileSync(join(SOURCE, path), "utf8").replace(/\/\*.*?\*\/|^\s*\/\/.*?$/gms, "");
    return {
      path,
      text,
      imports: importsIn(text),
      valueImports: importsIn(text.replace(/^(?:import|export) type [^;]*;/gm, "")),
    };
  });

const filesAmong = (path, names) =>
  names.filter((name) => name.startsWith(".")).map((name) => join(path, "..", name.replace(/\.js$/, ".ts")));

const upward = (kind) =>
  modules.flatMap(({ path, [kind]: names }) =>
    filesAmong(path, names)
      .filter((target) => folderOf(target) !== folderOf(path) && depthOf(target) <= depthOf(path))
      .map((target) => ({ path, target })),
  );

test("every folder has a layer, and imports of values point down the layers", () => {
  expect(modules.filter(({ path }) => depthOf(path) === -1)).toEqual([]);
  expect(upward("valueImports")).toEqual([]);
});

test("the only types that are imported from above are those that docs/architecture.md names", () => {
  const targets = new Set(upward("imports").map(({ target }) => basename(target, ".ts")));
  expect([...targets].sort().join(" ")).toBe(
    "callbacks declaration declared-request define exchange plan resource-walk response-body route router",
  );
});

test("no import of a value leads in a circle", () => {
  const targets = new Map(modules.map(({ path, valueImports }) => [path, filesAmong(path, valueImports)]));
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

test("the machine has no clock, timer or global, and only its walk and its facts pass a promise on", () => {
  const wordsIn = (pattern) =>
    inFolder("machine").flatMap(({ path, text }) =>
      [...new Set(text.match(pattern))].map((word) => `${basename(path)}: ${word}`),
    );
  const impure =
    /\basync\b|\bawait\b|new Promise|Date\.now|new Date\(\)|performance\.|set(?:Timeout|Interval|Immediate)|process\b|console\.|globalThis|Math\.random/g;
  // `decide` looks at its surroundings before it starts: at the clock, and at whether the runtime has zstd.
  expect(wordsIn(impure)).toEqual([
    "decide.ts: Date.now",
    "given-walk.ts: globalThis",
    "given-walk.ts: process",
  ]);
  expect(wordsIn(/\.then\b/g)).toEqual(["facts.ts: .then", "walk.ts: .then"]);
});

// V8 makes such a function in the old generation, where it keeps all that it can see alive until a full collection.
test("a function literal is assigned to a property only where that is done once, and not for each request", () => {
  const assignment = /\.#?\w+ (?:\?\?|\|\|)?=\s+(?:async )?(?:function\b|\([^()]*\)(?:: [^=;]+)? =>)/;
  const assigning = modules.filter(({ text }) => assignment.test(text)).map(({ path }) => basename(path));
  expect(assigning.sort()).toEqual([
    "connection-manager.ts",
    "connections.ts",
    "html.ts",
    "zod-limits.ts",
    "zod-nodes.ts",
  ]);
});

test("test/ has the folders of src/, beside those for its support and for the suites that span the whole", () => {
  const foldersIn = (root) =>
    readdirSync(root, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? entry.name : []));
  const ofTests = foldersIn(join(ROOT, "test")).filter((name) => name !== "snippets");
  expect(ofTests.sort()).toEqual([...foldersIn(SOURCE), "support", "system"].sort());
});

test("no folder has more than sixteen files of its own", () => {
  const counts = new Map();
  const files = readdirSync(SOURCE, { recursive: true }).filter((path) => /\.(?:[jt]s|css|svg)$/.test(path));
  for (const path of files) counts.set(dirname(path), (counts.get(dirname(path)) ?? 0) + 1);
  expect([...counts].filter(([, count]) => count > 16)).toEqual([]);
  expect(counts.size).toBeGreaterThan(20);
});

const FEATURES = readFileSync(join(ROOT, "docs/architecture.md"), "utf8").split("\n## Features")[1];

test.each(["forms", "live", "write-lock", "idempotency", "render-cache", "after-commit"])(
  "only the files that docs/architecture.md names import from %s/",
  (folder) => {
    const row = FEATURES.split("\n").find((line) => line.startsWith(`| \`${folder}/\``));
    const importers = modules.filter(
      ({ path, imports }) =>
        folderOf(path) !== folder && imports.some((name) => name.includes(`/${folder}/`)),
    );
    const unnamed = importers.filter(
      ({ path }) => path !== "index.ts" && !row.includes(`\`${basename(path)}\``),
    );
    expect(importers.length).toBeGreaterThan(0);
    expect(unnamed.map(({ path }) => path)).toEqual([]);
  },
);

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
