import { describe, expect, test } from "vitest";
import { Dispatcher, defineResource, HttpError, halt, Resource } from "webmachine-ts";
import { createClient } from "webmachine-ts/client";
import { renderDiagram } from "webmachine-ts/debugger";
import { toFetchHandler } from "webmachine-ts/fetch";
import { openapi } from "webmachine-ts/openapi";
import { audit, coverage, inspect } from "webmachine-ts/testing";
import { z } from "zod";
import { gate, sleep } from "../support/async.js";
import { ISSUE, tenants } from "./tenants.js";

const throwing = (error) => () => {
  throw error;
};

describe("a child", () => {
  test("has its parent, and the params of its ancestors", async () => {
    const { json, path, resource } = await tenants().send("ann");
    expect(json).toEqual({ name: "Bug in Acme's site" });
    expect(path.join(" ")).toContain("B9 B8 B8a B7 ");
    expect(resource.params).toEqual({ org: "acme", project: 1, issue: 7 });
    expect(resource.parent.parent.state).toEqual({ name: "Acme" });
  });

  test.each([
    ["a client with no credentials", undefined, {}, 401, "Org: isAuthorized"],
    ["a stranger", "eve", {}, 404, "Org: load"],
    ["forbidden", "ann", { org: { forbidden: () => true } }, 403, "Org: forbidden"],
    [
      "forbiddenByState",
      "ann",
      { project: { forbiddenByState: async () => "Archived." } },
      403,
      "Project: forbiddenByState",
    ],
    ["resourceExists", "ann", { project: { resourceExists: () => false } }, 404, "Project: resourceExists"],
    ["previouslyExisted", "eve", { org: { previouslyExisted: () => true } }, 410, "Org: previouslyExisted"],
    [
      "a scope",
      "ann",
      { org: { grantedScopes: () => ["a"] }, declares: { org: { GET: { scopes: ["b"] } } } },
      403,
      "Org: grantedScopes",
    ],
    ["a throw", "ann", { org: { load: throwing(new HttpError(402)) } }, 402, "Org: load"],
    [
      "handleException",
      "ann",
      { org: { load: throwing(new Error("down")), handleException: () => new HttpError(503) } },
      503,
      "Org: load",
    ],
  ])(
    "is refused for %s, whatever the method, and the cause names the ancestor",
    async (_, user, setup, status, name) => {
      const { send } = tenants({
        ...setup,
        issue: { forbidden: () => false, load: throwing(new Error("reached")) },
      });
      for (const method of ["GET", "HEAD", "PUT", "POST", "DELETE", "OPTIONS"]) {
        const result = await send(user, { method });
        expect(result, method).toMatchObject({ status, cause: { node: "B8a", name } });
      }
    },
  );

  test("passes on the parent's challenge and its words, and explains itself", async () => {
    const { send } = tenants({ project: { forbiddenByState: () => "Archived." } });
    expect((await send(undefined)).headers.get("www-authenticate")).toBe("Bearer");
    expect((await send("ann")).json.detail).toBe("Archived.");
    expect((await send("eve")).explain()).toContain("Cause: at B8a, Org: load() returned undefined");
  });

  test("has its ancestors asked outermost first, as for a GET, and for nothing but their guards and state", async () => {
    const calls = [];
    const noting = (level) =>
      Object.fromEntries(
        Object.entries({
          ...{
            isAuthorized: true,
            forbidden: false,
            rateLimited: false,
            variances: [],
            resourceExists: true,
          },
          ...{
            forbiddenByState: false,
            generateEtag: "1",
            movedPermanently: false,
            finishRequest: undefined,
          },
        }).map(([name, answer]) => [
          name,
          function () {
            calls.push(`${level} ${this.request.method} ${name}`);
            return answer;
          },
        ]),
      );
    await tenants({ org: noting("org"), project: noting("project") }).send("ann", { method: "DELETE" });
    const asked = ["isAuthorized", "forbidden", "variances", "resourceExists", "forbiddenByState"];
    expect(calls).toEqual([
      ...["org", "project"].flatMap((level) => asked.map((name) => `${level} GET ${name}`)),
      "project GET finishRequest",
      "org GET finishRequest",
    ]);
  });

  test.each([
    ["GET", 308, 308],
    ["DELETE", 308, 404],
    ["DELETE", 200, 404],
    ["DELETE", 303, 303],
  ])("answers a %s whose ancestor halts with %d with %d", async (method, halted, status) => {
    const load = () => halt(halted, { headers: { location: "/orgs/new" } });
    const result = await tenants({ org: { load } }).send("ann", { method });
    expect(result.status).toBe(status);
    expect(result.headers.has("location")).toBe(status !== 404);
  });

  test("shares locals with its ancestors, and gets the headers that they set", async () => {
    const org = {
      forbidden() {
        this.locals.role = "owner";
        return false;
      },
      variances: () => ["X-Region"],
      finishRequest() {
        this.response.headers.set("x-org", this.params.org);
      },
    };
    const { headers, resource } = await tenants({ org }).send("ann");
    expect(resource.locals.role).toBe("owner");
    expect(Object.fromEntries(headers)).toMatchObject({ "x-org": "acme", vary: "X-Region" });
  });

  test("lets a stranger past an anonymous ancestor only", async () => {
    const setup = {
      org: { load: () => ({ name: "Open" }) },
      declares: { org: { GET: { anonymous: true } } },
    };
    expect((await tenants(setup).send(undefined)).status).toBe(200);
    expect((await tenants({ ...setup, project: { isAuthorized: () => false } }).send(undefined)).status).toBe(
      401,
    );
  });

  test("checks an ancestor's headers, varies by them, and tells requests with one key apart by them", async () => {
    const declares = { org: { headers: z.object({ "x-region": z.enum(["eu", "us"]) }) } };
    const { send } = tenants({ declares, issue: { idempotencyScope: () => "ann" } });
    const post = (region) =>
      send("ann", { method: "POST", headers: { "x-region": region, "idempotency-key": "k" } });
    expect((await post("moon")).status).toBe(400);
    expect((await post("eu")).headers.get("vary")).toContain("x-region");
    expect((await post("us")).status).toBe(422);
  });

  test("gives 404 for an ancestor's param that does not fit", async () => {
    expect((await tenants().send("ann", { url: "/orgs/acme/projects/x/issues/7" })).status).toBe(404);
  });

  test("has its parent in the instance that is asked whether the client may read, and loads it once", async () => {
    let loads = 0;
    const project = { resourceExists: () => ++loads > 0 };
    const issue = {
      forbidden() {
        return this.parent.state.name === "";
      },
    };
    const request = { method: "PUT", json: { name: "x" }, headers: { prefer: "return=representation" } };
    expect((await tenants({ project, issue }).send("ann", request)).status).toBe(200);
    expect(loads).toBe(1);
  });

  test("says so if it reads its parent too early", async () => {
    const issue = {
      isAuthorized() {
        return this.parent.exists;
      },
    };
    expect((await tenants({ issue }).send("ann")).error.message).toContain(
      "read this.parent from forbidden on",
    );
  });

  test("calls nothing more of its ancestors after a timeout, but finishes them", async () => {
    const [slow, calls] = [gate(), []];
    const org = {
      forbidden: () => slow.opened.then(() => false),
      load: () => calls.push("load"),
      finishRequest: () => calls.push("finish"),
    };
    expect((await tenants({ org }, { timeout: 10 }).send("ann")).status).toBe(503);
    slow.open();
    await sleep(10);
    expect(calls).toEqual(["finish"]);
  });

  test("has its watchers refreshed by a write to an ancestor, which may have taken their access", async () => {
    const { app, send } = tenants({ issue: { liveUpdates: () => true } });
    const api = createClient("http://localhost", {
      fetch: toFetchHandler(app),
      headers: { authorization: "Bearer ann" },
    });
    const versions = api.watch(ISSUE);
    await versions.next();
    await send("ann", { method: "DELETE", url: "/orgs/acme" });
    await expect(versions.next()).rejects.toMatchObject({ status: 404 });
  });

  test("can be inspected without a dispatcher", async () => {
    const params = { org: "acme", project: "1", issue: "7" };
    const { status } = await inspect(tenants().Issue, { params, headers: { authorization: "Bearer eve" } });
    expect(status).toBe(404);
  });
});

describe("route() refuses", () => {
  const { Org } = tenants();
  class Classic extends Resource {}
  test.each([
    ["a parent that is undefined", { parent: undefined }, "/:org", /two modules import each other/],
    ["a parent that is not declared", { parent: Classic }, "/:org", /not a declared class/],
    [
      "an ancestor's param that is declared again",
      { parent: Org, params: z.object({ org: z.string() }) },
      "/:org",
      /its ancestor Org has already/,
    ],
    ["a pattern that lacks an ancestor's param", { parent: Org }, "/:other", /param org, which the pattern/],
  ])("%s", (_, declaration, pattern, message) => {
    expect(() => new Dispatcher().route(pattern, class Child extends defineResource(declaration) {})).toThrow(
      message,
    );
  });

  test("a child with a member of its own named parent, which a class with no parent may have", () => {
    const withMember = (declaration) =>
      class extends defineResource(declaration) {
        parent() {}
      };
    expect(() => new Dispatcher().route("/:org", withMember({ parent: Org }))).toThrow(/member named parent/);
    expect(() => new Dispatcher().route("/:org", withMember({}))).not.toThrow();
  });
});

describe("the tools know of ancestors:", () => {
  const declares = {
    org: {
      headers: z.object({ "x-region": z.string() }),
      cookies: z.object({ session: z.string().optional() }),
      GET: { scopes: ["orgs:read"], errors: { 402: "The plan has lapsed." } },
    },
  };
  const setup = { declares, org: { grantedScopes: () => [], previouslyExisted: () => false } };

  test("the OpenAPI document has their inputs, scopes and statuses", async () => {
    const { paths } = await openapi(tenants(setup).app, { info: { title: "T", version: "1" } });
    const { parameters, security, responses } = paths["/orgs/{org}/projects/{project}/issues/{issue}"].delete;
    expect(parameters.map(({ name, schema }) => `${name} ${schema.type}`)).toEqual([
      ...["org string", "project integer", "issue integer", "x-region string", "session string"],
    ]);
    expect(security).toEqual([{ bearer: ["orgs:read"] }]);
    expect(Object.keys(responses)).toEqual(
      expect.arrayContaining(["400", "401", "402", "403", "404", "410"]),
    );
    expect(responses[402].description).toBe("The plan has lapsed.");
  });

  test("coverage misses the parent's 404 until a stranger has asked", async () => {
    const { app, send } = tenants();
    const covered = coverage(app);
    const atParent = () => covered.missing.filter(({ node, method }) => node === "B8a" && method === "GET");
    expect(atParent()).toMatchObject([{ status: 404 }]);
    await send("eve");
    expect(atParent()).toEqual([]);
  });

  test("audit finds each request of a stranger that is not refused", async () => {
    const sample = {
      url: ISSUE,
      headers: { authorization: "Bearer eve" },
      put: { name: "x" },
      delete: true,
      refused: true,
    };
    expect((await audit(tenants().app, [sample])).findings).toEqual([]);
    const { findings } = await audit(tenants({ org: { load: () => ({ name: "Open" }) } }).app, [sample]);
    expect(findings.map(({ rule, message }) => `${rule} ${message.split(" ")[0]}`)).toEqual([
      ...["not-refused GET", "not-refused PUT", "not-refused DELETE"],
    ]);
  });

  test("audit does not mind the 405 of the GET before a write", async () => {
    const { app } = tenants({ declares: { issue: { actions: { close: {} } } }, issue: { close() {} } });
    const sample = { url: `${ISSUE}/close`, headers: { authorization: "Bearer eve" }, refused: true };
    expect((await audit(app, [{ ...sample, post: {} }])).findings).toEqual([]);
    expect((await audit(app, [sample])).findings).toHaveLength(1);
  });

  test("only a child's chart has the node", () => {
    const { Org, Issue } = tenants();
    expect(renderDiagram(Issue)).toContain("B8a");
    expect(renderDiagram(Org)).not.toContain("B8a");
  });
});
