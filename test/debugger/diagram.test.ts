import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { graph } from "webmachine-ts";
import { renderDiagram } from "webmachine-ts/debugger";
import { inspect } from "webmachine-ts/testing";
import { files } from "../../diagram/files.js";
import { Profile } from "../../src/analysis/profile.js";
import { layOutOwn } from "../../src/debugger/diagram/own-layout.js";
import { layOut } from "../../src/debugger/diagram/whole-layout.js";
import { resolveSettings } from "../../src/dispatch/settings.js";
import { CALLBACKS } from "../../src/resource/callbacks.js";
import { definitionOf } from "../../src/resource/definition.js";
import { ROOT } from "../support/folders.js";
import { runs } from "../support/properties.js";
import { documentWith } from "../support/resources.js";

test.each(Object.keys(files))("%s is what `npm run diagram` writes", (path) => {
  expect(readFileSync(join(ROOT, path), "utf8") === files[path]).toBe(true);
});

test("a path is lit with its edges, its end and its status", async () => {
  const result = await inspect({ uriTooLong: () => true });
  const lit = (svg) =>
    [...svg.matchAll(/class="(?:node|edge) lit( end)?" data-\w+="([^"]+)"/g)]
      .map(([, end = "", id]) => id + end)
      .sort();
  for (const path of [result, result.path])
    expect(lit(renderDiagram(path))).toEqual(["B11 end", "B11-yes", "B12", "B12-yes", "B13", "B13-yes"]);
  expect(lit(renderDiagram({ path: ["J18"], status: 412 }))).toEqual(["J18 end", "J18-no"]);
  const passingOver = lit(renderDiagram(["G7", "G7a"]));
  expect(passingOver).toEqual(["G7", "G7-yes", "G7a end", "G7a-yes", "G7b-no", "G7c-no"]);
  expect(lit(renderDiagram())).toEqual([]);
  expect(() => renderDiagram(["<b>"])).toThrow("is not a node");
});

/** No edge runs through a card, a status or a label, and none of those overlap. */
function expectTidy({ cards, wires }) {
  const overlap = (a, b) =>
    Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2;
  const boxes = [...cards, ...wires.flatMap(({ label, exit }) => (exit ? [label, exit] : label))];
  const stretches = wires.flatMap(({ points }) =>
    points.slice(1).map((to, index) => {
      const from = points[index];
      return {
        x: (from.x + to.x) / 2,
        y: (from.y + to.y) / 2,
        width: Math.abs(from.x - to.x),
        height: Math.abs(from.y - to.y),
      };
    }),
  );
  expect(wires).toHaveLength(2 * cards.length);
  expect(boxes.filter((box) => boxes.some((other) => other !== box && overlap(box, other)))).toEqual([]);
  expect(stretches.filter((stretch) => boxes.some((box) => overlap(box, stretch)))).toEqual([]);
}

test("the whole chart has every node, and is tidy", () => {
  expect(layOut().cards).toHaveLength(Object.keys(graph).length);
  expectTidy(layOut());
});

test("a resource's chart has only the nodes at which it can turn, and asks no other callback", () => {
  const nodes = (resource) =>
    renderDiagram(resource)
      .match(/(?<=data-node=")\w+/g)
      .join(" ");
  const fail = () => expect.unreachable();
  expect(nodes({ toJson: fail })).toBe("B10 C3 C4");
  expect(
    nodes({ allowedMethods: () => ["DELETE"], deleteResource: fail, forbidden: fail, resourceExists: fail }),
  ).toBe("B10 B7 G7 O20");
  expect(nodes({ allowedMethods: async () => ["DELETE"], toJson: fail, deleteResource: fail })).toContain(
    "M16",
  );
});

test("any resource's chart is tidy", () => {
  const optional = Object.keys(CALLBACKS).filter(
    (name) => !/Accepted|contentTypes|allowedMethods/.test(name),
  );
  const property = fc.property(
    fc.subarray(["GET", "PUT", "POST", "PATCH", "DELETE", "PURGE"]),
    fc.oneof(fc.subarray(optional), fc.constant(optional)),
    (allowedMethods, names) => {
      const resource = documentWith({
        allowedMethods,
        ...Object.fromEntries(names.map((name) => [name, true])),
      });
      expectTidy(layOutOwn(new Profile(definitionOf(resource, ""), undefined, resolveSettings([]))));
    },
  );
  fc.assert(property, runs(20));
});

test("the picture has no CSS variable, which librsvg would paint black", () => {
  expect(renderDiagram()).not.toContain("var(");
});
