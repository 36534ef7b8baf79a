// Compares the working tree with 7cf6ba1, which has every feature and the engine that was released. Unlike the
// comparison with dae9a2d, this one has transactions, live streams, explanations and requests that nobody traces.
import fc from "fast-check";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { runs } from "../../support/properties.js";
import { requests } from "../../support/random-cases.js";
import { blueprints, makeResource } from "../../support/random-resource.js";
import { NOW } from "../../support/resources.js";
import { release, workingTree } from "./builds.js";

let builds = [];
beforeAll(async () => {
  vi.spyOn(console, "warn").mockImplementation(() => {});
  vi.useFakeTimers({ now: NOW, toFake: ["Date"] });
  builds = [await release("7cf6ba1"), await workingTree()];
});
afterAll(() => vi.useRealTimers());

const extras = fc.record({
  transaction: fc.constantFrom(undefined, undefined, "commits", "commits", "fails"),
  isLive: fc.constantFrom(false, false, false, true),
  hasErrorPage: fc.boolean(),
});

function appOf(build, blueprint, { transaction, isLive, hasErrorPage }) {
  const { Subject, takeCalls, logged } = makeResource(build, blueprint);
  const members = Subject.prototype;
  if (transaction !== undefined)
    members.aroundWrite = logged("aroundWrite", async (write) => {
      await write();
      if (transaction === "fails") throw new Error("The commit has failed.");
    });
  if (isLive) members.liveUpdates = logged("liveUpdates", () => true);
  if (hasErrorPage) members.toErrorHtml = logged("toErrorHtml", ({ status }) => `<p>${status}</p>`);
  const errors = [];
  const app = new build.Dispatcher({ onError: (error) => void errors.push(error.message) });
  return { app: app.route("/a/:id", Subject, { formats: true }), takeCalls, errors };
}

const withoutBoundary = (text) => text.replace(/(?<=boundary=|--)[\w-]{16,}/g, "");

/** Sends the request twice if it has an Idempotency-Key, first with a trace and then, to a new application, without. */
async function observe(build, blueprint, extra, request) {
  const times = request.headers["idempotency-key"] ? [1, 2] : [1];
  const [traced, untraced] = [appOf(build, blueprint, extra), appOf(build, blueprint, extra)];
  const observed = [];
  for (const _ of times) {
    const result = await build.inspect(traced.app, request);
    observed.push({
      status: result.status,
      headers: withoutBoundary([...result.headers].join("\n")),
      text: withoutBoundary(result.text),
      reported: traced.errors.splice(0),
      calls: traced.takeCalls(),
      decisions: result.decisions.map(({ id, answer, calls }) => [id, answer, calls.map(({ name }) => name)]),
      cause: [result.cause?.node, result.cause?.name],
      explanation: result.explain(),
    });
  }
  for (const _ of times) {
    const { url, ...init } = request;
    const response = await build.toFetchHandler(untraced.app)(new Request(`http://localhost${url}`, init));
    observed.push({
      status: response.status,
      headers: withoutBoundary([...response.headers].join("\n")),
      reported: untraced.errors.splice(0),
      calls: untraced.takeCalls(),
    });
    await response.body?.cancel();
  }
  return observed;
}

test("each request gets the same response, path, calls, cause and explanation, with a trace and without", async () => {
  const seen = { commits: 0, streams: 0, replays: 0 };
  const urls = fc.constantFrom(...Array(12).fill("/a/1"), "/a/1.txt", "/a/1?limit=x");
  const property = fc.asyncProperty(
    blueprints,
    extras,
    requests,
    urls,
    async (blueprint, extra, given, url) => {
      const watches = extra.isLive && given.method === "GET";
      const request = {
        ...given,
        url,
        headers: { ...given.headers, ...(watches && { accept: "text/event-stream" }) },
      };
      const before = await observe(builds[0], blueprint, extra, request);
      expect(await observe(builds[1], blueprint, extra, request)).toEqual(before);
      const { status, calls, headers } = before.at(-1);
      if (status < 400 && calls.includes("aroundWrite")) seen.commits++;
      if (status === 200 && calls.includes("liveUpdates")) seen.streams++;
      if (headers.includes("idempotent-replayed")) seen.replays++;
    },
  );
  await fc.assert(property, { ...runs(4000), unbiased: true });
  for (const [name, count] of Object.entries(seen)) expect(count, name).toBeGreaterThan(5);
});

test("decide gives the same status and path", async () => {
  const [before, after] = builds;
  const property = fc.property(blueprints, requests, ({ facts }, { method, headers }) => {
    expect(after.decide({ method, headers }, facts)).toEqual(before.decide({ method, headers }, facts));
  });
  fc.assert(property, { ...runs(4000), unbiased: true });
});
