import { type Awaitable, andThen, inTurn } from "../http/awaitable.js";
import { formatHttpDate, wholeSeconds } from "../http/date.js";
import { toEntityTag, withSuffix } from "../http/entity-tag.js";
import type { Run } from "./run.js";
import { allVariants, select, suffixOf, variantNamedIn } from "./variants.js";

/** A resource's validators (RFC 9110 §8.8) and its freshness (RFC 9111 §4.2). */

export function learnVersion(run: Run): Awaitable<void> {
  if (run.version !== undefined) return;
  return andThen(run.ask("generateEtag"), (value) => {
    run.version = typeof value === "string" ? toEntityTag(value) : null;
  });
}

export function learnModified(run: Run): Awaitable<void> {
  if (run.modified !== undefined) return;
  return andThen(run.ask("lastModified"), (date) => {
    // RFC 9110 §8.8.2.1: never later than the response itself.
    run.modified = date ? wholeSeconds(Math.min(date.getTime(), run.assignment.now())) : null;
  });
}

function learnExpires(run: Run): Awaitable<void> {
  return andThen(run.ask("expires"), (date) => {
    run.expires = date;
  });
}

function learnCacheControl(run: Run): Awaitable<void> {
  return andThen(run.ask("cacheControl"), (directives) => {
    run.cacheControl = directives;
  });
}

export const VALIDATORS = [learnVersion, learnModified];
const CACHING = [...VALIDATORS, learnExpires, learnCacheControl];

export function learnCaching(run: Run): Awaitable<void> {
  return inTurn(run, CACHING);
}

/** The tag of the selected representation, once `learnVersion` is done. */
export function currentTag(run: Run): string | undefined {
  return run.version ? withSuffix(run.version, suffixOf(run)) : undefined;
}

/**
 * Whether `field` lists the current tag. A read is about the selected representation. A write is about the
 * resource, so the tag of any of its representations counts.
 */
export function listsCurrentTag(
  run: Run,
  field: string,
  matches: (field: string, tag: string) => boolean,
): Awaitable<boolean> {
  return andThen(run.isRead ? learnVersion(run) : learnVersionAsSent(run, field), () => {
    const { version } = run;
    if (!version) return false;
    if (run.isRead) return matches(field, withSuffix(version, suffixOf(run)));
    return (
      matches(field, version) ||
      allVariants(run).some((variant) => matches(field, withSuffix(version, suffixOf(variant))))
    );
  });
}

/** `generateEtag` may depend on the variant, as `bodyEtag` does, so it is asked for the one the client holds. */
function learnVersionAsSent(run: Run, field: string): Awaitable<void> {
  const negotiated = { type: run.type, language: run.language, coding: run.coding };
  select(run, variantNamedIn(run, field));
  return andThen(learnVersion(run), () => select(run, negotiated));
}

/** Writes what has been learned. */
export function writeCachingHeaders(run: Run): void {
  const { headers } = run.response;
  const tag = currentTag(run);
  if (tag !== undefined) headers.write("etag", tag);
  if (typeof run.modified === "number") headers.write("last-modified", formatHttpDate(run.modified));
  if (run.expires) headers.write("expires", formatHttpDate(run.expires));
  if (run.cacheControl) headers.set("cache-control", run.cacheControl);
}

/** RFC 9110 §15.4.5: what a cache needs to refresh its copy, and no more. The date is needless beside a tag. */
export function notModified(run: Run): Awaitable<void> {
  return andThen(learnVersion(run), () => {
    if (run.version !== null) run.modified = null;
    return andThen(learnCaching(run), () => writeCachingHeaders(run));
  });
}
