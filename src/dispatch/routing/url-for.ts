import { escapeMatches, escapeUri } from "../../http/percent-encoding.js";
import type { UrlParams } from "../../resource/scope.js";

const CONSTRAINT = String.raw`\((?:\\.|[^()\\]|\((?:\\.|[^()\\])*\))*\)`;
/** An escape, a brace, a named param with its modifier, or an unnamed capture. */
export const PATTERN_TOKEN = new RegExp(
  String.raw`\\(?<literal>.)|(?<brace>\{|\}\??)|(?<stars>\*\*)?:(?<name>\w+)(?<constraint>${CONSTRAINT})?(?<modifier>[?+*])?|(?<unnamed>\*\*?|${CONSTRAINT})|[^\\{}:*(]+`,
  "g",
);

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
  let unnamedCount = 0;

  for (const token of pattern.matchAll(PATTERN_TOKEN)) {
    const {
      literal,
      brace,
      stars,
      constraint,
      modifier,
      unnamed,
      name = unnamed && `${unnamedCount++}`,
    } = token.groups ?? {};
    if (brace === "{") {
      part = { text: "", lacks: false, hasValue: false };
    } else if (brace !== undefined) {
      // An optional group is written only when it has something to say.
      if (brace === "}" || (part.hasValue && !part.lacks)) whole.text += part.text;
      whole.lacks ||= brace === "}" && part.lacks;
      part = whole;
    } else if (name === undefined) {
      part.text += (literal ?? token[0]).replace(/[^|]+/g, escapeUri).replace(/[?#]/g, encodeURIComponent);
    } else if (Object.hasOwn(params, name) && params[name] !== undefined) {
      const spans =
        stars ||
        modifier === "+" ||
        modifier === "*" ||
        /^(?:\*\*?|\(\.\*\))$/.test(unnamed ?? constraint ?? "");
      used[name] = String(params[name]);
      part.text += escapeMatches(used[name], spans ? inSegments : inSegment);
      part.hasValue = true;
    } else if (modifier === "?" || modifier === "*" || unnamed?.startsWith("*")) {
      const wholeSegment = /^(?:\/|$)/.test(pattern.slice(token.index + token[0].length));
      if (wholeSegment) part.text = part.text.replace(/\/$/, "");
    } else {
      part.lacks = true;
    }
  }

  const path = whole.text || "/";
  // A client would resolve a dot segment, or take two slashes for a host, and so go somewhere else.
  const misleads = /^\/\/|\/\.\.?(?:\/|$)/.test(path);
  return whole.lacks || misleads ? undefined : { path, used };
}
