import { mistakeInActions } from "../actions/mistakes.js";
import { isToken } from "../http/fields/syntax.js";
import { mistakeInLineage } from "../parents/declaration.js";
import type { Filter } from "../schema/filter.js";
import { inputShapeOf, outputShapeOf } from "../schema/shape/shape-of.js";
import { hiddenMember } from "./patch/hidden-member.js";
import type { Plan } from "./plan.js";

/** What `route()` finds wrong with a declared class. Each message follows the class's name, and says what to change. */

type Has = (member: string) => boolean;

/** Each write's own handler, and then the classic ones that may stand in for it. */
const HANDLERS: Readonly<Record<string, readonly string[]>> = {
  PUT: ["put", "fromJson", "fromForm", "fromText"],
  POST: ["post", "fromJson", "fromForm", "fromText", "processPost"],
  PATCH: ["patch"],
  DELETE: ["delete", "deleteResource"],
};

export const UNGUARDED_CREATION =
  "lets a write create it, but forbiddenByState guards only what exists: define forbidden, to say who may create.";

export function mistakeIn(plan: Plan, has: Has): string | undefined {
  return (
    mistakeInSchemas(plan) ??
    mistakeInLineage(plan) ??
    sharedName(plan) ??
    mistakeInScopes(plan, has) ??
    mistakeInHandlers(plan, has) ??
    mistakeInActions(plan, has)
  );
}

function mistakeInSchemas(plan: Plan): string | undefined {
  const objects: (readonly [string, Filter | undefined])[] = [
    ...(["params", "query", "headers", "cookies"] as const).map((part) => [part, plan[part]] as const),
    ...[...plan.operationsAndActions].flatMap(([method, operation]) => [
      ...(["query", "headers", "responseHeaders"] as const).map(
        (part) => [`${method} ${part}`, operation[part]] as const,
      ),
      ...[...operation.extensions].map(
        ([status, filter]) => [`${method} ${status} extensions`, filter] as const,
      ),
    ]),
  ];
  for (const [role, filter] of objects) {
    if (filter?.input?.takes("object") === false)
      return `must declare its ${role} as an object, such as z.object({ … }).`;
    const isResponse = role.endsWith("responseHeaders");
    if (filter?.names.length === 0 && (isResponse || (role === "cookies" && filter.input !== undefined)))
      return `must name each of its ${role}, as z.object({ … }) does.`;
    const misnamed = isResponse ? filter?.names.find((name) => !isToken(name)) : undefined;
    if (misnamed !== undefined)
      return `has ${JSON.stringify(misnamed)} in its ${role}, which is not a header name: use letters, digits and hyphens.`;
  }
  return undefined;
}

function sharedName(plan: Plan): string | undefined {
  for (const [method, operation] of plan.operationsAndActions)
    for (const part of ["query", "headers"] as const) {
      const namesOf = (filter: Filter | undefined): string[] =>
        (filter?.names ?? []).map((name) => (part === "headers" ? name.toLowerCase() : name));
      const shared = namesOf(operation[part]).find((name) => namesOf(plan[part]).includes(name));
      if (shared !== undefined)
        return `declares "${shared}" in its own ${part} and in ${method}'s ${part}: keep it in one of them.`;
    }
  return undefined;
}

function mistakeInScopes(
  { declaration, operationsAndActions: operations }: Plan,
  has: Has,
): string | undefined {
  for (const [method, { declared }] of operations)
    if (declared.anonymous && declared.scopes?.length)
      return `declares ${method} both anonymous and with scopes, which a stranger cannot have: take one of the two out.`;
  const needsScopes = [declaration, ...operations.values()].some(({ scopes }) => scopes?.length);
  return needsScopes && !has("grantedScopes")
    ? "declares scopes but cannot check them: define grantedScopes(), and return those that the request has."
    : undefined;
}

function mistakeInHandlers(plan: Plan, has: Has): string | undefined {
  for (const [method, { takesPatch }] of plan.operations) {
    const handlers = HANDLERS[method];
    if (handlers !== undefined && !takesPatch && !handlers.some(has))
      return `declares ${method} but cannot do it: define ${handlers[0]}(), or take ${method} out of the declaration.`;
  }
  if (plan.declaration.PUT?.creates && has("forbiddenByState") && !has("forbidden"))
    return UNGUARDED_CREATION;
  const obstacle = plan.operations.get("PATCH")?.takesPatch ? obstacleToPatch(plan, has) : undefined;
  return obstacle === undefined || has("patch")
    ? undefined
    : `cannot derive PATCH, because ${obstacle}. Change that, or give PATCH a body and define patch().`;
}

function obstacleToPatch(plan: Plan, has: Has): string | undefined {
  const { representation, PUT, PATCH } = plan.declaration;
  if (PUT?.body === undefined || !has("put")) return "it has no PUT with a body and a put()";
  if (representation === undefined) return "it declares no representation";
  if (PATCH?.types?.some((type) => !/^application\/(?:(?:merge-patch|json-patch)\+)?json$/.test(type)))
    return "its types are not those of JSON Merge Patch and JSON Patch";
  const [writable, shown] = [inputShapeOf(PUT.body), outputShapeOf(representation)];
  if (writable === undefined || shown === undefined)
    return "PUT's body or the representation has no JSON Schema to tell its members by";
  const hidden = hiddenMember(writable, shown);
  return hidden && `PUT takes "${hidden}", which the representation lacks, so every PATCH would lose it`;
}
