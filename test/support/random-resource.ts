import fc from "fast-check";
import { z } from "zod";
import { callbackFor, facts, OUTCOMES, outcomes } from "./random-cases.js";

/** Random resources, classic and declared, which can be made with any build of the library. */

const HANDLERS = ["processPost", "deleteResource", "processMethod", "handleException", "finishRequest"];
const DECLARED_FACTS = /^(?:allowedMethods|queryTypesAccepted|(?:content|patch)Types.*)$/;

export const blueprints = fc.record({
  facts,
  outcome: outcomes,
  handlers: fc.subarray(HANDLERS),
  isDeclared: fc.constantFrom(false, false, true),
  declares: fc.subarray(["query", "headers", "anonymous", "creates", "errors", "results", "load"]),
  hashesBody: fc.constantFrom(false, false, false, true),
  streams: fc.constantFrom(false, false, false, true),
  /** Every callback whose number in the order of calls is a multiple of this is async. */
  asyncEvery: fc.constantFrom(1, 2, 3, 1000, 1000),
  /** The callback with this number in the order of calls throws. */
  throwsAt: fc.integer({ min: 1, max: 120 }),
  thrown: fc.constantFrom("Error", "HttpError", "halt"),
});

function declare({ defineResource }, { declares, facts }) {
  const given = (name, value) => (declares.includes(name) ? value : undefined);
  const Draft = z.object({ title: z.string() });
  const results = given("results", { ok: Draft, created: Draft, accepted: true, seeOther: true });
  const errors = given("errors", { 402: "Pay first." });
  return defineResource({
    query: given("query", z.object({ limit: z.int().optional() })),
    headers: given("headers", z.object({ "x-account": z.string().optional() })),
    representation: z.object({ title: z.string(), id: z.int() }),
    // The release did not tell caches when an anonymous method knew its user. That was a fault.
    GET: { anonymous: given("anonymous", facts.isAuthorized === true ? undefined : true), errors },
    QUERY: { body: Draft },
    PUT: { body: Draft, creates: given("creates", true), errors },
    POST: { body: Draft, errors, ...results },
    PATCH: { errors },
    DELETE: {},
  });
}

/** Gives the resource's class, and a function that takes the calls that the last request's instance has got. */
export function makeResource(build, blueprint) {
  const { isDeclared, handlers, hashesBody, streams, asyncEvery, throwsAt, thrown } = blueprint;
  let calls = [];
  let serving: object | undefined;

  const logged = (name, callback) =>
    function (...parameters) {
      // To learn whether the client of a write may read, another instance is asked as well.
      serving ??= this;
      if (this !== serving) return callback.apply(this, parameters);
      const isLate = /^(?:resourceExists|generateEtag|load|render|write)$/.test(name);
      const count = calls.push(isLate ? `${name} ${Object.values(this.negotiated)}` : name);
      const answer = () => {
        if (count !== throwsAt) return callback.apply(this, parameters);
        if (thrown === "halt") build.halt(299, { body: "halted" });
        throw thrown === "Error" ? new Error("broken") : new build.HttpError(402, "Pay first.");
      };
      return count % asyncEvery === 0 ? Promise.resolve().then(answer) : answer();
    };
  const state = { title: "é", id: 1 };
  const render = logged("render", function () {
    if (streams && !isDeclared) return new Blob(["streamed"]).stream();
    return this.negotiated.type === "application/json" ? state : "café";
  });
  const write = logged("write", () => OUTCOMES[blueprint.outcome](build));

  class Subject extends (isDeclared ? declare(build, blueprint) : build.Resource) {}
  const members = Subject.prototype;
  for (const [name, fact] of Object.entries(blueprint.facts))
    if (!isDeclared || !DECLARED_FACTS.test(name))
      members[name] = logged(name, callbackFor(name, fact, { render, write }));
  if (hashesBody)
    members.generateEtag = logged("generateEtag", function () {
      return this.bodyEtag();
    });
  for (const name of handlers)
    members[name] = /^(?:process|delete)/.test(name) ? write : logged(name, () => {});
  if (isDeclared) {
    Object.assign(members, { put: write, post: write, delete: write, toJson: logged("render", () => state) });
    if (blueprint.declares.includes("load")) members.load = logged("load", () => state);
    if (blueprint.declares.includes("creates") && !("forbidden" in blueprint.facts))
      members.forbidden = logged("forbidden", () => false);
  }

  const takeCalls = () => {
    const taken = calls;
    calls = [];
    serving = undefined;
    return taken;
  };
  return { Subject, takeCalls, logged };
}
