import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { scope, type } from "arktype";
import * as v from "valibot";
import { z } from "zod";

const zodTree = z.object({
  name: z.string(),
  get children() {
    return z.array(zodTree);
  },
});
const valibotTree = v.object({ name: v.string(), children: v.array(v.lazy(() => valibotTree)) });
const integer = v.pipe(v.number(), v.integer());

/** The same schemas in each library. */
export const LIBRARIES = Object.entries({
  zod: {
    Params: z.object({ id: z.int().positive() }),
    Query: z.object({
      page: z.int().optional(),
      ratio: z.number().optional(),
      draft: z.boolean().optional(),
      tag: z.array(z.string()).optional(),
      word: z.string().optional(),
    }),
    Headers: z.object({ "x-tenant": z.string(), "x-level": z.int().optional() }),
    Draft: z.object({
      title: z.string().min(1),
      tags: z.array(z.string()),
      meta: z.object({ stars: z.int() }).optional(),
    }),
    Shown: z.object({
      id: z.int(),
      title: z.string(),
      tags: z.array(z.string()),
      meta: z.object({ stars: z.int() }).optional(),
    }),
    Nested: z.object({
      at: z.date(),
      people: z.array(z.object({ name: z.string() })),
      byName: z.record(z.string(), z.object({ name: z.string() })),
      pet: z.union([
        z.object({ kind: z.literal("cat"), lives: z.int() }),
        z.object({ kind: z.literal("dog"), chip: z.string() }),
      ]),
      owner: z.object({ name: z.string() }).nullable(),
    }),
    Tree: zodTree,
  },
  valibot: Object.fromEntries(
    Object.entries({
      Params: v.object({ id: v.pipe(integer, v.minValue(1)) }),
      Query: v.object({
        page: v.optional(integer),
        ratio: v.optional(v.number()),
        draft: v.optional(v.boolean()),
        tag: v.optional(v.array(v.string())),
        word: v.optional(v.string()),
      }),
      Headers: v.object({ "x-tenant": v.string(), "x-level": v.optional(integer) }),
      Draft: v.object({
        title: v.pipe(v.string(), v.minLength(1)),
        tags: v.array(v.string()),
        meta: v.optional(v.object({ stars: integer })),
      }),
      Shown: v.object({
        id: integer,
        title: v.string(),
        tags: v.array(v.string()),
        meta: v.optional(v.object({ stars: integer })),
      }),
      Nested: v.object({
        at: v.date(),
        people: v.array(v.object({ name: v.string() })),
        byName: v.record(v.string(), v.object({ name: v.string() })),
        pet: v.union([
          v.object({ kind: v.literal("cat"), lives: integer }),
          v.object({ kind: v.literal("dog"), chip: v.string() }),
        ]),
        owner: v.nullable(v.object({ name: v.string() })),
      }),
      Tree: valibotTree,
    }).map(([name, schema]) => [name, toStandardJsonSchema(schema)]),
  ),
  ArkType: {
    Params: type({ id: "number.integer > 0" }),
    Query: type({
      "page?": "number.integer",
      "ratio?": "number",
      "draft?": "boolean",
      "tag?": "string[]",
      "word?": "string",
    }),
    Headers: type({ "x-tenant": "string", "x-level?": "number.integer" }),
    Draft: type({ title: "string > 0", tags: "string[]", "meta?": { stars: "number.integer" } }),
    Shown: type({
      id: "number.integer",
      title: "string",
      tags: "string[]",
      "meta?": { stars: "number.integer" },
    }),
    Nested: type({
      at: "Date",
      people: type({ name: "string" }).array(),
      byName: { "[string]": { name: "string" } },
      pet: type({ kind: "'cat'", lives: "number.integer" }).or({ kind: "'dog'", chip: "string" }),
      owner: type({ name: "string" }).or("null"),
    }),
    Tree: scope({ tree: { name: "string", children: "tree[]" } }).export().tree,
  },
});
