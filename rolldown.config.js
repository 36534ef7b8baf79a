import { cpSync, readFileSync } from "node:fs";

const { exports, dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const entries = Object.values(exports).flatMap(
  (entry) => /^\.\/dist\/(.*)\.js$/.exec(entry.default)?.[1] ?? [],
);

// Node takes longer to find a hundred small modules than to run them, so each entry point is a few files.
export default {
  input: Object.fromEntries(entries.map((name) => [name, `src/${name}.ts`])),
  external: Object.keys(dependencies),
  platform: "node",
  output: { dir: "dist", cleanDir: true, chunkFileNames: "shared/[name].js", minifyInternalExports: false },
  plugins: [
    {
      name: "viewer-assets",
      writeBundle: () => cpSync("src/debugger/viewer/assets", "dist/debugger/assets", { recursive: true }),
    },
  ],
};
