import { z } from "zod";

export const Params = z.object({ id: z.string().min(1) });
export const Draft = z.object({ title: z.string().min(1), tags: z.array(z.string()), text: z.string() });
export const Shown = z.object({
  id: z.string(),
  title: z.string(),
  tags: z.array(z.string()),
  sections: z.array(z.object({ number: z.int(), heading: z.string(), text: z.string() })),
});
export const Catalog = z.array(
  z.object({
    id: z.int(),
    name: z.string(),
    description: z.string(),
    cents: z.int(),
    inStock: z.boolean(),
    tags: z.array(z.string()),
  }),
);
