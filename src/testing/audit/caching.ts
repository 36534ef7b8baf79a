import { parseHttpDate } from "../../http/fields/date.js";
import { parseTokens } from "../../http/fields/syntax.js";
import { CLIENT_ADDRESS, EVERY_HEADER } from "../../message/request-headers.js";
import { difference } from "./difference.js";
import type { Report } from "./finding.js";
import type { Probe, Reader } from "./probe.js";

/** Part of a cache's key already, or the cache's own business. */
const NO_VARIANT = /^(?:host|range|cache-control|if-.*)$/;
const CREDENTIALS = ["authorization", "cookie"];

/** RFC 9111 §4.2.1 and §3.5. */
function freshnessOf({ header, exchange }: Probe): { isFresh: boolean; isShared: boolean } {
  const directives = parseTokens(header("cache-control"));
  const has = (...names: string[]): boolean => names.some((name) => directives.includes(name));
  const seconds = (name: string): number | undefined => {
    const value = directives.find((each) => each.startsWith(`${name}=`))?.replace(/\D/g, "");
    return value === undefined ? undefined : Number(value);
  };
  if (has("no-store", "no-cache", "private")) return { isFresh: false, isShared: false };
  const lifetime = seconds("max-age") ?? (parseHttpDate(header("expires"), Date.now()) ?? 0) - Date.now();
  const shared = seconds("s-maxage");
  const mayStore =
    exchange.request.fields.authorization === undefined ||
    has("public", "must-revalidate") ||
    shared !== undefined;
  return { isFresh: lifetime > 0 || (shared ?? 0) > 0, isShared: mayStore && (shared ?? lifetime) > 0 };
}

/** RFC 9111 §4.2.2: without a lifetime, a cache guesses one from the date, and stops asking until that is over. */
export function auditLifetime({ sent, header }: Probe, report: Report): void {
  const hasLifetime = /\b(?:no-cache|no-store|max-age)\b/i.test(header("cache-control") ?? "");
  if (header("last-modified") === undefined || hasLifetime || header("expires") !== undefined) return;
  report(
    "guessed-freshness",
    `${sent} gave Last-Modified and no lifetime, so a browser guesses one from the date, and shows its old copy without asking. Have cacheControl() return "no-cache", or a max-age.`,
  );
}

/** A browser that two users share offers the tag of the first user's copy to the second. */
export function auditSharedTag(other: Probe, read: Probe, report: Report): void {
  const tag = read.header("etag");
  if (tag === undefined || tag !== other.header("etag") || read.content === other.content) return;
  if (/\bno-store\b/i.test(other.header("cache-control") ?? "")) return;
  report(
    "shared-etag",
    `${read.sent} gave two samples different content under the ETag ${tag}: ${difference(other, read)}. In a browser that they share, the second user would get 304, and see the first user's copy. Have generateEtag() include the user, or return this.bodyEtag().`,
  );
}

/** Holds a response's freshness against the headers that its code read. `readWith` changes one of them. */
export async function auditCaching(
  first: Probe,
  isSteady: boolean,
  readWith: (name: string, value: string | undefined) => Promise<Probe>,
  report: Report,
): Promise<void> {
  const { isFresh, isShared } = freshnessOf(first);
  const varied = parseTokens(first.header("vary"));
  if (!isFresh || varied.includes("*")) return;
  const freshness = ["Cache-Control", "Expires"].flatMap((name) =>
    first.header(name) ? `${name}: ${first.header(name)}` : [],
  );
  const gave = `${first.sent} gave ${freshness.join(" and ")}`;
  const leaks = ({ name }: Reader, what: string): void =>
    report(
      "private-in-shared-cache",
      `${gave}, though ${name} read ${what}. A shared cache would hand the response to others. Add "private" to what cacheControl() returns.`,
    );

  for (const [name, reader] of headersRead(first)) {
    if (name === CLIENT_ADDRESS) {
      if (isShared && /^(?:isAuthorized|forbidden)/.test(reader.name)) leaks(reader, "the client's address");
      continue;
    }
    if (varied.includes(name) || NO_VARIANT.test(name)) continue;
    const wasSent = first.exchange.request.fields[name] !== undefined;
    const other = await readWith(name, wasSent ? undefined : "audit");
    const isGuard = wasSent && (other.status === 401 || other.status === 403);
    const matters = isGuard || (isSteady && other.status === first.status && other.content !== first.content);
    if (!reader.isDecisive && !matters) continue;

    // A response to a request with Authorization is kept from shared caches unless it says otherwise.
    const isPersonal =
      (isGuard || CREDENTIALS.includes(name)) && (wasSent || name === "cookie" || isShareable(first));
    if (isPersonal) {
      if (isShared) leaks(reader, `the ${name} header`);
    } else {
      report(
        "missing-vary",
        `${gave} and ${varied.length > 0 ? `Vary: ${first.header("vary")}` : "no Vary"}, though ${reader.name} read the ${name} header. A cache would answer any value of it with this response. Have variances() return "${name}".`,
      );
    }
  }
}

const isShareable = ({ header }: Probe): boolean =>
  /\b(?:public|s-maxage|must-revalidate)\b/i.test(header("cache-control") ?? "");

/**
 * Code that iterates the headers does not show which of them it uses. So each header that was sent is tried, and
 * each that the resource's source seems to name. Such a header counts only if it changes the response.
 */
function headersRead({ reads, exchange }: Probe): Map<string, Reader> {
  const all = new Map(reads);
  const iterator = reads.get(EVERY_HEADER);
  all.delete(EVERY_HEADER);
  if (iterator === undefined) return all;
  const resource = exchange.match.route?.resource ?? {};
  const source =
    typeof resource === "function"
      ? String(resource)
      : Object.values(resource)
          .filter((member) => typeof member === "function")
          .join();
  const quoted = [...source.matchAll(/(?<=["'`])[a-z]+(?:-[a-z\d]+)+(?=["'`])/gi)].map(([name]) =>
    name.toLowerCase(),
  );
  const isOurs = (name: string): boolean => /^(?:accept|content|transfer)\b/.test(name);
  for (const name of [...Object.keys(exchange.request.fields), ...quoted])
    if (!all.has(name) && !isOurs(name)) all.set(name, { name: iterator.name, isDecisive: false });
  return all;
}
