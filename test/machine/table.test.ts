import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import * as library from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { ResourceWalk } from "../../src/driver/resource-walk.js";
import { rows } from "../../src/machine/graph.js";
import { runs } from "../support/properties.js";
import { requests } from "../support/random-cases.js";
import { blueprints, makeResource } from "../support/random-resource.js";
import { NOW } from "../support/resources.js";

test("a node needs no fact, and fails with no status, that its row does not list", async () => {
  const [needed, failed] = [new Set(), new Set()];
  const { find } = ResourceWalk.prototype;
  const spy = vi.spyOn(ResourceWalk.prototype, "find").mockImplementation(function (fact) {
    // Any callback may read the content, which takes its limit.
    if (fact.name !== "bodyLimit") needed.add(`${this.node.id} ${fact.name}`);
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

/** A resource whose callbacks note that they were asked. Those in `waiting` answer with a promise. */
function noting(answers, waiting = []) {
  const asked = [];
  const callbacks = Object.entries(answers).map(([name, answer]) => [
    name,
    () => {
      asked.push(name);
      if (!waiting.includes(name)) return answer;
      return Promise.resolve().then(() => asked.push(`${name} has answered`) && answer);
    },
  ]);
  return { resource: Object.fromEntries(callbacks), asked };
}

test("a test asks for its second fact only if the first leaves the question open", async () => {
  const { resource } = noting({ knownMethods: ["GET"], allowedMethods: ["GET"], toJson: 1 });
  const askedAtB12 = async (method) =>
    (await inspect(resource, { method })).decisions[1].calls.map(({ name }) => name);
  expect(await askedAtB12("GET")).toEqual(["knownMethods"]);
  expect(await askedAtB12("PURGE")).toEqual(["knownMethods", "allowedMethods"]);
});

test("a rule that has met a promise asks nothing more until it has the answer, and asks nothing twice", async () => {
  const { resource, asked } = noting({ generateEtag: "1", expires: undefined, toJson: 1 }, ["generateEtag"]);
  expect((await inspect(resource)).status).toBe(200);
  expect(asked).toEqual(["generateEtag", "generateEtag has answered", "expires", "toJson"]);
});

test("the nodes that can find the write lock missing have a restart edge to G7", () => {
  const restarting = Object.values(library.graph).filter(({ restart }) => restart !== undefined);
  expect(restarting.map(({ id, restart }) => `${id} ${restart}`).sort()).toEqual(
    ["G7c", "H7a", "M20", "N11", "O14", "O16a", "P3"].map((id) => `${id} G7`),
  );
});
