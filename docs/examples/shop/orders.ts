import { and, eq, gt } from "drizzle-orm";
import { created, defineResource, HttpError } from "webmachine-ts";
import { z } from "zod";
import { Api } from "./api.js";
import { Order } from "./order.js";
import { pageOf } from "./paging.js";
import { NewOrder, Paging, ShownOrder } from "./schemas.js";
import { orders, products } from "./tables.js";

export class Orders extends defineResource(
  {
    representation: z.array(ShownOrder),
    GET: { summary: "List your orders", query: Paging },
    POST: {
      summary: "Place an order",
      body: NewOrder,
      created: ShownOrder,
      errors: {
        409: { description: "Too few are in stock.", extensions: z.object({ stock: z.int() }) },
        422: "There is no such product.",
      },
    },
  },
  Api,
) {
  override async toJson() {
    const { after, limit } = this.queryFor("GET");
    const isWanted = and(eq(orders.userId, this.userId), gt(orders.id, after));
    const rows = await this.db
      .select()
      .from(orders)
      .where(isWanted)
      .orderBy(orders.id)
      .limit(limit + 1);
    return pageOf(rows, limit, this.response);
  }

  override idempotencyScope() {
    return this.userId;
  }

  override async post(draft: z.infer<typeof NewOrder>) {
    const isOrdered = eq(products.id, draft.productId);
    // The row stays locked until the transaction ends, so two customers cannot both buy the last one.
    const [product] = await this.db.select().from(products).where(isOrdered).for("update");
    if (product === undefined) throw new HttpError(422, "There is no such product.");
    if (product.stock < draft.quantity)
      throw new HttpError(409, "Too few are in stock.", { extensions: product });

    await this.db
      .update(products)
      .set({ stock: product.stock - draft.quantity })
      .where(isOrdered);
    const values = { ...draft, userId: this.userId, cents: product.cents * draft.quantity };
    const [order] = await this.db.insert(orders).values(values).returning();
    if (order === undefined) throw new Error("The order was not inserted.");
    return created(this.urlFor(Order, { id: order.id }), order);
  }
}
