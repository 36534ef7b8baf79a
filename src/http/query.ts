import { isDate, isRecord } from "../runtime/kinds.js";
import { escapeBytes, escapeMatches } from "./percent-encoding.js";

/** Writes queries in the form that declared queries read. */

/** Whether a field's name is that of a member, or of something in it, as `tags[]` and `price[max]` are. */
export function isSpellingOf(member: string, field: string): boolean {
  return field === member || field.startsWith(`${member}[`);
}

/** A list repeats its name, an object has its members in brackets, and a date is ISO 8601 text. */
function fieldsOf(name: string, value: unknown): [string, string][] {
  if (value === undefined || value === null) return [];
  if (Array.isArray(value)) {
    const needsIndexes = value.some((item) => isRecord(item) || Array.isArray(item));
    return value.flatMap((item, index) => fieldsOf(needsIndexes ? `${name}[${index}]` : name, item));
  }
  if (isRecord(value))
    return Object.entries(value).flatMap(([key, member]) => fieldsOf(`${name}[${key}]`, member));
  return [[name, isDate(value) ? value.toISOString() : String(value)]];
}

/** The query, with its `?`, that `search` becomes when these members replace its own. The rest keeps its spelling. */
export function withQuery(search: string, members: object): string {
  if (!isRecord(members)) throw new TypeError("A query must be a plain object, such as { page: 2 }.");
  const replaced = Object.keys(members);
  const kept = search
    .slice(1)
    .split("&")
    .map((pair) => pair.replace(/[^\x21-\x7e]+|#/g, (bytes) => escapeBytes(bytes, "latin1")))
    .filter((pair) => {
      const [name] = new URLSearchParams(`?${pair}`).keys();
      return name !== undefined && !replaced.some((member) => isSpellingOf(member, name));
    });
  const added = Object.entries(members)
    .flatMap(([name, value]) => fieldsOf(name, value))
    .map((field) => field.map((text) => escapeMatches(text, /[^\w\-.~:]+/g)).join("="));
  const pairs = [...kept, ...added];
  return pairs.length === 0 ? "" : `?${pairs.join("&")}`;
}
