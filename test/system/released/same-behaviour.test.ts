// Compares the working tree with the release dae9a2d, over random resources and requests.
import fc from "fast-check";
import { beforeAll, expect, test, vi } from "vitest";
import { runs } from "../../support/properties.js";
import { requests } from "../../support/random-cases.js";
import { blueprints, makeResource } from "../../support/random-resource.js";
import { NOW } from "../../support/resources.js";
import { release, workingTree } from "./builds.js";
import { asReleased } from "./corrections.js";

let builds = [];
beforeAll(async () => {
  vi.spyOn(console, "warn").mockImplementation(() => {});
  builds = [await release("dae9a2d"), await workingTree()];
});

function appOf(build, blueprint) {
  const errors = [];
  const { Subject, takeCalls } = makeResource(build, blueprint);
  const app = new build.Dispatcher({ onError: (error) => void errors.push(error.message) });
  return { app: app.route("/a/:id", Subject, { formats: true }), Subject, takeCalls, errors };
}

/** Sends the request twice, and then with other content, so that an Idempotency-Key is seen again. */
async function observe(build, blueprint, request) {
  const { app, takeCalls, errors } = appOf(build, blueprint);
  const retries = request.headers["idempotency-key"] ? [{}, { url: "/a/2" }] : [];
  const observed = [];
  for (const change of [{}, ...retries]) {
    takeCalls();
    const result = await build.inspect(app, { ...request, ...change, now: NOW });
    observed.push({
      status: result.status,
      headers: asReleased(
        [...result.headers]
          .map((line) => line.join(": "))
          .sort()
          .join("\n"),
      ),
      text: result.text,
      error: result.error?.message,
      reported: errors.splice(0),
      calls: takeCalls(),
      edges: result.decisions.map(({ id, answer }) => `${id} ${answer}`),
      traced: result.decisions.flatMap(({ id, calls }) => calls.map(({ name }) => `${id} ${name}`)),
    });
  }
  return observed;
}

/** The release gave an event stream validators, and showed the representation to a client who may not read. */
function meetsFault({ facts }, { headers }) {
  const mayRead = facts.allowedMethods?.includes("GET") ?? true;
  return facts.contentTypesProvided.includes("text/event-stream") || (!mayRead && "prefer" in headers);
}

test("each request gets the same response, by the same path, with the same calls in the same order", async () => {
  const taken = new Set();
  const urls = fc.constantFrom(...Array(12).fill("/a/1"), "/a/1.txt", "/a/1.png", "/a/1?limit=x");
  const property = fc.asyncProperty(blueprints, requests, urls, async (blueprint, request, url) => {
    fc.pre(!meetsFault(blueprint, request));
    const before = await observe(builds[0], blueprint, { ...request, url });
    expect(await observe(builds[1], blueprint, { ...request, url })).toEqual(before);
    for (const edge of before.flatMap(({ edges }) => edges)) taken.add(edge);
  });
  await fc.assert(property, { ...runs(12_000), unbiased: true });
  const edges = Object.keys(builds[0].graph).flatMap((id) => [`${id} true`, `${id} false`]);
  expect(edges.filter((edge) => !taken.has(edge))).toEqual([]);
});

/** Leaving facts out gives resources with few callbacks too. */
const sparseBlueprints = blueprints.chain((blueprint) =>
  fc.subarray(Object.entries(blueprint.facts)).map((kept) => ({
    ...blueprint,
    facts: { allowedMethods: blueprint.facts.allowedMethods ?? ["GET"], ...Object.fromEntries(kept) },
  })),
);
const soundBlueprints = fc
  .oneof(blueprints, sparseBlueprints)
  // The release left out the GET of a resource that only redirects. That was a fault.
  .filter(
    ({ facts }) =>
      facts.contentTypesProvided || !Object.keys(facts).some((name) => /^(?:prev|moved)/.test(name)),
  )
  .map((blueprint) => ({ ...blueprint, asyncEvery: 1000, throwsAt: 0 }));

async function analyse(build, blueprint) {
  const { app } = appOf(build, blueprint);
  const { paths } = await build.openapi(app, { info: { title: "T", version: "1" } });
  // The release has no examples of patches.
  for (const { patch } of Object.values(paths))
    for (const entry of Object.values(patch?.requestBody?.content ?? {})) delete entry.example;
  return { paths, exits: build.coverage(app).report() };
}

test("each resource has the same OpenAPI operations and the same exits", async () => {
  const statuses = new Set();
  const property = fc.asyncProperty(soundBlueprints, async (blueprint) => {
    const before = await analyse(builds[0], blueprint);
    expect(await analyse(builds[1], blueprint)).toEqual(before);
    for (const [status] of before.exits.matchAll(/\d{3}(?= at )/g)) statuses.add(status);
  });
  await fc.assert(property, { ...runs(1000), unbiased: true });
  expect(statuses.size).toBeGreaterThanOrEqual(25);
});

/** The cards, the wires and the statuses of a chart, without the wording on the cards. */
const shapesOf = (svg) => svg.replace(/<title>.*?<\/title>|<tspan.*?<\/tspan>|<style>.*<\/style>/gs, "");

test("each resource has the same chart", () => {
  const property = fc.property(soundBlueprints, (blueprint) => {
    const [before, after] = builds.map((build) =>
      build.renderDiagram(makeResource(build, blueprint).Subject),
    );
    expect(shapesOf(after)).toBe(shapesOf(before));
  });
  fc.assert(property, { ...runs(40), unbiased: true });
});

test("each node of the graph is as it was, and may have gained members and callbacks", () => {
  for (const [id, { asks, ...node }] of Object.entries(builds[0].graph)) {
    // B8a is passed over by every resource that has no parent.
    const changed = { J18: { question: "GET, HEAD or QUERY?" }, B8: { yes: "B8a" } };
    expect(builds[1].graph[id]).toMatchObject({ ...node, ...changed[id] });
    expect(builds[1].graph[id].asks.slice(0, asks.length)).toEqual(asks);
  }
});
