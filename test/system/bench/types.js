// What it costs to type-check an API and a call of each of its routes, beside Hono's client: npm run bench:types
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { fileURLToPath, pathToFileURL } from "node:url";
import { printTable } from "./statistics.js";

const TOOLS = fileURLToPath(new URL("../tools/", import.meta.url));
const FOLDER = `${TOOLS}snippets/type-cost`;

const each = (count, line) => Array.from({ length: count }, (_, n) => line(n)).join("\n");
const schemas = (n) => `
const Params${n} = z.object({ id: z.string() });
const Draft${n} = z.object({ title${n}: z.string(), tags: z.array(z.string()), count: z.number().optional() });`;

/** Each route has a GET and a PUT with schemas of its own, and the client calls both and uses their data. */
const PROGRAMS = {
  "webmachine-ts": (count) => `
import { Dispatcher, defineResource, ok } from "webmachine-ts";
import { createClient } from "webmachine-ts/client";
import { z } from "zod";
${each(
  count,
  (n) => `${schemas(n)}
class Item${n} extends defineResource({ params: Params${n}, representation: Draft${n}, GET: {}, PUT: { body: Draft${n}, ok: Draft${n} } }) {
  override load() { return { title${n}: this.params.id, tags: ["a"] }; }
  override put(draft: z.infer<typeof Draft${n}>) { return ok(draft); }
}`,
)}
const routes = { ${each(count, (n) => `"/items${n}/:id": Item${n},`)} };
new Dispatcher().routeAll(routes);
const api = createClient<typeof routes>("/");
${each(
  count,
  (n) => `export async function use${n}(): Promise<string> {
  const read = await api.get("/items${n}/:id", { params: { id: "1" } });
  const written = await api.put("/items${n}/:id", { params: { id: "1" }, body: { title${n}: "a", tags: [] } });
  return read.ok && written.ok ? read.data.title${n} + written.data.title${n} : "";
}`,
)}`,
  Hono: (count) => `
import { zValidator } from "@hono/zod-validator";
import { Hono } from "hono";
import { hc } from "hono/client";
import { z } from "zod";
${each(count, schemas)}
${each(
  count / 10,
  (group) => `const group${group} = new Hono()
${each(10, (index) => {
  const n = group * 10 + index;
  return `.get("/items${n}/:id", zValidator("param", Params${n}), (c) => c.json({ title${n}: c.req.valid("param").id, tags: ["a"] }, 200))
.put("/items${n}/:id", zValidator("param", Params${n}), zValidator("json", Draft${n}), (c) => c.json(c.req.valid("json"), 200))`;
})};`,
)}
const app = new Hono()${each(count / 10, (group) => `.route("/", group${group})`)};
const api = hc<typeof app>("/");
${each(
  count,
  (n) => `export async function use${n}(): Promise<string> {
  const read = await api.items${n}[":id"].$get({ param: { id: "1" } });
  const written = await api.items${n}[":id"].$put({ param: { id: "1" }, json: { title${n}: "a", tags: [] } });
  return read.ok && written.ok ? (await read.json()).title${n} + (await written.json()).title${n} : "";
}`,
)}`,
};

/** Compiles with TypeScript 5.9, whose count of instantiations is the same on every run. A type error throws. */
export function measure(library, count) {
  const compilerOptions = {
    ...{
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: "nodenext",
      target: "es2023",
      types: ["node"],
    },
    paths: {
      "webmachine-ts": ["../../../../../dist/index.d.ts"],
      "webmachine-ts/client": ["../../../../../dist/client/index.d.ts"],
    },
  };
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(`${FOLDER}/program.ts`, PROGRAMS[library](count));
  writeFileSync(`${FOLDER}/tsconfig.json`, JSON.stringify({ compilerOptions, files: ["program.ts"] }));
  const args = [`${TOOLS}node_modules/typescript/bin/tsc`, "-p", FOLDER, "--extendedDiagnostics"];
  const report = execFileSync(process.execPath, args, { encoding: "utf8" });
  const figure = (name) => Number(new RegExp(`^${name}: +([\\d.]+)`, "m").exec(report)[1]);
  return { instantiations: figure("Instantiations"), seconds: figure("Check time") };
}

if (import.meta.url === pathToFileURL(process.argv[1]).href) {
  const rows = [30, 300].map((count) => {
    const [ours, hono] = Object.keys(PROGRAMS).map((library) => measure(library, count));
    const share = (name) => (ours[name] / hono[name]).toFixed(2);
    return [count, ours.instantiations, hono.instantiations, share("instantiations"), share("seconds")];
  });
  printTable(["Routes", "Instantiations", "Hono's", "Share of Hono's", "Share of Hono's time"], rows);
}
