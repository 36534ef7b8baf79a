import { contract } from "../resource/contracts.js";
import type { Caller } from "../resource/declared.js";
import { type Awaitable, andThen } from "../runtime/awaitable.js";
import { isString } from "../runtime/option-rules.js";

/** One string will not do, since "articles:write".includes("write") is true. */
const SCOPES = contract(
  'an array of strings, such as claims.scope.split(" ")',
  (result) => Array.isArray(result) && [...result].every(isString),
);

/** Gives no scopes if `grantedScopes()` returns all that are needed. Otherwise it gives all of those. */
export function unmetScopes(caller: Caller, needed: readonly string[]): Awaitable<readonly string[]> {
  if (needed.length === 0) return needed;
  const ask: unknown = Reflect.get(caller.resource, "grantedScopes");
  if (typeof ask !== "function")
    throw caller.mistake("declares scopes but cannot check them: define grantedScopes().");
  return andThen(caller.call("grantedScopes", ask as () => unknown, SCOPES), (granted) =>
    needed.every((scope) => (granted as string[]).includes(scope)) ? [] : needed,
  );
}
