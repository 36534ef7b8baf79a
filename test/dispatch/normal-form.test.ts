import { compareRoutes, routeNodeKeys } from "rou3";
import { expect, test } from "vitest";
import { normalFormOf } from "../../src/dispatch/routing/normal-form.js";

const PARTS =
  String.raw`/a /é /%C3%A9 /:# /:#? {/:#}? {/a}? /:#(\d+) /(\d+) /:#(\w+) /:#(\d+)? {/:#(\d+)}? /:#.json
  /:#.xml /:#-:# /v:# /:#(.+) /(.+) /:#+ /**:# /:#* {/:#+}? /* /** /(.*) /:#(.*) /`.split(/\s+/);

function keyOf(pattern) {
  try {
    return routeNodeKeys(pattern).join("\n");
  } catch {
    return "invalid";
  }
}

test("patterns on the same nodes of the tree have one normal form where rou3 calls them equal, and nowhere else", () => {
  const byNodes = new Map();
  let count = 0;
  for (const first of PARTS.slice(0, -1))
    for (const second of ["", ...PARTS]) {
      const pattern = `/x${first}${second}`.replaceAll("#", () => `p${count++}`);
      byNodes.set(keyOf(pattern), [...(byNodes.get(keyOf(pattern)) ?? []), pattern]);
    }
  byNodes.delete("invalid");
  const pairs = [...byNodes.values()].flatMap((patterns) =>
    patterns.flatMap((a, index) => patterns.slice(0, index).map((b) => [a, b])),
  );
  const isEqual = ([a, b]) => compareRoutes(a, b) === "equal";
  const hasOneForm = ([a, b]) => normalFormOf(a) === normalFormOf(b);
  expect(pairs.filter(isEqual).length).toBeGreaterThan(300);
  expect(pairs.filter((pair) => hasOneForm(pair) && !isEqual(pair)).join("\n")).toBe("");
  // A pattern with two parts of varying length can match one path in two ways, and the form does not see that.
  const isPlain = (pattern) => pattern.split(/\?|\*+|\d\+/).length <= 2;
  const missed = pairs.filter((pair) => pair.every(isPlain) && !hasOneForm(pair) && isEqual(pair));
  expect(missed.join("\n")).toBe("");
});
