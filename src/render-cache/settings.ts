import { isCount, isObject } from "../runtime/option-rules.js";

export const DEFAULT_MAX_BYTES = 32 * 1024 * 1024;

export interface RenderCacheSettings {
  /** The option as it was given. The dispatchers that inherit it share one cache. */
  readonly renderCache: { readonly maxBytes?: number | undefined } | undefined;
}

export const RENDER_CACHE_RULE = [
  "{ maxBytes }, with a number of bytes",
  (value: unknown): boolean =>
    isObject(value) &&
    Object.entries(value).every(
      ([name, given]) => name === "maxBytes" && (given === undefined || isCount(given)),
    ),
] as const;
