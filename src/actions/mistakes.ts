import type { Plan } from "../declared/plan.js";
import { isSafe } from "../http/methods.js";
import { callbackNamed } from "../resource/callbacks.js";
import { Resource } from "../resource/resource.js";

/** What `route()` finds wrong with a class's actions. Each message follows the class's name. */

const OF_A_DECLARED_CLASS =
  /^(?:load|put|post|patch|delete|query|headers|cookies|state|exists|parent|action|queryFor|headersFor|grantedScopes|then)$/;

export function mistakeInActions(
  { declaration, operations }: Plan,
  has: (member: string) => boolean,
): string | undefined {
  const scoped = [...operations].find(
    ([method, { declared }]) => !isSafe(method) && declared.scopes?.length,
  )?.[0];
  for (const [name, { scopes, anonymous }] of Object.entries(declaration.actions ?? {})) {
    if (name in Resource.prototype || callbackNamed(name) !== undefined || OF_A_DECLARED_CLASS.test(name))
      return `has an action named ${name}, which is the name of a built-in member: give it another name, and keep its URL with path: "${name}".`;
    if (!has(name)) return `declares the action ${name} but cannot do it: define ${name}().`;
    if (scoped !== undefined && scopes === undefined && !anonymous)
      return `gives ${scoped} scopes of its own but not the action ${name}, which a mere reader could then run: give it scopes too, or scopes: [] if that is meant.`;
  }
  return undefined;
}
