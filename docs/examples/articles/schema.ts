import type { Database } from "./database.js";

// One statement, under a lock, since several processes may start at once. Each step runs once.
const MIGRATIONS = `DO $$ BEGIN
  PERFORM pg_advisory_xact_lock(1);
  IF to_regclass('articles') IS NULL THEN
    CREATE TABLE articles (
      id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
      title text NOT NULL,
      body text NOT NULL,
      tags text[] NOT NULL,
      version integer NOT NULL DEFAULT 1,
      updated timestamptz NOT NULL DEFAULT now(),
      deleted boolean NOT NULL DEFAULT false
    );
    INSERT INTO articles (title, body, tags) VALUES
      ('State facts, not status codes', 'A resource says what is true of it. The graph does the rest.', '{intro}'),
      ('Why send If-Match?', 'So that your write cannot undo one that you have not seen.', '{http,etags}'),
      ('Gone is not Not Found', 'Delete this article, and then ask for it again.', '{http}');
  END IF;
  IF to_regclass('idempotency_keys') IS NULL THEN
    -- Articles that name no author were written with TOKEN, which is the editor's.
    ALTER TABLE articles ADD COLUMN IF NOT EXISTS author text NOT NULL DEFAULT 'editor',
      ADD COLUMN IF NOT EXISTS private boolean NOT NULL DEFAULT false;
    CREATE TABLE idempotency_keys (key text PRIMARY KEY, record text NOT NULL, expires timestamptz);
    CREATE INDEX ON idempotency_keys (expires);
  END IF;
END $$`;

/** Migrates at the first query and not at the start, so that the service comes up with the database down. */
export function migrated(database: Database): Database {
  let isCurrent = false;
  const migrate = async () => {
    if (!isCurrent) await database.query(MIGRATIONS);
    isCurrent = true;
  };
  return {
    query: (sql, values) => migrate().then(() => database.query(sql, values)),
    transaction: (work) => migrate().then(() => database.transaction(work)),
    close: database.close,
  };
}
