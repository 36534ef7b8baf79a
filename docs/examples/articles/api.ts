import { createHash, timingSafeEqual } from "node:crypto";
import { HttpError, Resource } from "webmachine-ts";
import { type Database, DatabaseUnavailable } from "./database.js";
import { Store } from "./store.js";

export interface Args {
  database: Database;
  /** Each user's token, by name. */
  tokens: Record<string, string>;
}

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

/** What both resources share: a token names the user, each write is a transaction, and a lost database is a 503. */
export class Api extends Resource<unknown, Args> {
  user = "";
  store = new Store((sql, values) => this.args.database.query(sql, values));

  override aroundWrite(write: () => Promise<void>) {
    const outside = this.store;
    return this.args.database.transaction(async (query) => {
      this.store = new Store(query);
      try {
        await write();
      } finally {
        this.store = outside;
      }
    });
  }

  override isAuthorized() {
    const sent = digest(this.request.credentials?.token ?? "");
    for (const [user, token] of Object.entries(this.args.tokens))
      if (timingSafeEqual(sent, digest(token))) this.user = user;
    return this.user !== "" || this.request.method === "OPTIONS" || 'Bearer realm="articles"';
  }

  override encodingsProvided() {
    return ["br", "gzip"];
  }

  /** A browser asks every time. A shared cache may answer by itself for one second. */
  override cacheControl() {
    return "max-age=0, s-maxage=1";
  }

  override handleException(error: unknown) {
    if (!(error instanceof DatabaseUnavailable)) return;
    return new HttpError(503, error.message, { headers: { "retry-after": 2 }, cause: error });
  }
}
