import { createHash } from "node:crypto";
import { eq } from "drizzle-orm";
import { Resource } from "webmachine-ts";
import { type Database, transaction } from "../shop/transaction.js";
import type { Outbox } from "./outbox.js";
import { type ROLES, users } from "./tables.js";

declare module "webmachine-ts" {
  interface Locals {
    login?: string;
    role?: (typeof ROLES)[number];
  }
}

export const hashOf = (token: string) => createHash("sha256").update(token).digest("hex");

/** What every resource shares: a token names the user, viewers cannot write, and each write is a transaction. */
export class Api extends Resource<unknown, { db: Database; outbox: Outbox }> {
  db = this.args.db;
  login = "";

  /** A resource and each of its ancestors are asked, and they share `locals`, so the user is looked up once. */
  override async isAuthorized() {
    const hasToken = eq(users.tokenHash, hashOf(this.request.credentials?.token ?? ""));
    this.locals.login ??= (await this.db.select().from(users).where(hasToken))[0]?.name;
    this.login = this.locals.login ?? "";
    return this.login !== "";
  }

  /** The organisation has set the role by now, since it is an ancestor of all that can be written. */
  override forbidden() {
    return !this.request.isSafe && this.locals.role !== "owner" && this.locals.role !== "member";
  }

  override aroundWrite(write: () => Promise<void>) {
    return transaction(this.args.db, (tx) => {
      this.db = tx;
      return write().finally(() => (this.db = this.args.db));
    });
  }

  override idempotencyScope() {
    return this.login;
  }

  override cacheControl() {
    return "private, no-store";
  }
}
