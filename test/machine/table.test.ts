import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import * as library from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { Walk } from "../../src/driver/walk.js";
import { FACTS } from "../../src/machine/facts.js";
import { rows } from "../../src/machine/graph.js";
import { Memo } from "../../src/machine/memo.js";
import { FIRST, nodeAt } from "../../src/machine/position.js";
import { step } from "../../src/machine/step.js";
import { runs } from "../support/properties.js";
import { requests } from "../support/random-cases.js";
import { blueprints, makeResource } from "../support/random-resource.js";
import { NOW } from "../support/resources.js";

test("a node needs no fact, and fails with no status, that its row does not list", async () => {
  const gates = Object.values(rows).map(({ onlyWith }) => onlyWith);
  const [needed, failed] = [new Set(), new Set()];
  const { find } = Walk.prototype;
  const spy = vi.spyOn(Walk.prototype, "find").mockImplementation(function (fact) {
    // Whether the next node applies is asked on the edge that leads to it.
    const isGate = fact.name === "defines" && gates.includes(fact.callback.name);
    // Any callback may read the content, which takes its limit.
    if (!isGate && fact.name !== "bodyLimit") needed.add(`${this.driver.node} ${fact.name}`);
    return find.call(this, fact);
  });
  onTestFinished(() => spy.mockRestore());

  const property = fc.asyncProperty(
    blueprints,
    requests,
    fc.boolean(),
    async (blueprint, request, hasHook) => {
      const { Subject } = makeResource(library, { ...blueprint, throwsAt: 0 });
      if (hasHook) Subject.prototype.aroundWrite = (write) => write();
      const { error, path } = await inspect(Subject, { ...request, now: NOW });
      if (error instanceof library.HttpError) failed.add(`${path.at(-1)} ${error.status}`);
      spy.mockClear();
    },
  );
  await fc.assert(property, { ...runs(2500), unbiased: true });

  const unlisted = (pairs, list) =>
    [...pairs].filter((pair) => !rows[pair.split(" ")[0]][list]?.map(String).includes(pair.split(" ")[1]));
  expect([unlisted(needed, "needs"), unlisted(failed, "fails")]).toEqual([[], []]);
  expect([needed.size > 100, failed.size > 8]).toEqual([true, true]);
});

const request = (method, fields = {}) => ({ method, fields, hasContent: false });

test("the step function asks for one fact at a time, and gives the same step until that fact is known", () => {
  const memo = new Memo(request("GET"));
  expect([step(FIRST, memo), step(FIRST, memo)]).toEqual([FACTS.serviceAvailable, FACTS.serviceAvailable]);
  memo.record(FACTS.serviceAvailable, false);
  expect(step(step(FIRST, memo), memo)).toMatchObject({ kind: "exit", status: 503 });
});

test("a test needs its second fact only if the first leaves the question open", () => {
  const next = (method) => {
    const memo = new Memo(request(method));
    memo.record(FACTS.knownMethods, ["GET"]);
    return step(nodeAt("B12").entered, memo);
  };
  expect([next("GET").answer, next("PURGE")]).toEqual([true, FACTS.allowedMethods]);
});

test("the nodes that can find the write lock missing have a restart edge to G7", () => {
  const restarting = Object.values(library.graph).filter(({ restart }) => restart !== undefined);
  expect(restarting.map(({ id, restart }) => `${id} ${restart}`).sort()).toEqual(
    ["G7c", "H7a", "M20", "N11", "O14", "O16a", "P3"].map((id) => `${id} G7`),
  );
});
