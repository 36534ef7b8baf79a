// Where a client generator would misread the document, or send what the server does not read.
import { expect, test } from "vitest";
import { openapi } from "webmachine-ts/openapi";
import { z } from "zod";
import { declared } from "../declared/fixture.js";

async function described(declaration, more, version) {
  const fixture = declared(declaration, more);
  const { paths, components } = await openapi(fixture.app, { info: { title: "", version: "" }, version });
  return { ...fixture, components, get: Object.values(paths)[0].get };
}

const Row = z.object({ id: z.int() });

test("in 3.2, a stream has itemSchema and no schema", async () => {
  const contentTypesProvided = () => ({ "application/json": () => [], "application/x-ndjson": () => [] });
  const members = { liveUpdates: () => true, contentTypesProvided };
  const { content } = (await described({ representation: z.array(Row) }, { members }, "3.2")).get
    .responses[200];
  expect(content["application/x-ndjson"]).toEqual({
    itemSchema: expect.objectContaining({ required: ["id"] }),
  });
  expect(Object.keys(content["text/event-stream"])).toEqual(["itemSchema"]);
  expect(content["text/event-stream"].itemSchema.description).toContain("Live updates");
});

test("z.json() is any value, as a member and as the whole", async () => {
  const { components } = await described({ representation: z.object({ a: z.json(), b: z.array(z.json()) }) });
  expect(Object.keys(components.schemas).sort()).toEqual(["Problem", "Thing"]);
  expect(components.schemas.Thing.properties).toEqual({ a: {}, b: { type: "array", items: {} } });
  expect((await described({ representation: z.json() })).components.schemas.Thing).toEqual({});
});

test("an object in a path or a header, and a list of objects anywhere, is JSON, which the server reads", async () => {
  const inputs = z.object({ one: Row, many: z.array(Row) });
  const members = {
    toJson() {
      return [this.params, this.query, this.headers];
    },
  };
  const { get, send } = await described(
    { params: inputs, query: inputs, headers: inputs },
    { members, pattern: "/:one/:many" },
  );
  const styles = get.parameters.map(
    (each) => `${each.in} ${each.name} ${each.style ?? Object.keys(each.content)}`,
  );
  expect(styles).toEqual([
    "path one application/json",
    "path many application/json",
    "query one deepObject",
    "query many application/json",
    "header one application/json",
    "header many application/json",
  ]);
  expect(get.parameters.filter((each) => each.content && each.schema)).toEqual([]);

  const values = { one: { id: 1 }, many: [{ id: 2 }, { id: 3 }] };
  const headers = { one: JSON.stringify(values.one), many: JSON.stringify(values.many) };
  const [one, many] = Object.values(headers).map(encodeURIComponent);
  expect((await send({ url: `/${one}/${many}?one[id]=1&many=${many}`, headers })).json).toEqual(
    Array(3).fill(values),
  );
});
