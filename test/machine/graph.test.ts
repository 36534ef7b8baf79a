import { describe, expect, test } from "vitest";
import { graph, ok } from "webmachine-ts";
import { inspect } from "webmachine-ts/testing";
import { tenants } from "../parents/tenants.js";
import { documentWith, request } from "../support/resources.js";
import { CASES } from "./cases.js";

const walk = ([, facts, method, headers]) => inspect(documentWith(facts), request(method, headers));
const next = (id) => [graph[id].yes, graph[id].no].filter((edge) => typeof edge === "string");

describe("the machine answers", () => {
  test.each(CASES.map((row) => [`${row[0]} with ${row[4]}`, row]))("%s", async (_, row) => {
    const [, , , , status, stretch, headers] = row;
    const result = await walk(row);
    expect(result.status, result.explain()).toBe(status);
    expect(` ${result.path.join(" ")} `).toContain(` ${stretch} `);
    expect(Object.fromEntries(Object.keys(headers).map((name) => [name, result.headers.get(name)]))).toEqual(
      headers,
    );
  });
});

describe("the graph", () => {
  test("has no edge that the cases do not take", async () => {
    const results = await Promise.all(CASES.map(walk));
    // Only a second request reaches the nodes for a retry. A stream is not kept, so its repeat is a 409.
    for (const facts of [
      {},
      { resourceExists: false, allowMissingPost: true },
      { fromJson: () => ok(new Blob([])) },
    ]) {
      const resource = documentWith({ ...facts, idempotencyScope: "ann" });
      for (const json of [1, 1, 2])
        results.push(await inspect(resource, { method: "POST", headers: { "idempotency-key": "a" }, json }));
    }
    for (const user of ["ann", "eve"]) results.push(await tenants().send(user));
    const taken = new Set(
      results.flatMap(({ decisions }) => decisions.map(({ id, answer }) => `${id} ${answer}`)),
    );
    const edges = Object.keys(graph).flatMap((id) => [`${id} true`, `${id} false`]);
    expect(edges.filter((edge) => !taken.has(edge))).toEqual([]);
  });

  test("reaches every node from B13, and has no cycle", () => {
    const reached = new Set();
    const visit = (id, trail) => {
      expect(trail).not.toContain(id);
      if (reached.has(id)) return;
      for (const edge of next(id)) visit(edge, [...trail, id]);
      reached.add(id);
    };
    visit("B13", []);
    expect([...reached].sort()).toEqual(Object.keys(graph).sort());
  });

  test("is the classic chart when the nodes with a small letter are left out", () => {
    const classic = `B13 B12,B12 B11,B11 B10,B10 B9,B9 B8,B8 B7,B7 B6,B6 B5,B5 B4,B4 B3,B3 C3,C3 C4 D4,C4 D4,D4 D5 E5,
      D5 E5,E5 E6 F6,E6 F6,F6 F7 G7,F7 G7,G7 G8 H7,G8 G9 H10,G9 G11 H10,G11 H10,H10 H11 I12,H11 H12 I12,H12 I12,
      I12 I13 L13,I13 J18 K13,K13 J18 L13,J18,L13 L14 M16,L14 L15 M16,L15 L17 M16,L17 M16,H7 I7,I7 I4 K7,I4 P3,P3 P11,
      K7 K5 L7,K5 L5,L5 M5,M5 N5,N5 N11,L7 M7,M7 N11,M16 M20 N16,M20 O20,N16 N11 O16,N11 P11,O16 O14 O18,O14 P11,
      P11 O20,O20 O18,O18`;
    const isNew = (id) => /[a-z]$/.test(id);
    const edges = (id) => (graph[id].onlyWith ? [graph[id].no] : next(id));
    const classicNext = (id) => edges(id).flatMap((edge) => (isNew(edge) ? classicNext(edge) : edge));
    const ours = Object.keys(graph)
      .filter((id) => !isNew(id))
      .map((id) => [id, ...new Set(classicNext(id).sort())].join(" "));
    expect(ours.sort()).toEqual(classic.split(/,\s*/).sort());
  });

  test("lists at each node every callback that is asked there, and none is asked twice", async () => {
    for (const row of CASES) {
      const { decisions } = await walk(row);
      const calls = decisions.flatMap(({ id, calls }) => calls.map(({ name }) => ({ id, name })));
      expect(
        calls.filter(({ id, name }) => !graph[id].asks.includes(name.replace(/\[.*/, ""))),
        row[0],
      ).toEqual([]);
      const repeated = calls
        .map(({ name }) => name)
        .filter((name, index, all) => all.indexOf(name) !== index);
      expect(repeated, row[0]).toEqual(row[0].includes("with the representation") ? ["resourceExists"] : []);
    }
  });

  test("cannot be changed", () => {
    expect(() => Object.assign(graph, { B13: {} })).toThrow(TypeError);
    expect(() => Object.assign(graph.B13, { yes: 200 })).toThrow(TypeError);
    expect(() => graph.B13.asks.push("x")).toThrow(TypeError);
  });
});
