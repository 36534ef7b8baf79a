import { tokensOf } from "../../http/pattern.js";
import { escapeMatches, escapeUri } from "../../http/percent-encoding.js";
import type { UrlParams } from "../../resource/scope.js";

/** What to escape in a param that is one segment, and in one that may span several. */
export type Escaping = readonly [inSegment: RegExp, inSegments: RegExp];

/** The ways to spell a param, in the order in which they are tried. */
export const ESCAPINGS: readonly Escaping[] = [
  [/[^\w\-.~]+/g, /[^\w\-.~/]+/g],
  // A constraint such as `(@[a-z]+)` is matched against the path as it is sent (RFC 3986 §3.3).
  [/[^\w\-.~!$&'()*+,;=:@]+/g, /[^\w\-.~!$&'()*+,;=:@/]+/g],
  // The router skips an empty segment, so a value such as `a/` needs its slash escaped.
  [/[^\w\-.~]+/g, /[^\w\-.~/]+|\/(?=\/|$)/g],
];

export interface FilledPattern {
  readonly path: string;
  /** The params that went into the path, as text. */
  readonly used: Readonly<Record<string, string>>;
}

/** The path so far, or a group in braces within it. */
interface Stretch {
  text: string;
  lacks: boolean;
  hasValue: boolean;
}

/** Writes the params into the pattern. Only the router can tell whether the path leads back to them. */
export function fillPattern(
  pattern: string,
  params: UrlParams,
  [inSegment, inSegments]: Escaping,
): FilledPattern | undefined {
  const used: Record<string, string> = {};
  const whole: Stretch = { text: "", lacks: false, hasValue: false };
  let part = whole;

  for (const token of tokensOf(pattern)) {
    if (token.kind === "group start") {
      part = { text: "", lacks: false, hasValue: false };
    } else if (token.kind === "group end") {
      // An optional group is written only when it has something to say.
      if (!token.isOptional || (part.hasValue && !part.lacks)) whole.text += part.text;
      whole.lacks ||= !token.isOptional && part.lacks;
      part = whole;
    } else if (token.kind === "text") {
      part.text += token.text.replace(/[^|]+/g, escapeUri).replace(/[?#]/g, encodeURIComponent);
    } else if (Object.hasOwn(params, token.name) && params[token.name] !== undefined) {
      const value = String(params[token.name]);
      used[token.name] = value;
      // The constraint `.+` takes an escaped slash too, so its links keep that spelling.
      part.text += escapeMatches(value, token.spans && token.constraint !== ".+" ? inSegments : inSegment);
      part.hasValue = true;
    } else if (token.isOptional || token.wildcard) {
      if (token.endsSegment) part.text = part.text.replace(/\/$/, "");
    } else {
      part.lacks = true;
    }
  }

  const path = whole.text || "/";
  // A client would resolve a dot segment, or take two slashes for a host, and so go somewhere else.
  const misleads = /^\/\/|\/\.\.?(?:\/|$)/.test(path);
  return whole.lacks || misleads ? undefined : { path, used };
}
