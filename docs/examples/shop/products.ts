import { gt } from "drizzle-orm";
import { defineResource, Resource } from "webmachine-ts";
import { z } from "zod";
import type { Database } from "./database.js";
import { pageOf } from "./paging.js";
import { Paging, Product } from "./schemas.js";
import { catalog, products } from "./tables.js";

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
  /** It is read before the rows, so it is never newer than they are. */
  override async generateEtag() {
    return (await this.args.db.select().from(catalog))[0]?.version;
  }

  /** Every customer sees the same products, so a page is rendered once for each version. */
  override renderCacheScope() {
    return "everyone";
  }

  override encodingsProvided() {
    return ["br", "gzip"];
  }

  override cacheControl() {
    return "no-cache";
  }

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
