import { expect, test } from "vitest";
import { run } from "../../support/processes.js";

// A feature that a resource does not use must add no call to its requests. The counts do not depend on the machine.
const BUDGET = { GET: 420, PUT: 600 };

test("a warm request calls no more of our functions than the budget allows", async () => {
  const counts = JSON.parse(await run(process.execPath, ["test/system/bench/calls.js"]));
  expect(Object.keys(counts)).toHaveLength(4);
  for (const [request, count] of Object.entries(counts)) {
    expect(count, request).toBeGreaterThan(100);
    expect(count, request).toBeLessThanOrEqual(BUDGET[request.slice(0, 3)]);
  }
});
