import { z } from "zod";
import type { Query } from "./database.js";

// PostgreSQL's text has no NUL, and UTF-8 has no half of a surrogate pair.
const text = z
  .string()
  .refine((value) => !/[\0\p{Surrogate}]/u.test(value), "Has a character that cannot be stored");

/** What a client may write. It can send back what it read: `id` and the like are the server's, and are dropped. */
export const Draft = z.object({
  title: text.trim().min(1).max(200),
  body: text.default(""),
  tags: z.array(text.min(1).max(40)).max(20).default([]),
  private: z.boolean().default(false),
});
export type Draft = z.infer<typeof Draft>;

export const Id = z.int().min(1).max(999_999_999);

/** What a client sees of a row. */
export const ArticleDocument = z.object({
  id: Id,
  title: z.string(),
  body: z.string(),
  tags: z.array(z.string()),
  private: z.boolean(),
  author: z.string(),
  updated: z.date(),
});
export type Row = z.infer<typeof ArticleDocument> & { version: number; deleted: boolean };

export const Search = z.object({
  tag: text.optional(),
  author: text.optional(),
  after: z.int().min(0).max(999_999_999).default(0).describe("The id that the last page ended with."),
  limit: z.int().min(1).max(100).default(10),
});

export class Store {
  readonly #query: (sql: string, values: unknown[]) => Promise<Row[]>;

  constructor(query: Query) {
    this.#query = query;
  }

  /**
   * Also finds a deleted article, whose row stays so that its URL can say 410. With `forUpdate`, no other process
   * can change the row until this transaction has ended.
   */
  async find(id: number, { forUpdate }: { forUpdate: boolean }): Promise<Row | undefined> {
    const sql = `SELECT * FROM articles WHERE id = $1 ${forUpdate ? "FOR UPDATE" : ""}`;
    return (await this.#query(sql, [id]))[0];
  }

  /** `next` is the `after` of the next page, if there is one. */
  async list(
    { after, limit, tag, author }: z.infer<typeof Search>,
    user: string,
  ): Promise<{ items: Row[]; next?: number }> {
    const sql = `SELECT * FROM articles WHERE id > $1 AND NOT deleted AND (NOT private OR author = $5)
      AND ($3::text IS NULL OR $3 = ANY (tags)) AND ($4::text IS NULL OR $4 = author) ORDER BY id LIMIT $2`;
    const rows = await this.#query(sql, [after, limit + 1, tag ?? null, author ?? null, user]);
    return { items: rows.slice(0, limit), next: rows.length > limit ? rows[limit - 1]?.id : undefined };
  }

  async insert(draft: Draft, author: string): Promise<Row> {
    const sql =
      "INSERT INTO articles (title, body, tags, private, author) VALUES ($1, $2, $3, $4, $5) RETURNING *";
    return (await this.#query(sql, [draft.title, draft.body, draft.tags, draft.private, author]))[0] as Row;
  }

  async update({ id, title, body, tags, private: isPrivate, deleted }: Row): Promise<void> {
    const sql = `UPDATE articles SET title = $2, body = $3, tags = $4, private = $5, deleted = $6,
      version = version + 1, updated = clock_timestamp() WHERE id = $1`;
    await this.#query(sql, [id, title, body, tags, isPrivate, deleted]);
  }
}
