import { isObject } from "../runtime/option-rules.js";
import { warnOnce } from "../runtime/warn.js";
import type { IdempotencyStore } from "./store.js";

/** The dispatcher's settings that bear on Idempotency-Keys. */
export interface KeySettings {
  readonly idempotency: { readonly store: IdempotencyStore | undefined; readonly ttl: number };
  readonly timeout: number | undefined;
}

export const IDEMPOTENCY_RULE = [
  "{ store, ttl }: an object with claim, save and release, and milliseconds",
  (value: unknown): boolean =>
    isObject(value) &&
    Object.entries(value).every(
      ([name, given]) =>
        given === undefined ||
        (name === "ttl"
          ? Number.isFinite(given) && given > 0
          : name === "store" &&
            ["claim", "save", "release"].every((method) => typeof given?.[method] === "function")),
    ),
] as const;

/** `this.user ?? ""` would put all strangers in one scope, so an empty scope turns the key off. */
export function warnIfEmpty(scope: string | undefined, resourceName: string): string | undefined {
  if (scope !== "") return scope;
  const message = `${resourceName} returned "" from idempotencyScope, so the Idempotency-Key is ignored. Return the user's id, or undefined for a request that has no user.`;
  warnOnce(message);
  return scope;
}
