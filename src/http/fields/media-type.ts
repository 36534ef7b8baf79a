import { parse } from "content-type";
import { BoundedCache } from "../../runtime/bounded-cache.js";

/** A parsed Content-Type. */
export interface MediaType {
  /** Type and subtype in lower case, such as `application/json`. */
  readonly type: string;
  /** Parameters by their lower-case names. */
  readonly parameters: Readonly<Record<string, string | undefined>>;
}

export const URLENCODED = "application/x-www-form-urlencoded";
export const MULTIPART = "multipart/form-data";

/** The types that IANA registers with a charset, beside those whose names show that they are text. */
const OTHER_TEXT = new Set(
  [
    "elm+json",
    "fhir+json",
    "javascript",
    "json",
    "manifest+json",
    "news-checkgroups",
    "news-groupinfo",
    "prs.cyn",
    "vnd.syncml.dm+wbxml",
    "vnd.wap.wbxml",
  ].map((subtype) => `application/${subtype}`),
);

const TYPE = /^[\w!#$%&'*+.^`|~-]+\/[\w!#$%&'*+.^`|~-]+$/;
const parsed = new BoundedCache<MediaType>(256);

export function isMediaType(type: string): boolean {
  return TYPE.test(type);
}

/** `undefined` for text that is not a media type. */
export function parseMediaType(text: string): MediaType | undefined {
  const known = parsed.get(text);
  if (known !== undefined) return known;
  const { type, parameters } = parse(text);
  if (!isMediaType(type)) return undefined;
  return parsed.keep(text, Object.freeze({ type, parameters: Object.freeze(parameters) }));
}

/** A Content-Type field. A client that sets it twice sends a list, which is read if its members agree. */
export function parseContentType(field: string): MediaType | undefined {
  if (!field.includes(",")) return parseMediaType(field);
  const members: MediaType[] = [];
  for (let start = 0; start < field.length && members.length < 8; ) {
    const { type, parameters, index } = parse(field, { comma: true, start });
    members.push({ type, parameters });
    start = index + 1;
  }
  const [first] = members;
  if (first === undefined || !isMediaType(first.type) || members.some(({ type }) => type !== first.type))
    return parseMediaType(field);
  return {
    type: first.type,
    parameters: Object.assign(Object.create(null), ...members.map(({ parameters }) => parameters)),
  };
}

export function isForm(type: string): boolean {
  return type === URLENCODED || type === MULTIPART;
}

export function isJson(type: string): boolean {
  return type === "application/json" || type.endsWith("+json");
}

/** A JSON value on each line. */
export function isJsonLines(type: string): boolean {
  return type === "application/x-ndjson" || type === "application/jsonl";
}

/** Whether content of this type is characters, whose encoding a `charset` parameter names. */
export function isText(type: string): boolean {
  return /^text\/|[/+]xml$/.test(type) || OTHER_TEXT.has(type);
}

/**
 * The range that fits `sent` most closely, the first on a tie. A range may have wildcards, as in
 * `image/*` and `application/*+json`, and constrains only the parameters that it names.
 */
export function closestRange(ranges: readonly string[], sent: MediaType): string | undefined {
  if (ranges.length === 1 && ranges[0] === sent.type) return sent.type;
  let closest: string | undefined;
  let best = 0;
  for (const text of ranges) {
    const range = parseMediaType(text);
    let score = range === undefined ? 0 : 100 * typeFit(range.type, sent.type);
    for (const name in range?.parameters) {
      const same = range?.parameters[name]?.toLowerCase() === sent.parameters[name]?.toLowerCase();
      score = same && score > 0 ? score + 1 : 0;
    }
    if (score > best) {
      best = score;
      closest = text;
    }
  }
  return closest;
}

function typeFit(range: string, type: string): number {
  if (range === type) return 4;
  if (range === "*/*") return 1;
  const [start = "", end] = range.split("*");
  if (end === undefined || !type.startsWith(start) || !type.endsWith(end)) return 0;
  return end === "" ? 2 : 3;
}

export const EVENT_STREAM = "text/event-stream";
