import type { Database } from "./transaction.js";

export type { Database };

/** PostgreSQL at `url`, or without one PGlite: PostgreSQL inside this process, in memory. */
export async function connect(url?: string): Promise<{ db: Database; close(): Promise<void> }> {
  if (!url) {
    const { drizzle } = await import("drizzle-orm/pglite");
    const db = drizzle({ casing: "snake_case" });
    return { db, close: () => db.$client.close() };
  }
  const { drizzle } = await import("drizzle-orm/node-postgres");
  const connection = { connectionString: url, connectionTimeoutMillis: 3000, statement_timeout: 4000 };
  const db = drizzle({ connection, casing: "snake_case" });
  // A connection that breaks while it has no listener would end the process. The pool listens only to idle ones.
  db.$client.on("error", (error) => console.warn(`Lost a database connection: ${error.message}`));
  db.$client.on("connect", (client) => client.on("error", () => {}));
  return { db, close: () => db.$client.end() };
}
