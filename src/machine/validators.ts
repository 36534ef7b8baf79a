import { type Awaitable, inTurn } from "../http/awaitable.js";
import { formatHttpDate, wholeSeconds } from "../http/date.js";
import { toEntityTag, withSuffix } from "../http/entity-tag.js";
import { type Action, after, asking } from "./asking.js";
import type { Run } from "./run.js";
import { allVariants, select, suffixOf, variantNamedIn } from "./variants.js";

/** A resource's validators (RFC 9110 §8.8) and its freshness (RFC 9111 §4.2). */

const askVersion = asking("generateEtag", (value, run) => {
  run.version = typeof value === "string" ? toEntityTag(value) : null;
});

const askModified = asking("lastModified", (date, run) => {
  // RFC 9110 §8.8.2.1: never later than the response itself.
  run.modified = date ? wholeSeconds(Math.min(date.getTime(), run.assignment.now())) : null;
});

const learnVersion: Action<void> = (run) => (run.version === undefined ? askVersion(run) : undefined);
export const learnModified: Action<void> = (run) =>
  run.modified === undefined ? askModified(run) : undefined;

const learnExpires = asking("expires", (date, run) => {
  run.expires = date;
});

const learnCacheControl = asking("cacheControl", (directives, run) => {
  run.cacheControl = directives;
});

export const VALIDATORS = [learnVersion, learnModified];
const CACHING = [...VALIDATORS, learnExpires, learnCacheControl];

export const learnCaching: Action<void> = (run) => inTurn(run, CACHING);

/** The tag of the selected representation, once `learnVersion` is done. */
export function currentTag(run: Run): string | undefined {
  return run.version ? withSuffix(run.version, suffixOf(run)) : undefined;
}

/**
 * Whether `field` lists the current tag. A read is about the selected representation. A write is about the
 * resource, so the tag of any of its representations counts.
 */
export function listsCurrentTag(
  name: string,
  matches: (field: string, tag: string) => boolean,
): Action<boolean> {
  return after(
    (run) => (run.isRead ? learnVersion(run) : learnVersionAsSent(run, run.fields[name] ?? "")),
    (run) => {
      const { version } = run;
      const field = run.fields[name] ?? "";
      if (!version) return false;
      if (run.isRead) return matches(field, withSuffix(version, suffixOf(run)));
      if (matches(field, version)) return true;
      for (const variant of allVariants(run))
        if (matches(field, withSuffix(version, suffixOf(variant)))) return true;
      return false;
    },
  );
}

/** `generateEtag` may depend on the variant, as `bodyEtag` does, so it is asked for the one the client holds. */
function learnVersionAsSent(run: Run, field: string): Awaitable<void> {
  const negotiated = { type: run.type, language: run.language, coding: run.coding };
  select(run, variantNamedIn(run, field));
  const learned = learnVersion(run);
  return learned === undefined ? select(run, negotiated) : learned.then(() => select(run, negotiated));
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
export const notModified = after(
  after(learnVersion, (run) => {
    if (run.version !== null) run.modified = null;
    return learnCaching(run);
  }),
  writeCachingHeaders,
);
