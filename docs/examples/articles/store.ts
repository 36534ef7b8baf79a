import { z } from "zod";
import type { Database } from "./database.js";

// PostgreSQL's text has no NUL, and UTF-8 has no half of a surrogate pair.
const text = z
  .string()
  .refine((value) => !/[\0\p{Surrogate}]/u.test(value), "Has a character that cannot be stored");

/** What a client may write. It can send back what it read: `id` and the like are the server's, and are dropped. */
export const Draft = z.object({
  title: text.trim().min(1).max(200),
  body: text.default(""),
  tags: z.array(text.min(1).max(40)).max(20).default([]),
});
export type Draft = z.infer<typeof Draft>;

export interface Row extends Draft {
  id: number;
  version: number;
  updated: Date;
  deleted: boolean;
}

// One statement, under a lock, since several processes may start at once.
const SCHEMA = `DO $$ BEGIN
  PERFORM pg_advisory_xact_lock(1);
  IF to_regclass('articles') IS NOT NULL THEN RETURN; END IF;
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
END $$`;

export class Store {
  readonly #database: Database;
  #hasSchema = false;

  constructor(database: Database) {
    this.#database = database;
  }

  /** Also finds a deleted article, whose row stays so that its URL can say 410. */
  async find(id: number): Promise<Row | undefined> {
    return (await this.#query("SELECT * FROM articles WHERE id = $1", [id]))[0];
  }

  list(after: number, limit: number): Promise<Row[]> {
    return this.#query("SELECT * FROM articles WHERE id > $1 AND NOT deleted ORDER BY id LIMIT $2", [
      after,
      limit,
    ]);
  }

  async insert({ title, body, tags }: Draft): Promise<Row> {
    const sql = "INSERT INTO articles (title, body, tags) VALUES ($1, $2, $3) RETURNING *";
    return (await this.#query(sql, [title, body, tags]))[0] as Row;
  }

  /** Compare and set: gives `undefined`, and changes nothing, unless the row is still as it was read. */
  async update(read: Row, changes: Partial<Draft & { deleted: true }>): Promise<Row | undefined> {
    const { id, version, title, body, tags, deleted } = { ...read, ...changes };
    const sql = `UPDATE articles SET title = $3, body = $4, tags = $5, deleted = $6, version = version + 1, updated = now()
      WHERE id = $1 AND version = $2 RETURNING *`;
    return (await this.#query(sql, [id, version, title, body, tags, deleted]))[0];
  }

  async #query(sql: string, values: unknown[]): Promise<Row[]> {
    // Here and not at the start, so that the service comes up, and recovers, with the database down.
    if (!this.#hasSchema) await this.#database.query(SCHEMA);
    this.#hasSchema = true;
    return this.#database.query<Row>(sql, values);
  }
}
