/** The little that the store needs of a SQL client. PGlite and node-postgres both have it. */
export interface Database {
  query<Row>(sql: string, values?: unknown[]): Promise<Row[]>;
  close(): Promise<void>;
}

/** The database cannot be reached now, but may be later. */
export class DatabaseUnavailable extends Error {}

/** PostgreSQL at `url`, or without one PGlite: PostgreSQL inside this process, in memory. */
export async function connect(url?: string): Promise<Database> {
  if (!url) {
    const { PGlite } = await import("@electric-sql/pglite");
    const lite = await PGlite.create();
    return {
      query: async <Row>(sql: string, values?: unknown[]) => (await lite.query<Row>(sql, values)).rows,
      close: () => lite.close(),
    };
  }

  const { DatabaseError, Pool } = await import("pg");
  // `query_timeout` only stops our waiting. The database must cancel the statement before that, or a write for
  // which the client got 503 would commit later.
  const timeouts = { connectionTimeoutMillis: 3000, statement_timeout: 4000, query_timeout: 5000 };
  const pool = new Pool({ connectionString: url, ...timeouts });
  // An idle connection that breaks is dropped from the pool. With no listener it would end the process.
  pool.on("error", (error) => console.warn(`Lost a database connection: ${error.message}`));
  return {
    async query<Row>(sql: string, values?: unknown[]) {
      try {
        return (await pool.query(sql, values)).rows as Row[];
      } catch (cause) {
        // SQLSTATE classes 08, 53 and 57 are about the server. Any other is about our statement.
        if (cause instanceof DatabaseError && !/^(08|53|57)/.test(cause.code ?? "")) throw cause;
        throw new DatabaseUnavailable("The database is unavailable.", { cause });
      }
    },
    close: () => pool.end(),
  };
}
