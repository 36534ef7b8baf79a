import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { ROOT, writeFiles } from "../../support/folders.js";
import { run, start } from "../../support/processes.js";
import { read } from "../../support/snippets.js";
import { call } from "../../support/sockets.js";

const folder = mkdtempSync(join(tmpdir(), "webmachine-package-"));
afterAll(() => rmSync(folder, { recursive: true }));
const tool = (name) => join(ROOT, "node_modules/.bin", name);

let tarball: string;
beforeAll(async () => {
  await run("npm", ["pack", "--pack-destination", folder]);
  tarball = join(
    folder,
    readdirSync(folder).find((name) => name.endsWith(".tgz")),
  );
});

/** A repository of the working tree, so that what is not committed yet is tested too. */
async function repository() {
  const cwd = join(folder, "repository");
  const files = await run("git", ["ls-files", "--cached", "--others", "--exclude-standard", "-z"]);
  for (const name of files.split("\0").filter((path) => path && existsSync(join(ROOT, path))))
    cpSync(join(ROOT, name), join(cwd, name));
  await run("git", ["init"], { cwd });
  await run("git", ["add", "."], { cwd });
  await run(
    "git",
    ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "Test"],
    { cwd },
  );
  return `git+${pathToFileURL(cwd)}`;
}

const SERVER = `
const app = new Dispatcher().route("/hello/:name", { toJson() { return { hello: this.params.name }; } });
attachDebugger(app);
serve(app, { port: 0 }).then(({ url }) => console.log(url));`;
const IMPORTS = {
  Dispatcher: "webmachine-ts",
  serve: "webmachine-ts/node",
  attachDebugger: "webmachine-ts/debugger",
};
const program = (line) => Object.entries(IMPORTS).map(line).join("\n") + SERVER;

describe.each([
  ["npm pack", () => tarball],
  ["a git URL", repository],
])("installed from %s", (name, source) => {
  const cwd = join(folder, `from ${name}`);
  beforeAll(async () => {
    mkdirSync(cwd);
    writeFiles(cwd, {
      "package.json": '{ "type": "module" }',
      "import.js": program(([member, entry]) => `import { ${member} } from "${entry}";`),
      "require.cjs": program(([member, entry]) => `const { ${member} } = require("${entry}");`),
    });
    await run("npm", ["install", "--engine-strict", "--no-audit", await source(), "@types/node@20"], { cwd });
  });

  test("it brings its few dependencies and no host", () => {
    expect(
      readdirSync(join(cwd, "node_modules"))
        .filter((entry) => !/^[.@]|^undici-types$/.test(entry))
        .join(" "),
    ).toBe("content-type cookie etag fresh mime-db mime-types negotiator range-parser rou3 webmachine-ts");
  });

  test.each(["import.js", "require.cjs"])("%s serves a request and the debugger", async (script) => {
    const { url, stop, output } = await start(process.execPath, [script], { cwd });
    onTestFinished(() => stop());
    expect((await call(url, "/hello/world")).json).toEqual({ hello: "world" });
    expect((await call(url, "/wmtrace")).json).toMatchObject([{ url: "/hello/world", decidedAt: "O18" }]);
    for (const asset of ["main.js", "viewer.css", "icon.svg"])
      expect((await call(url, `/wmtrace/assets/${asset}`)).status).toBe(200);
    expect(output()).toBe(`${url}\n`);
  });

  test.each(["module", "commonjs"])(
    "without swagger-ui-dist, /docs says what to install, and the document works (%s)",
    async (type) => {
      const script = `(async () => {
      const load = (name) => ${type === "module" ? "import" : "require"}(name);
      const app = new (await load("webmachine-ts")).Dispatcher().route("/a", { toJson: () => 1 });
      (await load("webmachine-ts/openapi")).attachDocs(app, { info: { title: "T", version: "1" } });
      const { inspect } = await load("webmachine-ts/testing");
      for (const url of ["/docs", "/openapi.json"]) console.log((await inspect(app, { url })).text);
    })()`;
      const flags = [`--input-type=${type}`, "--no-experimental-require-module"];
      expect(await run(process.execPath, [...flags, "-e", script], { cwd })).toMatch(
        /npm install swagger-ui-dist.*"operationId":"getA"/s,
      );
    },
  );

  test("Node loads one copy, however it is asked for", async () => {
    const script =
      'import("webmachine-ts").then((esm) => console.log(esm.Resource === require("webmachine-ts").Resource))';
    expect(await run(process.execPath, ["--input-type=commonjs", "-e", script], { cwd })).toBe("true\n");
  });

  test("an esbuild bundle runs, made as the docs say", async () => {
    const [, flags, flag] = /^(--bundle.*) --banner:js='(.*)'/m.exec(read("docs/deployment.md"));
    const args = [...flags.split(" "), `--banner:js=${flag}`, "--outfile=../bundle.mjs"];
    await run(tool("esbuild"), ["import.js", ...args], { cwd });
    const { url, stop } = await start(process.execPath, ["bundle.mjs"], { cwd: folder });
    onTestFinished(() => stop());
    expect((await call(url, "/hello/world")).json).toEqual({ hello: "world" });
  });

  test("every link in its pages leads to a file that it has", () => {
    const root = join(cwd, "node_modules/webmachine-ts");
    const pages = ["README.md", ...readdirSync(join(root, "docs")).map((page) => `docs/${page}`)];
    const links = pages
      .filter((page) => page.endsWith(".md"))
      .flatMap((page) =>
        (readFileSync(join(root, page), "utf8").match(/(?<=\]\()(?!https?:)[^)#]+/g) ?? []).map((link) =>
          join(root, page, "..", link),
        ),
      );
    expect(links.length).toBeGreaterThan(50);
    expect(links.filter((link) => !existsSync(link))).toEqual([]);
  });

  test.each([
    ["nodenext", "nodenext", "es2023"],
    ["preserve", "bundler", "es2022,dom"],
  ])(
    "a strict project with module %s compiles against its declarations",
    async (module, moduleResolution, lib) => {
      cpSync(join(ROOT, "test/system/package/consumer.ts"), join(cwd, "consumer.ts"));
      // The same program as CommonJS, which has no await at its top.
      writeFiles(cwd, {
        "consumer.cts": read("test/system/package/consumer.ts").replace(/^.*\bawait (?!this).*$/gm, ""),
      });
      const strictness = {
        strict: true,
        exactOptionalPropertyTypes: true,
        noImplicitOverride: true,
        skipLibCheck: false,
      };
      const compilerOptions = {
        module,
        moduleResolution,
        lib: lib.split(","),
        target: "es2022",
        types: ["node"],
        noEmit: true,
        ...strictness,
      };
      for (const file of ["consumer.ts", "consumer.cts"]) {
        writeFiles(cwd, { "tsconfig.json": JSON.stringify({ compilerOptions, files: [file] }) });
        expect(await run(tool("tsc"), [], { cwd })).toBe("");
      }
    },
  );
});

test.each([
  ["its default set-up", "commonjs", ""],
  ["ES modules", "module", "--experimental-vm-modules"],
])("Jest with %s runs inspect", async (_, type, NODE_OPTIONS) => {
  const cwd = join(folder, `jest-${type}`);
  const load = (names, entry) =>
    type === "module" ? `import { ${names} } from "${entry}";` : `const { ${names} } = require("${entry}");`;
  writeFiles(cwd, {
    "package.json": JSON.stringify({ type }),
    "public/a.txt": "hello",
    "app.test.js": `
      ${load("Dispatcher, ok", "webmachine-ts")}
      ${load("StaticFiles", "webmachine-ts/node")}
      ${load("inspect", "webmachine-ts/testing")}
      const app = new Dispatcher()
        .route("/files/:path*", StaticFiles, { args: { root: "public" } })
        .route("/echo", { allowedMethods: () => ["POST"], async fromJson() { return ok(await this.request.json()); } });
      test("a file", async () => expect((await inspect(app, { url: "/files/a.txt" })).text).toBe("hello"));
      test("JSON", async () => expect((await inspect(app, { url: "/echo", method: "POST", json: [{}] })).json).toEqual([{}]));`,
  });
  await run("npm", ["install", "--no-audit", tarball, "jest@30"], { cwd });
  const report = await run(join(cwd, "node_modules/.bin/jest"), ["--json"], { cwd, env: { NODE_OPTIONS } });
  expect(JSON.parse(report)).toMatchObject({ success: true, numPassedTests: 2 });
});

test("publint finds nothing", async () => {
  expect(await run(tool("publint"), ["run", tarball, "--strict"])).toContain("All good");
});

test("attw finds nothing", async () => {
  await expect(run(tool("attw"), [tarball, "--profile", "esm-only"])).resolves.toContain(
    "webmachine-ts/node",
  );
});
