// Compiled, not run. What must not compile is in test/system/tools/mistakes.ts, with the words of its error.
import { type } from "arktype";
import * as v from "valibot";
import { Dispatcher, defineResource, Resource } from "webmachine-ts";
import { type Client, createClient, unwrap } from "webmachine-ts/client";
import { toFetchHandler } from "webmachine-ts/fetch";
import { z } from "zod";
import { createApp, type routes } from "../../client/app.js";
import "../../client/tour.js";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function exactly<Expected>(): <Actual>(
  value: Actual & (Same<Actual, Expected> extends true ? unknown : never),
) => void;

type Shown = { title: string; likes: number; due?: string | undefined; tags: string[]; id: number };
const api: Client<typeof routes> = createClient<typeof routes>("/api", {
  fetch: toFetchHandler(createApp()),
});
const one = { params: { id: 7 } };

exactly<Shown>()(unwrap(await api.get("/articles/:id", one)));
exactly<Shown[]>()(unwrap(await api.get("/articles")));
exactly<Shown[]>()(unwrap(await api.query("/articles", { body: { title: "a" } })));
exactly<string>()(unwrap(await api.get("/articles/:id", { ...one, as: "text" })));
exactly<Blob>()(unwrap(await api.get("/articles", { as: "blob" })));
exactly<undefined>()(unwrap(await api.delete("/articles/:id", one)));
exactly<Shown | undefined>()(
  unwrap(await api.put("/articles/:id", { ...one, body: { title: "a", due: "2027" } })),
);
exactly<unknown>()(unwrap(await api.post("/latest", { headers: { "x-edition": 1, "x-other": "a" } })));
exactly<unknown>()(
  unwrap(await api.put("/greetings/:name", { params: { name: 1 }, query: { a: 1 }, body: 1 })),
);
await api.patch("/articles/:id", {
  ...one,
  body: [{ op: "remove", path: "/due" }],
  type: "application/json-patch+json",
});
await api.post("/uploads", { body: new FormData() });
for await (const page of api.pages("/articles")) exactly<Shown[]>()(page);

const made = await api.post("/articles", { body: { title: "a" }, idempotencyKey: "k" });
if (made.status === 201) exactly<Shown>()(made.data);
if (made.status === 409) exactly<number | undefined>()(made.error.takenBy);
if (made.status === 422) exactly<string | undefined>()(made.error.errors?.[0]?.message);
if (made.status === 404) exactly<unknown>()(made.error.takenBy);

class Job extends defineResource({
  POST: { body: z.json(), ok: z.object({ done: z.json() }), accepted: z.object({ wait: z.bigint() }) },
  PUT: { body: z.string().transform(Number), creates: true, created: z.tuple([z.date(), z.int()]) },
}) {}
class Valibot extends defineResource({
  query: v.object({ page: v.optional(v.number(), 1) }),
  representation: v.variant("kind", [
    v.object({ kind: v.literal("a"), at: v.date() }),
    v.object({ kind: v.literal("b") }),
  ]),
}) {}
class Ark extends defineResource({ query: type({ page: "number" }), representation: type({ at: "Date" }) }) {}
class Files extends Resource {}
const others = {
  "/job": Job,
  "/valibot": Valibot,
  "/ark": Ark,
  "/files/:path*": Files,
  "/:a.:b/:c(\\d+)": Files,
};
new Dispatcher().routeAll(others);
const more = createClient<typeof others>("/");

const job = await more.post("/job", { body: { a: [1, null] } });
if (job.status === 202) exactly<number>()(job.data.wait);
if (job.status === 200) await more.post("/job", { body: job.data.done });
exactly<[string, number]>()(unwrap(await more.put("/job", { body: "1" })));
exactly<{ kind: "a"; at: string } | { kind: "b" }>()(unwrap(await more.get("/valibot")));
exactly<{ at: string }>()(unwrap(await more.get("/ark", { query: { page: 1 } })));
await more.get("/files/:path*");
await more.get("/:a.:b/:c(\\d+)", { params: { a: "a", b: "b", c: 1 } });

/** Classes of the same shape stay assignable to each other, whatever their declarations say. */
class First extends defineResource({ GET: { summary: "One" } }) {}
class Second extends defineResource({ GET: { summary: "Two" } }) {}
export const either: typeof First = Second;
