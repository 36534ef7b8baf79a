import { EVERY_HEADER } from "../message/request-headers.js";
import { warnOnce } from "../runtime/warn.js";
import type { Exchange } from "./exchange.js";

/**
 * A PUT with Content-Range holds only a part of the content (RFC 9110 §14.5). A handler may take parts on purpose,
 * but one that never reads the header has stored the part as the whole.
 */
export function warnIfRangeIsIgnored(exchange: Exchange, resourceName: string): void {
  let wasRead = false;
  exchange.request.watchReads((name) => {
    wasRead ||= name === "content-range" || name === EVERY_HEADER;
  });
  exchange.whenFinal(() => {
    if (wasRead || (exchange.response.code ?? 500) >= 400) return;
    const message = `${resourceName} has taken a PUT with Content-Range without reading that header, so it may have stored a part as the whole. To refuse such a request, have malformedRequest() return this.request.headers.has("content-range").`;
    warnOnce(message);
  });
}
