import { createRequire } from "node:module";
import { expect, test } from "vitest";
import { applyJsonPatch } from "../../src/body/json/json-patch.js";
import { applyMergePatch } from "../../src/body/json/merge-patch.js";

const load = createRequire(import.meta.url);
const PUBLIC_CASES = ["tests", "spec_tests"]
  .flatMap((name) => load(`json-patch-test-suite/${name}.json`))
  .filter(({ patch, disabled }) => patch && !disabled);

test.each(PUBLIC_CASES)("JSON Patch passes public case %#: $comment", ({ doc, patch, expected, error }) => {
  const apply = () => applyJsonPatch(structuredClone(doc), patch, 10_000);
  if (error) expect(apply).toThrow(expect.objectContaining({ name: "HttpError" }));
  else expect(apply()).toEqual(expected ?? doc);
});

test.each(["/00", "/1e0", "/-1", "/length"])("%s is no index of an array", (path) => {
  expect(() => applyJsonPatch([1, 2], [{ op: "replace", path, value: 0 }], 100)).toThrow(/not there/);
});

test.each([
  [
    { a: 1, b: 2 },
    { a: null, c: 3 },
    { b: 2, c: 3 },
  ],
  [{ a: { b: 1, c: 2 } }, { a: { b: null } }, { a: { c: 2 } }],
  [{ a: [1, 2] }, { a: [null] }, { a: [null] }],
  [{ a: 1 }, { a: { b: { c: null } } }, { a: { b: {} } }],
  [[1], { a: 1 }, { a: 1 }],
  [{ a: 1 }, "text", "text"],
])("a merge patch of %j by %j gives %j, and changes neither", (target, patch, result) => {
  const before = structuredClone([target, patch]);
  expect([applyMergePatch(target, patch), target, patch]).toEqual([result, ...before]);
});
