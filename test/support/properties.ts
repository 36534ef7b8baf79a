import fc from "fast-check";
import { expect } from "vitest";

/** Seeded and quick. `npm run fuzz` multiplies the runs, and FUZZ_SEED picks other cases. */
export const runs = (count) => ({
  seed: Number(process.env.FUZZ_SEED ?? 9110),
  numRuns: count * Number(process.env.FUZZ_SCALE ?? 1),
});

/**
 * Asserts a property that gives a label for the kind of case that it has checked. Each of the expected labels must
 * come up in a twentieth of the runs, so that the property cannot hold by never reaching its interesting case.
 */
export function holdsForEach(labels, count, ...arbitrariesAndCheck) {
  const check = arbitrariesAndCheck.pop();
  const seen = new Map();
  const property = fc.property(...arbitrariesAndCheck, (...values) => {
    const label = check(...values);
    seen.set(label, (seen.get(label) ?? 0) + 1);
  });
  fc.assert(property, runs(count));
  const rare = labels.filter((label) => (seen.get(label) ?? 0) < count / 20);
  expect(rare, JSON.stringify([...seen])).toEqual([]);
}
