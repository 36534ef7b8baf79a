import { pathOf } from "../options.js";

/** What a framework between Node and us knows about a request. */
export interface Host {
  /** The target before the host took its prefix off. */
  readonly target: string;
  readonly basePath: string;
  /** The host's own request object. */
  readonly raw: unknown;
  /** Where the host's parser leaves the content. */
  readonly parsed: { readonly body?: unknown };
}

/** Express, Connect and koa-mount all take their prefix off the URL, and keep the original beside it. */
function strippedPrefix(original: string, current: string): string | undefined {
  if (original === current) return "";
  const [whole, rest] = [pathOf(original), pathOf(current)];
  if (whole.endsWith(rest)) return whole.slice(0, whole.length - rest.length);
  // Otherwise the host has rewritten the URL, and the original tells nothing.
  return rest === "/" ? whole : undefined;
}

export function hostOf(
  original: string | undefined,
  current: string,
  prefix: string,
  raw: unknown,
  parsed: object,
): Host {
  const stripped = strippedPrefix(original ?? current, current);
  const target = stripped === undefined ? current : (original ?? current);
  return { target, basePath: (stripped ?? "") + prefix, raw, parsed };
}
