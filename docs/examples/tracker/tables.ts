import { integer, jsonb, pgTable, text, timestamp, uuid } from "drizzle-orm/pg-core";

const id = () => integer().primaryKey().generatedByDefaultAsIdentity();

export const ROLES = ["owner", "member", "viewer"] as const;

export const users = pgTable("users", { name: text().primaryKey(), tokenHash: text().notNull() });

export const orgs = pgTable("orgs", { slug: text().primaryKey(), name: text().notNull() });

export const members = pgTable("members", {
  org: text().notNull(),
  userName: text().notNull(),
  role: text({ enum: ROLES }).notNull(),
});

export const projects = pgTable("projects", { id: id(), org: text().notNull(), name: text().notNull() });

export const issues = pgTable("issues", {
  id: id(),
  projectId: integer().notNull(),
  title: text().notNull(),
  /** Why it was closed, or `null` while it is open. */
  closedAs: text(),
  version: integer().notNull().default(1),
});

export const comments = pgTable("comments", {
  id: id(),
  issueId: integer().notNull(),
  author: text().notNull(),
  text: text().notNull(),
});

/** The webhooks that have yet to be delivered. */
export const outbox = pgTable("outbox", {
  id: uuid().primaryKey().defaultRandom(),
  event: jsonb().notNull(),
  attempts: integer().notNull().default(0),
  dueAt: timestamp({ withTimezone: true }).notNull().defaultNow(),
});
