// The server of schemas.test.ts. It runs in a process of its own, under a heap cap.
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { type } from "arktype";
import * as v from "valibot";
import { Dispatcher, defineResource } from "webmachine-ts";
import { serve } from "webmachine-ts/node";
import { z } from "zod";
import * as mini from "zod/mini";
import { z as z3 } from "zod3";

const names = Array.from({ length: 40 }, (_, index) => `member${index}`);
const row = (member) => Object.fromEntries(names.map((name) => [name, member]));
const Row = z.object(row(z.string()));
const bare = v.object({ rows: v.array(v.object(row(v.string()))) });
const rowsOf = (item) => z.object({ rows: z.array(item) });

const BODIES = {
  zod: rowsOf(Row),
  mini: mini.object({ rows: mini.array(mini.object(row(mini.string()))) }),
  zod3: z3.object({ rows: z3.array(z3.object(row(z3.string()))) }),
  valibot: toStandardJsonSchema(bare),
  bare,
  arktype: type({ rows: type(row("string")).array() }),
  nullable: rowsOf(Row.nullable()),
  union: rowsOf(z.union(names.slice(0, 8).map((name) => Row.omit({ [name]: true })))),
  tagged: rowsOf(z.discriminatedUnion("k", [Row.extend({ k: z.literal(1) }), z.object({ k: z.literal(2) })])),
  rootUnion: z.union([rowsOf(Row), z.object({ other: z.string() })]),
  record: z.object({ rows: z.record(z.string(), Row) }),
  enum: rowsOf(z.enum(names)),
  checks: rowsOf(z.email().min(5).regex(/@/).startsWith("b").endsWith("c")),
  numbers: rowsOf(
    z
      .number()
      .min(5)
      .multipleOf(5)
      .refine((number) => number > 1),
  ),
  refined: rowsOf(z.number().refine((number) => number > 1)),
  lookups: rowsOf(z.number().refine(async (number) => number > 0)),
  valibotChecks: toStandardJsonSchema(
    v.object({ rows: v.array(v.pipe(v.string(), v.minLength(5), v.email(), v.endsWith("c"))) }),
  ),
  small: rowsOf(z.object({ n: z.int() })),
};

const Folder = z.object({
  title: z.string().optional(),
  seats: z.record(z.string(), z.object({ paid: z.boolean().optional() })).optional(),
  get parent() {
    return Folder.optional();
  },
});

const errors = [];
const app = new Dispatcher({ onError: (error) => errors.push(String(error)) })
  .route("/vitals", { toJson: () => ({ errors, peak: process.resourceUsage().maxRSS * 1024 }) })
  .route(
    "/folder",
    class extends defineResource({ representation: Folder, PUT: { body: Folder }, PATCH: {} }) {
      load = () => ({ title: "A" });
      put() {}
    },
  );
for (const [name, body] of Object.entries(BODIES)) {
  const types = ["application/json", "multipart/form-data"];
  app.route(
    `/declared/${name}`,
    class extends defineResource({ PUT: { body, types } }) {
      put() {}
    },
  );
  app.route(`/classic/${name}`, {
    allowedMethods: () => ["PUT"],
    async fromJson() {
      await this.request.json(body);
    },
  });
}
console.log((await serve(app, { port: 0 })).url);
