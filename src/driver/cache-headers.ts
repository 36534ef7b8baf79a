import { formatHttpDate } from "../http/fields/date.js";
import type { CacheHeaders } from "../machine/action.js";
import type { ResponseHeaders } from "../message/response-headers.js";

export function setCacheHeaders(
  headers: ResponseHeaders,
  { tag, modified, expires, cacheControl }: CacheHeaders,
): void {
  if (tag !== undefined) headers.write("etag", tag);
  if (modified !== undefined) headers.write("last-modified", formatHttpDate(modified));
  if (expires) headers.write("expires", formatHttpDate(expires));
  if (cacheControl) headers.set("cache-control", cacheControl);
}
