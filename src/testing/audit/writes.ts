import { parseHttpDate } from "../../http/fields/date.js";
import { difference, haveSameSubstance } from "./difference.js";
import type { Report } from "./finding.js";
import { isRead, type Probe } from "./probe.js";

/** Holds the validators of the reads before and after a write against their content. */
export function auditChange(
  before: Probe,
  write: Probe,
  after: Probe,
  isSteady: boolean,
  report: Report,
): void {
  if (!isRead(before) || !isRead(after) || before.content === after.content) return;
  const [tag, date] = [after.header("etag"), after.header("last-modified")];
  const changed = `${write.sent} changed the content (${difference(before, after)})`;
  if (tag !== undefined) {
    if (tag !== before.header("etag") || !isSteady) return;
    report(
      "stale-validator",
      `${changed}, but the ETag stayed ${tag}. Caches keep the old content, and If-Match lets a stale write through. Have generateEtag() return something that each write changes.`,
    );
  } else if (date !== undefined && date === before.header("last-modified") && isSteady) {
    // A date has whole seconds, so a recent one may rightly stay.
    if ((parseHttpDate(date, Date.now()) ?? 0) > Date.now() - 60_000) return;
    report(
      "stale-validator",
      `${changed}, but Last-Modified stayed ${date}. Have lastModified() return the time of the last write.`,
    );
  }
}

export function auditRepetition(once: Probe, write: Probe, twice: Probe, report: Report): void {
  if (!isRead(once) || !isRead(twice) || haveSameSubstance(once, twice)) return;
  report(
    "put-not-idempotent",
    `The same ${write.sent} again changed the content: ${difference(once, twice)}. Clients retry a PUT. Have ${write.handler} replace the state and not add to it, or take the request as a POST.`,
  );
}

export function auditDeletion(before: Probe, write: Probe, after: Probe, report: Report): void {
  if (write.status === 202 || after.status !== 200) return;
  // To delete a collection may be to empty it.
  if (after.content?.includes("[]") && after.content.length < (before.content?.length ?? 0)) return;
  report(
    "delete-remains",
    `${write.sent} gave ${write.status}, but ${after.sent} still gives 200. Have ${write.handler} remove it and resourceExists() or load() see that, or have deleteCompleted() return false.`,
  );
}

export function auditRedirect({ sent, status, exchange }: Probe, report: Report): void {
  if (exchange.request.method !== "POST" || status !== 301) return;
  report(
    "post-becomes-get",
    `${sent} gave 301, which browsers and fetch follow with a GET, so the caller sees a success and nothing is stored. For a POST, have movedPermanently() call halt(308, { headers: { location } }).`,
  );
}

export async function auditLocation(
  from: Probe,
  read: (url: string) => Promise<Probe>,
  report: Report,
): Promise<void> {
  const location = from.header("location");
  const base = from.exchange.request.url;
  const target =
    location !== undefined && URL.canParse(location, base.href) ? new URL(location, base) : undefined;
  if (target?.origin !== base.origin) return;
  const { status } = await read(target.pathname + target.search);
  if (status !== 404 && status !== 410) return;
  const moved = { 301: "movedPermanently()", 307: "movedTemporarily()" }[from.status];
  report(
    "dead-location",
    `${from.sent} gave ${from.status} with Location: ${location}, and a GET of that gives ${status}. Correct the URL in ${moved ?? `${from.handler} or createPath()`}; this.urlFor() makes one that is routed.`,
  );
}
