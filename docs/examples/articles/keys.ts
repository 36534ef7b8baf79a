import type { IdempotencyStore } from "webmachine-ts";
import type { Database } from "./database.js";

/** Idempotency-Keys in the database, so that every process sees them, and a restart loses none. */
export function keysIn({ query }: Database): IdempotencyStore {
  const take = `INSERT INTO idempotency_keys VALUES ($1, $2) ON CONFLICT (key)
    DO UPDATE SET record = $2, expires = NULL WHERE idempotency_keys.expires < now() RETURNING key`;
  return {
    async claim(key, record) {
      // Whoever has the key may give it up between the two statements.
      while ((await query(take, [key, JSON.stringify(record)])).length === 0) {
        const [row] = await query<{ record: string }>("SELECT record FROM idempotency_keys WHERE key = $1", [
          key,
        ]);
        if (row !== undefined) return JSON.parse(row.record);
      }
    },
    async save(key, record, ttl) {
      const sql =
        "UPDATE idempotency_keys SET record = $2, expires = now() + $3 * interval '1 ms' WHERE key = $1";
      await query(sql, [key, JSON.stringify(record), ttl]);
      await query("DELETE FROM idempotency_keys WHERE expires < now()");
    },
    release: (key) => query("DELETE FROM idempotency_keys WHERE key = $1", [key]),
  };
}
