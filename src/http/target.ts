import type { RequestFields } from "./fields/syntax.js";
import { escapeBytes, escapeMatches } from "./percent-encoding.js";

/** A request target (RFC 9112 §3.2), taken apart. */
export interface Target {
  /** Still percent-encoded. */
  readonly path: string;
  /** The query with its `?`, or nothing. */
  readonly search: string;
  /** Only an absolute-form target has one, and it outranks Host. */
  readonly authority: string | undefined;
  /** Whether the path has a percent-escape. */
  readonly isEscaped: boolean;
  /** Why the target is invalid, if it is. */
  readonly fault: string | undefined;
}

const PLAIN_PATH = /^(?:\/(?!\.)[\w\-.~:@!$&'()*+,;=]*)+$/;
const ABSOLUTE_FORM = /^https?:\/\/([^/]*)/i;
const DOT_SEGMENT = /\/(?:\.|%2E){1,2}(?:\/|$)/;
const BAD_ESCAPE = "The path has a percent-escape that is incomplete or is not UTF-8.";
const AUTHORITY = /^(?:[\w\-.~%!$&'()*+,;=]*|\[[\da-fA-F:.]+\])(?::\d*)?$/;

/**
 * With `hostMatchesRawPath`, a needless escape such as `%61` for `a` is kept. A server that we are mounted in
 * guards `/admin` by its own reading of the path, so we must not find `/admin` where it saw another.
 */
export function parseTarget(target: string, hostMatchesRawPath: boolean): Target {
  const mark = target.indexOf("?");
  const search = mark === -1 ? "" : target.slice(mark);
  const sent = mark === -1 ? target : target.slice(0, mark);
  if (PLAIN_PATH.test(sent))
    return { path: sent, search, authority: undefined, isEscaped: false, fault: undefined };

  const [origin = "", authority] = ABSOLUTE_FORM.exec(sent) ?? [];
  const path = normalize(sent.slice(origin.length) || "/", hostMatchesRawPath);
  // It is checked as sent: `%%34%31` must not pass for `%41`, and so be decoded twice.
  return {
    path,
    search,
    authority,
    isEscaped: path.includes("%"),
    fault: /%(?![\da-f]{2})/i.test(sent) ? BAD_ESCAPE : faultOf(path),
  };
}

/** RFC 3986 §6.2.2: one spelling for paths that mean the same. */
function normalize(path: string, hostMatchesRawPath: boolean): string {
  return path.replace(/%([\da-f]{2})|[^\x21-\x7e]+|["#<>\\`{}^]/gi, (match, hex: string | undefined) => {
    if (hex === undefined) return escapeBytes(match, "latin1");
    const character = String.fromCharCode(Number.parseInt(hex, 16));
    return !hostMatchesRawPath && /[\w\-.~]/.test(character) ? character : match.toUpperCase();
  });
}

function faultOf(path: string): string | undefined {
  if (!path.startsWith("/")) return "The request target is not a path.";
  if (DOT_SEGMENT.test(path)) return 'The path has a "." or ".." segment.';
  try {
    decodeURIComponent(path);
    return undefined;
  } catch {
    return BAD_ESCAPE;
  }
}

/** Whether `text` is a host with an optional port, as Host must be (RFC 9110 §7.2). */
export function isAuthority(text: string): boolean {
  return AUTHORITY.test(text);
}

/** Whether `path` is `prefix` or lies below it. */
export function isUnder(path: string, prefix: string): boolean {
  return (
    path.startsWith(prefix) && (path.length === prefix.length || "/?#".includes(path[prefix.length] ?? ""))
  );
}

/** A URI has no place for `|`, `[` and `]` in a path. Browsers send them as they are, and other clients escape them. */
export function withBareMarks(path: string): string {
  return path.replace(/%(?:7C|5B|5D)/g, decodeURIComponent);
}

/** The host that a request names, with any port. */
export function authorityOf(target: Target, fields: RequestFields): string | undefined {
  return target.authority ?? fields.host ?? fields[":authority"];
}

/** The request target that a client would send for a URL. */
export function toRequestTarget(url: string | URL): string {
  return escapeMatches(String(url).replace(/#.*/s, ""), /[^\x21-\x7e]+/g);
}

/**
 * A resource cannot know the prefix at which a host has mounted it, so a path from the root gets that prefix
 * unless it has it already. Anything else stays as it was given.
 */
export function withBasePath(reference: string, basePath: string): string {
  return /^\/(?!\/)/.test(reference) && !isUnder(reference, basePath) ? basePath + reference : reference;
}

/** A request's path as a URI reference. Two slashes at the start would name another host. */
export function asReference(path: string): string {
  return path.replace(/^\/\//, "/.//");
}
