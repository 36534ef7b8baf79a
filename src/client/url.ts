import { asText, fieldsOf, searchOf } from "./fields.js";

/** An escape, or a param with the slash before it: a named one with its constraint and modifier, or an unnamed one. */
const TOKEN = /\\(.)|(\/?)(?=[:*(])(\*\*?)?(?::(\w+))?(\((?:\\.|[^()\\]|\((?:\\.|[^()\\])*\))*\))?([?+*]?)/g;

export type Params = Readonly<Record<string, unknown>>;

/** The URL has the origin of `baseUrl`, whatever the pattern and the params hold. */
export function urlOf(baseUrl: string | URL, pattern: string, params: Params = {}, query?: unknown): URL {
  const url = new URL(baseUrl, pageUrl());
  const path = fill(pattern, params);
  url.pathname = url.pathname.replace(/\/$/, "") + (path === "/" ? "" : path);
  searchOf(fieldsOf(query), url.searchParams);
  return url;
}

/** A header has a character for each byte. Where those bytes are UTF-8, this escapes them as a URL does. */
export function referenceIn(field: string): string {
  return field.replace(/[\xc2-\xf4][\x80-\xbf]+/g, escape);
}

/** The URL of the page or the worker, if this runs in a browser. */
export function pageUrl(): string | undefined {
  return (globalThis as { location?: { href: string } }).location?.href;
}

function fill(pattern: string, params: Params): string {
  let unnamed = 0;
  /** The optional params that were left out in this run of params. The router fills those first. */
  let skipped: [name: string, constraint: RegExp][] = [];
  let end = 0;
  const path = pattern
    .replace(TOKEN, (token, literal, slash, stars, given, constraint, modifier, at) => {
      if (literal) return encodeURI(literal);
      if (/[^{}?]/.test(pattern.slice(end, at))) skipped = [];
      end = at + token.length;
      const isOptional = /[?*]/.test(modifier) || (stars && !given);
      const mayBeAbsent = isOptional || pattern.startsWith("}?", end);
      const name = given ?? unnamed++;
      const value = Object.hasOwn(params, name) ? params[name] : undefined;
      // No value has a `<` once it is escaped, so that can mark a param that is lacking.
      if (value === undefined || value === null) {
        // In `{/by/:author}?` a word goes with the param, so the param cannot take another's value.
        const standsAlone = isOptional || pattern[at - 1] === "{";
        if (mayBeAbsent && standsAlone) skipped.push([name, new RegExp(`^${constraint ?? ".*"}$`)]);
        return isOptional ? "" : `${slash}<${name}>`;
      }
      const spans = stars || /[+*]/.test(modifier) || constraint === "(.*)";
      const segments = spans ? asText(value).split("/") : [asText(value)];
      if (segments.some((segment) => /^\.{0,2}$/.test(segment)))
        throw new TypeError(`The param ${name} cannot be "${value}".`);
      const text = segments.map(encodeURIComponent).join("/");
      const taker = mayBeAbsent && skipped.find(([, takes]) => takes.test(text));
      if (taker) throw new TypeError(`The param ${taker[0]} has no value, so it would take that of ${name}.`);
      // A constraint such as `(@[a-z]+)` is matched against the path as it is sent.
      return slash + (constraint ? text.replace(/%(?:2[46BC]|3[ABD]|40)/g, decodeURIComponent) : text);
    })
    .replace(/\{(.*?)\}(\??)/g, (_, group, optional) => (optional && group.includes("<") ? "" : group));
  const lacking = /<(\w+)/.exec(path);
  if (lacking) throw new TypeError(`The param ${lacking[1]} has no value.`);
  return path;
}
