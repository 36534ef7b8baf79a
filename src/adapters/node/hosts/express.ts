import { unescapeBytes } from "../../../body/read/unescape.js";
import { pathOf } from "../../options.js";
import type { Parsed } from "./consumed.js";

/** What Express and Connect add to a request. */
export interface ExpressRequest extends Parsed {
  readonly url?: string | undefined;
  readonly originalUrl?: string;
  readonly baseUrl?: string;
  readonly params?: Readonly<Record<string, unknown>>;
  readonly app?: {
    enabled?(setting: string): boolean;
    /** Only Express 4 has this. */
    readonly _router?: { readonly stack: readonly Layer[] };
  };
}

interface Layer {
  readonly keys?: readonly { readonly name: string | number }[];
  readonly regexp: RegExp;
}

/**
 * The URL below the point at which the dispatcher is mounted. For `use("/v1/*rest", …)` Express takes the wildcard
 * off the URL too, so every request would reach the resource at `/`. This gives the wildcard's part back.
 */
export function urlBelowMount(request: ExpressRequest): string {
  const { url = "/", baseUrl } = request;
  const wildcard = baseUrl && pathOf(url) === "/" ? wildcardOf(request, baseUrl) : undefined;
  if (baseUrl === undefined || !wildcard) return url;
  const segments = baseUrl.split("/");
  for (let start = segments.length - 1; start > 0; start--) {
    const rest = segments.slice(start).join("/");
    if (trimSlashes(unescapeBytes(rest).toString()) !== wildcard) continue;
    const slash = pathOf(request.originalUrl ?? "").endsWith("/") ? "/" : "";
    return `/${rest}${slash}${url.includes("?") ? url.slice(url.indexOf("?")) : ""}`;
  }
  return url;
}

/** Express 5 gives a wildcard as an array of segments. Express 4 gives it as a numbered param. */
function wildcardOf({ params = {}, app }: ExpressRequest, baseUrl: string): string | undefined {
  const segments = Object.values(params).findLast(Array.isArray);
  if (segments !== undefined) return trimSlashes(segments.join("/"));
  const numbered = Object.entries(params).findLast(([name]) => /^\d+$/.test(name))?.[1];
  if (typeof numbered !== "string") return undefined;
  // A group of a regular expression, as in `use(/^\/(en|de)/, …)`, is numbered too, but is part of the prefix.
  const isGroup = ({ keys, regexp }: Layer): boolean =>
    keys?.[0]?.name === 0 && !/\.[*+]/.test(regexp.source) && baseUrl.search(regexp) === 0;
  const text = trimSlashes(numbered);
  return text.includes("/") || app?._router?.stack.some(isGroup) === false ? text : undefined;
}

const trimSlashes = (path: string): string => path.replace(/^\/|\/$/g, "");
