import type { Callbacks } from "../driver/callbacks.js";
import { contract } from "../resource/contracts.js";
import type { Awaitable } from "../runtime/awaitable.js";
import { isString } from "../runtime/option-rules.js";

/** One string will not do, since "articles:write".includes("write") is true. */
const SCOPES = contract(
  'an array of strings, such as claims.scope.split(" ")',
  (result) => Array.isArray(result) && [...result].every(isString),
);

export function askForScopes(callbacks: Callbacks): Awaitable<readonly string[]> {
  const ask: unknown = Reflect.get(callbacks.resource, "grantedScopes");
  if (typeof ask !== "function")
    throw callbacks.mistake("declares scopes but cannot check them: define grantedScopes().");
  return callbacks.call("grantedScopes", ask as () => unknown, SCOPES) as Awaitable<readonly string[]>;
}

/** Gives no scopes if all that are needed are granted. Otherwise it gives all that are needed. */
export function unmetScopes(needed: readonly string[], granted: readonly string[]): readonly string[] {
  return needed.every((scope) => granted.includes(scope)) ? [] : needed;
}
