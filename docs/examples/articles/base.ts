import { createHash, timingSafeEqual } from "node:crypto";
import { HttpError, Resource } from "webmachine-ts";
import { DatabaseUnavailable } from "./database.js";
import type { Row, Store } from "./store.js";

export interface Args {
  store: Store;
  token: string;
}

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

/** What both resources share: anyone may read, a write needs the token, and a lost database is a 503. */
export class ApiResource<Params = unknown> extends Resource<Params, Args> {
  override isAuthorized() {
    if (["GET", "HEAD", "OPTIONS"].includes(this.request.method)) return true;
    const sent = this.request.credentials?.token ?? "";
    return timingSafeEqual(digest(sent), digest(this.args.token)) || 'Bearer realm="articles"';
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

export function toDocument({ id, title, body, tags, updated }: Row) {
  return { id, title, body, tags, updated };
}
