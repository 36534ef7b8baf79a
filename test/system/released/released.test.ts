// The fixtures are frozen from commit f85e374. A program that was written against it must keep working,
// so when one of these tests fails, it is the source that has to change.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { CASES } from "../../machine/cases.js";
import { ROOT } from "../../support/folders.js";
import { read, snippetSuite } from "../../support/snippets.js";
import { testExamples } from "./examples.js";
import { transcribe } from "./transcript.js";

const FIXTURES = "test/system/released/fixtures";
const PAGES = readdirSync(join(ROOT, FIXTURES, "pages")).map((name) => `${FIXTURES}/pages/${name}`);

snippetSuite(PAGES, "test/system/released/snippets", FIXTURES);

/** Where the release was wrong, and what is right. Accept can pick a charset too, so Vary must name it. */
const CORRECTIONS = { "an acceptable charset": ["vary: Accept-Charset", "vary: Accept-Charset, Accept"] };

describe("the response, the path and the order of callbacks are as released", () => {
  test.each(Object.entries(JSON.parse(read(`${FIXTURES}/transcript.json`))))("%s", async (name, released) => {
    const row = CASES.find(([title]) => title === name);
    const explanation = released.explanation.split("\n").at(-1);
    const expected = {
      ...released,
      explanation,
      headers: released.headers.replace(...(CORRECTIONS[name] ?? ["", ""])),
    };
    expect(await transcribe(row, false)).toEqual(expected);
    expect(await transcribe(row, true)).toEqual(expected);
  });
});

testExamples(FIXTURES);
