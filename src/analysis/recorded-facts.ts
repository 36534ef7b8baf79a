import type { DeclaredRequest } from "../declared/declared-request.js";
import { unmetScopes } from "../declared/scopes.js";
import type { Exchange } from "../dispatch/exchange.js";
import type { FactName } from "../machine/facts.js";
import { type RecordedFacts, toPlain } from "../machine/replay.js";
import type { Trace } from "../machine/trace.js";
import type { HttpRequest } from "../message/request.js";
import { CALLBACKS, type Callback } from "../resource/callbacks.js";
import { GENERATED, HAS_PARENT } from "../resource/declared.js";
import type { Resource } from "../resource/resource.js";

/** These defaults follow from the request, so a replay works them out again. */
const WORKED_OUT: readonly string[] = [
  "uriTooLong",
  "knownContentType",
  "validEntityLength",
] satisfies FactName[];

/** These are about the moment, and not about the resource. */
const NOT_RECORDED: readonly string[] = ["now", "looksLikeRetry"] satisfies FactName[];

/** The facts that a traced request has found out, unless it never reached a resource. */
export function recordedFacts(exchange: Exchange, trace: Trace): RecordedFacts | undefined {
  const { walk, request, match } = exchange;
  if (walk === undefined) return undefined;
  const callbacks: string[] = Object.values<Callback>(CALLBACKS)
    .filter((callback) => walk.callbacks.has(callback))
    .map(({ name }) => name);
  if (HAS_PARENT in walk.resource) callbacks.push(HAS_PARENT);
  const values = [...trace.facts]
    .filter(
      ([name]) => !NOT_RECORDED.includes(name) && (!WORKED_OUT.includes(name) || callbacks.includes(name)),
    )
    .map(([name, { value }]) => [name, toPlain(name, value)]);
  const { checks } = walk;
  return {
    ...(checks && { byMethod: factsByMethod(checks, request, walk.resource) }),
    now: Number(trace.facts.get("now")?.value ?? exchange.now()),
    hasContent: request.source.hasContent,
    extension: match.extension ?? null,
    callbacks,
    values: Object.fromEntries(values),
  };
}

/** A fact that would take a callback's answer, or a schema's, is left out unless the real request has got that. */
function factsByMethod(
  { plan, granted }: DeclaredRequest,
  { source }: HttpRequest,
  resource: Resource<unknown>,
): NonNullable<RecordedFacts["byMethod"]> {
  const hasGuard = resource.isAuthorized !== CALLBACKS.isAuthorized.byDefault;
  const hasOwnTypes =
    !GENERATED.has(resource.contentTypesAccepted) ||
    resource.fromJson ||
    resource.fromForm ||
    resource.fromText;
  const factsFor = (method: string): Record<string, unknown> => {
    const operation = plan.operationFor(method);
    const scopes = plan.scopesFor(method);
    const facts: Record<string, unknown> = {
      omitsContent: operation?.isBodyOptional === true && !source.hasContent,
    };
    if (operation?.declared.anonymous) facts.admitsStranger = true;
    else if (hasGuard || scopes.length === 0 || granted?.length) facts.admitsStranger = null;
    else if (granted !== undefined) facts.admitsStranger = false;
    if (scopes.length === 0 || granted !== undefined) facts.unmetScopes = unmetScopes(scopes, granted ?? []);
    if (method === "OPTIONS" || (!plan.checksInput(operation) && plan.parent === undefined))
      facts.inputError = null;
    if (/^(?:PUT|POST)$/.test(method) && !hasOwnTypes) facts.contentTypesAccepted = operation?.types;
    if (method === "PATCH" && GENERATED.has(resource.patchTypesAccepted))
      facts.patchTypesAccepted = operation?.types;
    return facts;
  };
  return Object.fromEntries(
    [...plan.operations.keys(), "HEAD", "OPTIONS"].map((method) => [method, factsFor(method)]),
  );
}
