import { drizzle } from "drizzle-orm/node-postgres";
import type { PgDatabase, PgQueryResultHKT } from "drizzle-orm/pg-core";
import pg from "pg";

/** Drizzle on either driver. A transaction has this type too. */
export type Database = PgDatabase<PgQueryResultHKT>;

/** Commits if `work` resolves, and rolls back if it rejects. */
export async function transaction(db: Database, work: (tx: Database) => Promise<void>): Promise<void> {
  // Drizzle 0.45 never gives a connection back to the pool if BEGIN fails on it. So we take the connection ourselves.
  const client = "$client" in db && db.$client instanceof pg.Pool ? await db.$client.connect() : undefined;
  const runWhole = async (tx: Database): Promise<void> => {
    await work(tx);
    // After a statement has failed, PostgreSQL answers COMMIT with a rollback and no error. This fails instead.
    await tx.execute("SELECT 1");
  };
  try {
    const own: Database = client === undefined ? db : drizzle({ client, casing: "snake_case" });
    // At this level, a write that has waited for a row reads its new version. At a higher one it would fail.
    await own.transaction(runWhole, { isolationLevel: "read committed" });
  } finally {
    client?.release();
  }
}
