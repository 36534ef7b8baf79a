import { gt } from "drizzle-orm";
import { defineResource, Resource } from "webmachine-ts";
import { z } from "zod";
import type { Database } from "./database.js";
import { pageOf } from "./paging.js";
import { Paging, Product } from "./schemas.js";
import { products } from "./tables.js";

export class Products extends defineResource(
  {
    representation: z.array(Product),
    GET: {
      summary: "List the products",
      query: Paging,
      responseHeaders: z.object({ "X-Total-Count": z.int() }),
    },
  },
  Resource<unknown, { db: Database }>,
) {
  override async toJson() {
    const { db } = this.args;
    const { after, limit } = this.queryFor("GET");
    const rows = await db
      .select()
      .from(products)
      .where(gt(products.id, after))
      .orderBy(products.id)
      .limit(limit + 1);
    this.response.headers.set("x-total-count", await db.$count(products));
    return pageOf(rows, limit, this.response);
  }
}
