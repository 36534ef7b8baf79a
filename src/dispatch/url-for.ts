import { routeToRegExp } from "rou3";
import { BoundedCache } from "../http/bounded-cache.js";
import { escapeMatches, escapeUri } from "../http/percent-encoding.js";
import type { UrlParams } from "../resource/scope.js";

const CONSTRAINT = String.raw`\((?:\\.|[^()\\]|\((?:\\.|[^()\\])*\))*\)`;
/** An escape, a brace, a named param with its modifier, or an unnamed capture. */
export const PATTERN_TOKEN = new RegExp(
  String.raw`\\(?<literal>.)|(?<brace>\{|\}\??)|(?<stars>\*\*)?:(?<name>\w+)(?<constraint>${CONSTRAINT})?(?<modifier>[?+*])?|(?<unnamed>\*\*?|${CONSTRAINT})|[^\\{}:*(]+`,
  "g",
);
const NOT_IN_A_SEGMENT = /[^\w\-.~]+/g;
const NOT_IN_SEGMENTS = /[^\w\-.~/]+/g;
const matchers = new BoundedCache<RegExp>(1024);

interface Part {
  text: string;
  lacks: boolean;
  hasValue: boolean;
}

/** The path that `pattern` gives for the params, and how many of them it has no use for; or `undefined`. */
export function fillPattern(
  pattern: string,
  params: UrlParams,
): { path: string; unused: number } | undefined {
  const unused = new Set(Object.keys(params).filter((name) => params[name] !== undefined));
  const whole: Part = { text: "", lacks: false, hasValue: false };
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
    } else if (unused.delete(name)) {
      const spans =
        stars ||
        modifier === "+" ||
        modifier === "*" ||
        /^(?:\*\*?|\(\.\*\))$/.test(unnamed ?? constraint ?? "");
      part.text += escapeMatches(String(params[name]), spans ? NOT_IN_SEGMENTS : NOT_IN_A_SEGMENT);
      part.hasValue = true;
    } else if (modifier === "?" || modifier === "*" || unnamed?.startsWith("*")) {
      const wholeSegment = /^(?:\/|$)/.test(pattern.slice(token.index + token[0].length));
      if (wholeSegment) part.text = part.text.replace(/\/$/, "");
    } else {
      part.lacks = true;
    }
  }

  const path = whole.text || "/";
  const matcher = matchers.get(pattern) ?? matchers.keep(pattern, routeToRegExp(pattern));
  // A client would resolve a dot segment, or take two slashes for a host, and so go somewhere else.
  const misleads = /^\/\/|\/\.\.?(?:\/|$)/.test(path);
  return whole.lacks || misleads || !matcher.test(path) ? undefined : { path, unused: unused.size };
}
