import fresh from "fresh";
import { escapeMatches } from "../percent-encoding.js";

// RFC 9110 §8.8.3. A tag may hold commas, so a list of tags cannot be split at them.
const TAG = /^(?:W\/)?"[\x21\x23-\x7e\x80-\xff]*"$/;
const LIST_MEMBER = /[ \t,]*(?:((?:W\/)?"[\x21\x23-\x7e\x80-\xff]*")[ \t]*(?:,|$)|$)/y;
const PROXY_SUFFIX = /-(?:gzip|br|deflate|zstd)"/;
const OPAQUE = /^[\x21\x23\x24\x26-\x7e]*$/;
const NOT_OPAQUE = /[^\x21\x23\x24\x26-\x7e]+/g;

/** Text that can stand between a tag's quotes. Different texts stay different. */
export function toOpaque(text: string): string {
  return escapeMatches(text, NOT_OPAQUE);
}

/** A full tag stays as it is; any other value becomes a strong tag. */
export function toEntityTag(value: string): string {
  if (OPAQUE.test(value)) return `"${value}"`;
  if (TAG.test(value)) return value;
  const [, weak = "", inner = value] = /^(W\/)?"(.*)"$/s.exec(value) ?? [];
  return `${weak}"${toOpaque(inner)}"`;
}

export function withSuffix(tag: string, suffix: string): string {
  return suffix === "" ? tag : `${tag.slice(0, -1)}${suffix}"`;
}

/** The tags in an If-Match or If-None-Match field. A malformed field has none, so it matches nothing. */
export function parseEntityTags(field: string): string[] {
  const tags: string[] = [];
  LIST_MEMBER.lastIndex = 0;
  while (LIST_MEMBER.lastIndex < field.length) {
    const member = LIST_MEMBER.exec(field);
    if (member === null) return [];
    if (member[1] !== undefined) tags.push(member[1]);
  }
  return tags;
}

/**
 * Apache adds `-gzip` to the tag of what it compresses, and passes that back. This lists our own tags too. `isOwn`
 * tells of a tag that ends that way by itself, as that of the language `pt-br` does.
 */
export function withOriginalTags(field: string, isOwn: (tag: string) => boolean): string {
  if (!PROXY_SUFFIX.test(field)) return field;
  const changed = parseEntityTags(field).filter((tag) => PROXY_SUFFIX.test(tag) && !isOwn(tag));
  return [...changed.map((tag) => tag.replace(PROXY_SUFFIX, '"')), field].join(", ");
}

/** RFC 9110 §8.8.3.2: the same characters, and neither tag is weak. */
export function matchesStrongly(field: string, tag: string): boolean {
  return !tag.startsWith("W/") && (field === tag || parseEntityTags(field).includes(tag));
}

/** RFC 9110 §8.8.3.2: the same characters, whether weak or not. */
export function matchesWeakly(field: string, tag: string): boolean {
  if (field === tag) return true;
  // `fresh` splits at every comma, so those inside a tag become a character that no tag holds.
  const masked = (text: string): string => text.replaceAll(",", "\t");
  return fresh({ "if-none-match": parseEntityTags(field).map(masked).join(",") }, { etag: masked(tag) });
}
