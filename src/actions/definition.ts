import type { DeclaredChecks } from "../declared/define.js";
import { paramsIn, tokensOf } from "../http/pattern.js";
import { GENERATED } from "../resource/declared.js";
import { Definition } from "../resource/definition.js";
import { Resource } from "../resource/resource.js";
import type { ResourceScope } from "../resource/scope.js";

/** An action is a POST to a URL below the resource's, which the resource's own class serves. */

/** What `route()` adds for one action. */
export interface ActionRoute {
  readonly action: string;
  readonly pattern: string;
  readonly definition: Definition;
}

export function actionRoutes(definition: Definition, checks: DeclaredChecks, pattern: string): ActionRoute[] {
  const actions = Object.entries(checks.plan.declaration.actions ?? {});
  const last = tokensOf(pattern.replace(/\/$/, "")).at(-1);
  const isOpenEnded =
    paramsIn(pattern).some(({ spans }) => spans) || (last && "isOptional" in last && last.isOptional);
  if (actions.length > 0 && isOpenEnded)
    throw new TypeError(
      `${definition.name} has actions, but no segment can follow the pattern ${pattern}: take out its wildcard or its optional end.`,
    );
  return actions.map(([action, { path = action }]) => ({
    action,
    pattern: `${pattern.replace(/\/$/, "")}/${path}`,
    definition: new ActionDefinition(definition, checks.forAction(action), action),
  }));
}

/** Makes instances of the resource's class for which POST is the action, and is the only method. */
class ActionDefinition extends Definition {
  override readonly checks: DeclaredChecks;
  /** They are set on the instance, so that they win over whatever the class has for its own POST, fields too. */
  readonly #members: PropertyDescriptorMap;

  constructor({ Class, name }: Definition, checks: DeclaredChecks, action: string) {
    super(Class, name);
    this.checks = checks;
    const generated = {
      allowedMethods: () => ["POST"],
      contentTypesAccepted: () => checks.table("POST", action),
    };
    for (const callback of Object.values(generated)) GENERATED.add(callback);
    const { postIsCreate, allowMissingPost, movedPermanently, movedTemporarily } = Resource.prototype;
    const members = {
      ...generated,
      postIsCreate,
      allowMissingPost,
      movedPermanently,
      movedTemporarily,
      processPost: undefined,
    };
    this.#members = Object.getOwnPropertyDescriptors(members);
  }

  override create(scope: ResourceScope): Resource<unknown> {
    const resource = Object.defineProperties(super.create(scope), this.#members);
    // A declared POST takes the write lock if its resource has a lockKey of its own, and an action always must.
    if (resource.lockKey === Resource.prototype.lockKey) resource.lockKey = usualLockKey;
    return resource;
  }
}

function usualLockKey(this: Resource<unknown>): ReturnType<Resource["lockKey"]> {
  return Resource.prototype.lockKey.call(this);
}
GENERATED.add(usualLockKey);
