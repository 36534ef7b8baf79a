/** Runs one statement, and gives its rows. */
export type Query = <Row>(sql: string, values?: unknown[]) => Promise<Row[]>;

/** The little that the example needs of a SQL client. PGlite and node-postgres both have it. */
export interface Database {
  query: Query;
  /** Commits if `work` resolves, and rolls back if it rejects. */
  transaction(work: (query: Query) => Promise<void>): Promise<void>;
  close(): Promise<void>;
}

/** The database cannot be reached now, but may be later. */
export class DatabaseUnavailable extends Error {}

/** PostgreSQL at `url`, or without one PGlite: PostgreSQL inside this process, in memory. */
export function connect(url?: string): Promise<Database> {
  return url ? connectToServer(url) : startInMemory();
}

interface Client {
  query(sql: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
}

const queryOn =
  (client: Client): Query =>
  async <Row>(sql: string, values?: unknown[]) =>
    (await client.query(sql, values)).rows as Row[];

/** After a statement has failed, PostgreSQL answers COMMIT with a rollback and no error. Any other statement fails. */
async function runWhole(work: (query: Query) => Promise<void>, query: Query): Promise<void> {
  await work(query);
  await query("SELECT 1");
}

async function startInMemory(): Promise<Database> {
  const { PGlite } = await import("@electric-sql/pglite");
  const lite = await PGlite.create();
  return {
    query: queryOn(lite),
    transaction: (work) => lite.transaction((client) => runWhole(work, queryOn(client))),
    close: () => lite.close(),
  };
}

async function connectToServer(url: string): Promise<Database> {
  const { DatabaseError, Pool } = await import("pg");
  // `query_timeout` only stops our waiting. The database must cancel the statement before that, or a write for
  // which the client got 503 would commit later.
  const timeouts = { connectionTimeoutMillis: 3000, statement_timeout: 4000, query_timeout: 5000 };
  const pool = new Pool({ connectionString: url, ...timeouts });
  // A connection that breaks while it has no listener would end the process. The pool listens only to idle ones.
  pool.on("error", (error) => console.warn(`Lost a database connection: ${error.message}`));
  pool.on("connect", (client) => client.on("error", () => {}));

  const explain = (cause: unknown): never => {
    // SQLSTATE classes 08, 53 and 57 are about the server. Any other is about our statement.
    if (cause instanceof DatabaseError && !/^(08|53|57)/.test(cause.code ?? "")) throw cause;
    throw new DatabaseUnavailable("The database is unavailable.", { cause });
  };
  const explained = (client: Client) =>
    queryOn({ query: (sql, values) => client.query(sql, values).catch(explain) });

  return {
    query: explained(pool),
    async transaction(work) {
      const client = await pool.connect().catch(explain);
      const query = explained(client);
      let isBroken = false;
      try {
        // At this level, a write that has waited for a row reads its new version. At a higher one it would fail.
        await query("BEGIN ISOLATION LEVEL READ COMMITTED");
        await runWhole(work, query);
        await query("COMMIT");
      } catch (error) {
        await query("ROLLBACK").catch(() => {
          isBroken = true;
        });
        throw error;
      } finally {
        client.release(isBroken);
      }
    },
    close: () => pool.end(),
  };
}
