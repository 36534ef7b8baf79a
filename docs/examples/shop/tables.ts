import { boolean, integer, pgTable, text, timestamp, uuid } from "drizzle-orm/pg-core";

const time = () => timestamp({ withTimezone: true });
const common = () => ({
  id: text().primaryKey(),
  createdAt: time().notNull(),
  updatedAt: time().notNull(),
});

// These four are the tables that better-auth needs.

export const user = pgTable("user", {
  ...common(),
  name: text().notNull(),
  email: text().notNull(),
  emailVerified: boolean().notNull(),
  image: text(),
});

export const session = pgTable("session", {
  ...common(),
  userId: text().notNull(),
  token: text().notNull(),
  expiresAt: time().notNull(),
  ipAddress: text(),
  userAgent: text(),
});

export const account = pgTable("account", {
  ...common(),
  userId: text().notNull(),
  accountId: text().notNull(),
  providerId: text().notNull(),
  password: text(),
  scope: text(),
  idToken: text(),
  accessToken: text(),
  accessTokenExpiresAt: time(),
  refreshToken: text(),
  refreshTokenExpiresAt: time(),
});

export const verification = pgTable("verification", {
  ...common(),
  identifier: text().notNull(),
  value: text().notNull(),
  expiresAt: time().notNull(),
});

// These are the shop's own.

/** It has one row. */
export const catalog = pgTable("catalog", { version: uuid().notNull() });

export const products = pgTable("products", {
  id: integer().primaryKey().generatedByDefaultAsIdentity(),
  name: text().notNull(),
  cents: integer().notNull(),
  /** What the shop pays. No schema of a response names it, so it is never sent. */
  costCents: integer().notNull(),
  stock: integer().notNull(),
});

export const orders = pgTable("orders", {
  id: integer().primaryKey().generatedByDefaultAsIdentity(),
  userId: text().notNull(),
  productId: integer().notNull(),
  quantity: integer().notNull(),
  cents: integer().notNull(),
  note: text().notNull(),
  placedAt: time().notNull().defaultNow(),
  version: integer().notNull().default(1),
});
