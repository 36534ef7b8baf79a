import { Resource } from "webmachine-ts";
import type { Auth } from "./auth.js";
import type { Database } from "./database.js";

/** What the resources of a signed-in customer share: the session names the user, and each write is a transaction. */
export class Api extends Resource<unknown, { db: Database; auth: Auth }> {
  db = this.args.db;
  userId = "";

  override async isAuthorized() {
    const { response: session, headers } = await this.args.auth.api.getSession({
      headers: new Headers([...this.request.headers]),
      returnHeaders: true,
    });
    // better-auth renews the cookie of a session that is in use.
    for (const cookie of headers.getSetCookie()) this.response.headers.append("set-cookie", cookie);
    this.userId = session?.user.id ?? "";
    return session !== null || 'Cookie realm="shop"';
  }

  override aroundWrite(write: () => Promise<void>) {
    return this.args.db.transaction(async (tx) => {
      this.db = tx;
      try {
        await write();
      } finally {
        this.db = this.args.db;
      }
    });
  }

  override cacheControl() {
    return "private, no-cache";
  }
}
