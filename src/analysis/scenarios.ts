import { toTable } from "../machine/given-walk.js";
import { CALLBACKS, type CallbackName } from "../resource/callbacks.js";
import { HAS_PARENT } from "../resource/declared.js";
import type { Outcome } from "../resource/outcome.js";
import type { Profile } from "./profile.js";

/** A kind of request that a resource allows, with no real request at hand. */
export interface Scenario {
  readonly method: string;
  readonly isRead: boolean;
  readonly isAction: boolean;
  readonly exists: boolean;
  /** What the write handler returns, and whether that has content. */
  readonly outcome: Outcome["kind"];
  readonly hasReport: boolean;
  /** The media types of the content that the method takes, and of the representations. */
  readonly accepted: readonly string[];
  readonly provided: readonly string[];
  /** Whether a declaration checks the query, the headers or the cookies. */
  readonly checksInput: boolean;
  /** The scopes that a declaration asks for. */
  readonly scopes: readonly string[];
  /** The statuses with which its ancestors may refuse. */
  readonly refusals: readonly number[];
  /** Whether a PUT or PATCH creates what is missing; `undefined` if a callback decides. */
  readonly creates: boolean | undefined;
  /** Whether a read declares that its handler may return `seeOther`. */
  readonly mayRedirect: boolean;
  /** The statuses that reading the content, or the resource's own code, throws. */
  readonly thrown: readonly number[];
  /** It stands in for the resource, with a function for each callback that bears on the statuses. */
  readonly callbacks: Readonly<Record<string, unknown>>;
  defines(callback: CallbackName): boolean;
}

type Result = Pick<Scenario, "outcome" | "hasReport">;

const CALLBACK_NAMES = Object.keys(CALLBACKS) as CallbackName[];
const NOTHING: Result = { outcome: "ok", hasReport: false };

const canRender = (profile: Profile): boolean =>
  profile.provided.length > 0 || profile.defines("contentTypesProvided");

const mayBeMissing = (profile: Profile): boolean =>
  profile.defines("resourceExists") || (profile.plan !== undefined && profile.has("load"));

/** A resource that has moved or is gone needs nothing to render. It is taken never to exist. */
function onlyRedirects(profile: Profile, method: string): boolean {
  const ofThePast = ["previouslyExisted", "movedPermanently", "movedTemporarily"] as const;
  return method === "GET" && !canRender(profile) && mayBeMissing(profile) && ofThePast.some(profile.defines);
}

/** The statuses that a write's outcome can give. */
export function isSuccessOfWrite(status: number): boolean {
  return (status >= 200 && status <= 300) || status === 303;
}

/** Whether the resource can do what the method asks. If not, to allow it is a mistake, and a 500. */
export function canDo(profile: Profile, method: string): boolean {
  if (method === "GET") return canRender(profile) || onlyRedirects(profile, method);
  if (method === "DELETE") return profile.has("deleteResource");
  const table = method === "PATCH" ? "patchTypesAccepted" : "contentTypesAccepted";
  if (/^(?:PUT|POST|PATCH)$/.test(method))
    return profile.accepted(method).length > 0 || profile.defines(table);
  return profile.has("processMethod") || isRead(profile, method);
}

export function isRead(profile: Profile, method: string): boolean {
  return method === "GET" || (method === "QUERY" && profile.has("queryTypesAccepted"));
}

/** Every kind of request with this method: for a resource that exists and one that does not, each result. */
export function scenariosOf(profile: Profile, method: string, refusals: readonly number[]): Scenario[][] {
  const { plan, provided, defines } = profile;
  const existences = onlyRedirects(profile, method)
    ? [false]
    : mayBeMissing(profile)
      ? [true, false]
      : [true];
  const common = {
    method,
    isRead: isRead(profile, method),
    isAction: plan?.action !== undefined,
    accepted: profile.accepted(method),
    provided,
    checksInput: [...(plan?.ancestors ?? []), plan].some((each) =>
      each?.checksInput(each.operationFor(each === plan ? method : "GET")),
    ),
    refusals,
    scopes: plan?.scopesFor(method) ?? [],
    creates: creates(profile, method),
    mayRedirect: isRead(profile, method) && plan?.operations.get(method)?.outcomes.has("seeOther") === true,
    thrown: thrown(profile, method),
    // A transaction changes when a key is claimed, and not which statuses there are.
    callbacks: toTable([
      ...CALLBACK_NAMES.filter((name) => name !== "aroundWrite" && defines(name)),
      ...(profile.parent ? [HAS_PARENT] : []),
    ]),
    defines,
  };
  return existences.map((exists) =>
    results(profile, method).map((result) => ({ ...common, exists, ...result })),
  );
}

/** What a handler that declares nothing returns cannot be known, so it is taken to be one of the usual. */
function results(profile: Profile, method: string): Result[] {
  const operation = profile.plan?.operations.get(method);
  if (isRead(profile, method)) return [NOTHING];
  if (operation === undefined) {
    const creation: Result[] = method === "POST" ? [{ outcome: "created", hasReport: true }] : [];
    return [NOTHING, { outcome: "ok", hasReport: true }, ...creation];
  }
  const declared = [...operation.outcomes].map(([outcome, body]) => ({ outcome, hasReport: Boolean(body) }));
  return declared.length === 0 ? [NOTHING] : declared;
}

function creates({ plan, defines }: Profile, method: string): boolean | undefined {
  if (method === "PATCH") return defines("allowMissingPatch") ? undefined : false;
  if (defines("allowMissingPut")) return undefined;
  return plan === undefined || plan.declaration.PUT?.creates === true;
}

function thrown(profile: Profile, method: string): number[] {
  const operation = profile.plan?.operations.get(method);
  if (operation === undefined) return profile.accepted(method).length > 0 ? [400, 422] : [];
  const { takesPatch, body } = operation;
  const ofPatch = profile.has("patch") ? [400] : [400, 409, 422];
  return [...(takesPatch ? ofPatch : body ? [400, 422] : []), ...profile.errors(method).keys()];
}
