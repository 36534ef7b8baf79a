import { and, eq, sql } from "drizzle-orm";
import { defineResource } from "webmachine-ts";
import { z } from "zod";
import { Api } from "./api.js";
import { Id, Notes, ShownOrder } from "./schemas.js";
import { orders, products } from "./tables.js";

export class Order extends defineResource(
  {
    params: z.object({ id: Id }),
    representation: ShownOrder,
    GET: { summary: "Read your order" },
    PUT: { summary: "Replace your order's note", body: Notes },
    PATCH: { summary: "Change your order's note" },
    DELETE: { summary: "Cancel your order" },
  },
  Api,
) {
  /** Another customer's order is not found, so nobody learns that it exists. */
  override async load() {
    const isMine = and(eq(orders.id, this.params.id), eq(orders.userId, this.userId));
    const query = this.db.select().from(orders).where(isMine);
    // A write locks the row, so that If-Match holds across processes too.
    const [order] = await (this.request.isSafe ? query : query.for("update"));
    return order;
  }

  /** Ids and versions start again in a new database. With the time, no copy of an earlier order can pass for this one. */
  override generateEtag() {
    return `${this.state.version}-${this.state.placedAt.getTime()}`;
  }

  override async put({ note }: z.infer<typeof Notes>) {
    const { id, version } = this.state;
    await this.db
      .update(orders)
      .set({ note, version: version + 1 })
      .where(eq(orders.id, id));
  }

  override async delete() {
    const { id, productId, quantity } = this.state;
    await this.db.delete(orders).where(eq(orders.id, id));
    await this.db
      .update(products)
      .set({ stock: sql`${products.stock} + ${quantity}` })
      .where(eq(products.id, productId));
  }
}
