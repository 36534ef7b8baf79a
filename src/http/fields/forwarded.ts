import { parse } from "content-type";
import type { RequestFields } from "./syntax.js";

/** What the outermost trusted proxy says about the request that it received. */
export interface Forwarded {
  readonly address: string | undefined;
  readonly host: string | undefined;
  readonly protocol: string | undefined;
}

/**
 * Each proxy appends to these lists, and the client may have started them. So they are read from the
 * right, and only as far back as there are `proxies`.
 */
export function parseForwarded(fields: RequestFields, proxies: number): Forwarded {
  const outermost = <T>(list: T[] = []): T | undefined => list[Math.max(0, list.length - proxies)];

  if (fields.forwarded !== undefined && fields["x-forwarded-for"] === undefined) {
    const hop = outermost(elements(fields.forwarded));
    return { address: withoutPort(hop?.for), host: hop?.host, protocol: hop?.proto?.toLowerCase() };
  }
  const last = (name: string): string | undefined => outermost(fields[name]?.split(","))?.trim() || undefined;
  return {
    address: withoutPort(last("x-forwarded-for")),
    host: last("x-forwarded-host"),
    protocol: last("x-forwarded-proto")?.toLowerCase(),
  };
}

/** RFC 7239 §4. Splitting at every comma keeps a client's unclosed quote from swallowing a proxy's element. */
function elements(field: string): Record<string, string>[] {
  return field.split(",").map((element) => parse(`;${element}`).parameters);
}

function withoutPort(node: string | undefined): string | undefined {
  return node?.replace(/^\[([^\]]*)\].*$|^([^:]*):[^:]*$/, "$1$2");
}
