import { createHmac } from "node:crypto";
import { eq, inArray, lte, sql } from "drizzle-orm";
import type { Database } from "../shop/transaction.js";
import { outbox } from "./tables.js";

export interface Webhook {
  url: string;
  secret: string;
}

/**
 * Sends the events that writes have put in the outbox table. An event is inserted in the write's own transaction, so
 * it exists just if the write does. It may be sent twice, so a receiver should skip an id that it has seen.
 */
export class Outbox {
  readonly #db: Database;
  readonly #webhook: Webhook;

  constructor(db: Database, webhook: Webhook) {
    this.#db = db;
    this.#webhook = webhook;
  }

  /** Sends each event that is due. One that fails stays in the table, and this rejects. */
  async deliver(): Promise<void> {
    for (let row = await this.#takeNext(); row !== undefined; row = await this.#takeNext()) {
      const { url, secret } = this.#webhook;
      const [body, time] = [JSON.stringify(row.event), `${Math.floor(Date.now() / 1000)}`];
      const signature = createHmac("sha256", secret).update(`${time}.${body}`).digest("hex");
      const headers = {
        "content-type": "application/json",
        "x-event-id": row.id,
        "x-timestamp": time,
        "x-signature": signature,
      };
      const response = await fetch(url, {
        method: "POST",
        headers,
        body,
        redirect: "error",
        signal: AbortSignal.timeout(4000),
      });
      await response.body?.cancel();
      if (!response.ok)
        throw new Error(`The webhook ${row.id} got ${response.status}, and will be sent again.`);
      await this.#db.delete(outbox).where(eq(outbox.id, row.id));
    }
  }

  /** Taking an event sets the time of its next attempt, so no other process takes it, and a crash loses nothing. */
  async #takeNext() {
    const next = this.#db
      .select({ id: outbox.id })
      .from(outbox)
      .where(lte(outbox.dueAt, sql`now()`))
      .orderBy(outbox.dueAt)
      .limit(1)
      .for("update", { skipLocked: true });
    const dueAt = sql`now() + interval '5 seconds' * 2 ^ least(${outbox.attempts}, 10)`;
    const [row] = await this.#db
      .update(outbox)
      .set({ attempts: sql`${outbox.attempts} + 1`, dueAt })
      .where(inArray(outbox.id, next))
      .returning();
    return row;
  }
}
