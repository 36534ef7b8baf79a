import { hasMethod } from "../runtime/kinds.js";
import { hasOnly } from "../runtime/option-rules.js";
import { warnOnce } from "../runtime/warn.js";

export const IDEMPOTENCY_RULE = [
  "{ store, ttl }: an object with claim, save and release, and milliseconds",
  hasOnly({
    store: (store) => ["claim", "save", "release"].every((name) => hasMethod(Object(store), name)),
    ttl: (ttl) => Number.isFinite(ttl) && Number(ttl) > 0,
  }),
] as const;

/** `this.user ?? ""` would put all strangers in one scope, so an empty scope turns the key off. */
export function warnIfEmpty(scope: string | undefined, resourceName: string): string | undefined {
  if (scope !== "") return scope;
  const message = `${resourceName} returned "" from idempotencyScope, so the Idempotency-Key is ignored. Return the user's id, or undefined for a request that has no user.`;
  warnOnce(message);
  return scope;
}
