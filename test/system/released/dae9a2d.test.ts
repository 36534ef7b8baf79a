// The fixtures are frozen from commit dae9a2d. A program that was written against it must keep working,
// so when one of these tests fails, it is the source that has to change.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../support/folders.js";
import { snippetSuite } from "../../support/snippets.js";
import { testExamples } from "./examples.js";

const FIXTURES = "test/system/released/fixtures/dae9a2d";
const PAGES = readdirSync(join(ROOT, FIXTURES, "pages")).map((name) => `${FIXTURES}/pages/${name}`);

snippetSuite(PAGES, "test/system/released/dae9a2d/snippets", FIXTURES);
testExamples(FIXTURES);
