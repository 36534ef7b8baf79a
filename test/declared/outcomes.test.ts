import { expect, test } from "vitest";
import { created, ok } from "webmachine-ts";
import { z } from "zod";
import { csv } from "../../docs/examples/files/csv.js";
import { declared } from "./fixture.js";

test("a declared string is JSON, as the document says, on a resource with no representation", async () => {
  const { send } = declared({ POST: { ok: z.string() } }, { members: { post: () => ok("done") } });
  const { headers, text } = await send({ method: "POST" });
  expect(headers.get("content-type")).toBe("application/json");
  expect(text).toBe('"done"');
});

const Row = z.object({ id: z.int() });
const listWith = (rows) =>
  declared(
    { GET: {}, POST: { created: Row } },
    {
      options: { codecs: { "text/csv": csv } },
      members: {
        contentTypesProvided: () => ({ "application/json": () => rows, "text/csv": () => rows }),
        post: () => created("/1", { id: 1 }),
      },
    },
  );

test("what the negotiated type's codec cannot write is reported as JSON, and the write stays a success", async () => {
  const { send, errors } = listWith([]);
  const result = await send({ method: "POST", headers: { accept: "text/csv" } });
  expect(result).toMatchObject({ status: 201, json: { id: 1 } });
  expect(result.headers.get("content-type")).toBe("application/json");
  expect(errors).toEqual([]);
});

test("the example's codec passes text that is CSV already", async () => {
  expect((await listWith("id\r\n1\r\n").send({ headers: { accept: "text/csv" } })).text).toBe("id\r\n1\r\n");
});

test("the 500 of a GET with nothing to send names representation", async () => {
  const { send, errors } = declared({ GET: {} });
  expect((await send()).status).toBe(500);
  expect(errors[0].message).toContain("give its declaration a representation");
});
