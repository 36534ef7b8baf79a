import { cpSync, readFileSync, writeFileSync } from "node:fs";

const { exports, dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const entries = Object.values(exports).flatMap(
  (entry) => /^\.\/dist\/(.*)\.js$/.exec(entry.default)?.[1] ?? [],
);

// Node takes longer to find a hundred small modules than to run them, so each entry point is a few files.
const input = Object.fromEntries(entries.map((name) => [name, `src/${name}.ts`]));

// A bundler can leave out a whole file more surely than a part of one. So these modules have files of their own, and
// index.js runs nothing when it is loaded.
const keepApart = {
  name: "keep-apart",
  buildStart() {
    for (const id of ["src/http/http-error.ts", "src/declared/define.ts"])
      this.emitFile({ type: "chunk", id, preserveSignature: "allow-extension" });
  },
};

const modules = {
  input,
  external: Object.keys(dependencies),
  platform: "node",
  output: { dir: "dist", cleanDir: true, chunkFileNames: "shared/[name].js", minifyInternalExports: false },
  plugins: [keepApart],
};

// Only for loaders that cannot require() a module, as Jest's cannot. rou3 has no CommonJS, so it is built in.
const commonJs = {
  input,
  external: Object.keys(dependencies).filter((name) => name !== "rou3"),
  platform: "node",
  output: {
    dir: "dist",
    format: "cjs",
    entryFileNames: "[name].cjs",
    chunkFileNames: "shared/[name].cjs",
    dynamicImportInCjs: false,
    minifyInternalExports: false,
  },
  plugins: [
    {
      name: "licence-and-types",
      writeBundle() {
        cpSync("node_modules/rou3/LICENSE", "dist/shared/rou3.LICENSE");
        for (const name of entries) writeFileSync(`dist/${name}.d.cts`, 'export * from "./index.js";\n');
      },
    },
  ],
};

// The debugger's "What if" panel runs the machine in the browser.
const ASSETS = "dist/debugger/assets";
const IN_BROWSER = ["content-type", "fresh", "negotiator", "range-parser"];
const browser = {
  input: "src/debugger/viewer/what-if-engine.ts",
  platform: "browser",
  output: { file: `${ASSETS}/machine.js`, minify: true },
  plugins: [
    {
      name: "viewer-assets",
      writeBundle() {
        const licences = IN_BROWSER.map(
          (name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`)}`,
        );
        writeFileSync(`${ASSETS}/machine.LICENSE.txt`, licences.join("\n"));
        cpSync("src/debugger/viewer/assets", ASSETS, { recursive: true });
      },
    },
  ],
};

export default [modules, commonJs, browser];
