/** Seeded and quick. `npm run fuzz` multiplies the runs, and FUZZ_SEED picks other cases. */
export const runs = (count) => ({
  seed: Number(process.env.FUZZ_SEED ?? 9110),
  numRuns: count * Number(process.env.FUZZ_SCALE ?? 1),
});
