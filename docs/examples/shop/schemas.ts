import { z } from "zod";

export const Id = z.int32().min(1);

/** Lists are paged by id, so a deletion shifts no page. docs/recipes.md says what an insert can do. */
export const Paging = z.object({
  after: z.int32().min(0).default(0),
  limit: z.int().min(1).max(100).default(20),
});

export const Product = z.object({ id: Id, name: z.string(), cents: z.int(), stock: z.int() });

export const Notes = z.object({
  // PostgreSQL cannot store a NUL in text.
  note: z
    .string()
    .max(500)
    .refine((text) => !text.includes("\0"), "A note cannot hold a NUL character")
    .default(""),
});

export const NewOrder = Notes.extend({ productId: Id, quantity: z.int().min(1).max(100).default(1) });

export const ShownOrder = NewOrder.extend({ id: Id, cents: z.int(), placedAt: z.date() });
