// Makes every change to the public API visible in review. `npm run api-report` rewrites the report.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { ROOT } from "../../support/folders.js";
import { run } from "../../support/processes.js";

const DIST = join(ROOT, "dist");
const printer = ts.createPrinter({ removeComments: true });

/** Each entry point's exports, and then every declaration of ours that they reach, in the order of their names. */
function report(entries) {
  const program = ts.createProgram([...entries.values()], { module: ts.ModuleKind.NodeNext, types: [] });
  const checker = program.getTypeChecker();
  const declarations = new Map();

  const follow = (alias) => {
    const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
    for (const declaration of symbol.declarations ?? []) {
      const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
      const file = statement.getSourceFile();
      if (statement.parent !== file || !file.fileName.startsWith(DIST) || declarations.has(statement))
        continue;
      const text = printer.printNode(ts.EmitHint.Unspecified, statement, file);
      declarations.set(statement, {
        name: symbol.name,
        text: text.replace(/^(?:export )?(?:declare )?/, ""),
      });
      visit(statement);
    }
  };
  const visit = (node) => {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) follow(symbol);
    ts.forEachChild(node, visit);
  };

  const lists = [...entries].map(([name, path]) => {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)));
    for (const symbol of exported) follow(symbol);
    return `// ${name}\n${exported
      .map((symbol) => `//   ${symbol.name}`)
      .sort()
      .join("\n")}`;
  });
  const byName = [...declarations.values()].sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name));
  return `${[...lists, ...byName.map(({ text }) => text)].join("\n\n")}\n`;
}

test("the public API is as the committed report has it", async () => {
  await run("npm", ["run", "build"]);
  const { name, exports } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const entries = Object.entries(exports)
    .filter(([, target]) => target.default !== undefined)
    .map(([path, target]) => [name + path.slice(1), join(ROOT, target.default.replace(/\.js$/, ".d.ts"))]);
  await expect(report(new Map(entries))).toMatchFileSnapshot("api-report.txt");
});
