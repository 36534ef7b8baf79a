import { Resource } from "webmachine-ts";
import type { Auth } from "./auth.js";
import { userOf } from "./sessions.js";
import { type Database, transaction } from "./transaction.js";

/** What the resources of a signed-in customer share: the session names the user, and each write is a transaction. */
export class Api extends Resource<unknown, { db: Database; auth: Auth }> {
  db = this.args.db;
  userId = "";

  override async isAuthorized() {
    this.userId = (await userOf(this.args.auth, this))?.id ?? "";
    return this.userId !== "" || 'Cookie realm="shop"';
  }

  override aroundWrite(write: () => Promise<void>) {
    return transaction(this.args.db, async (tx) => {
      this.db = tx;
      try {
        await write();
      } finally {
        this.db = this.args.db;
      }
    });
  }

  /** With `no-cache`, the Back button would show the orders to the next person at this browser. */
  override cacheControl() {
    return "private, no-store";
  }
}
