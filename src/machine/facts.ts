import type { MediaType } from "../http/fields/media-type.js";
import type { RequestFields } from "../http/fields/syntax.js";
import type { Reason } from "../http/http-error.js";
import type { TypeChoice } from "../http/negotiation/offers.js";
import type { CallbackName } from "../resource/callbacks.js";
import { CALLBACKS, type Callback } from "../resource/callbacks.js";
import { Outcome } from "../resource/outcome.js";
import type { Resource } from "../resource/resource.js";

/** All that the machine can know: the request, and the facts that the driver finds out for it. */

/** What the machine sees of a request. */
export interface MachineRequest {
  readonly method: string;
  readonly fields: RequestFields;
  readonly contentType: MediaType | undefined;
  readonly hasContent: boolean;
  /** The format suffix of the URL, without its dot. */
  readonly extension: string | undefined;
}

/** What a callback returns, once it has been awaited. */
export type Answer<Name extends CallbackName> = Awaited<ReturnType<NonNullable<Resource<unknown>[Name]>>>;

/** A callback that has no default, so that a resource either has it or lacks it. */
export type OptionalCallback = {
  [Name in CallbackName]: undefined extends Resource[Name] ? Name : never;
}[CallbackName];

/** The callbacks that state a fact. The others are handlers, which only an action calls. */
export type FactCallback =
  | Exclude<CallbackName, OptionalCallback>
  | "queryTypesAccepted"
  | "forbiddenByState"
  | "idempotencyScope"
  | "liveUpdates";

/** What the idempotency store knows of the first request that used a key. */
export interface EarlierRequest {
  readonly isRunning: boolean;
  /** The status of its response, if that response is stored. */
  readonly status: number | undefined;
}

/** The facts that no callback states. The driver knows them, or an action gives them as its result. */
export interface DriverFacts {
  /** Milliseconds since the epoch. */
  readonly now: number;
  /** Whether the resource was made with `defineResource`. */
  readonly isDeclared: boolean;
  /** What the declaration finds wrong with the query, the headers or the cookies. */
  readonly inputError: Reason | undefined;
  /** What the declaration makes of a request with no Authorization header, if it overrules `isAuthorized`. */
  readonly admitsStranger: boolean | undefined;
  /** The scopes that the declaration asks for, unless the request has been granted them all. */
  readonly unmetScopes: readonly string[];
  /** Whether the request has no content, and the declaration allows that. */
  readonly omitsContent: boolean;
  /** The offered type that the URL's format suffix stands for. */
  readonly typeForExtension: TypeChoice | undefined;
  /** The content codings that this runtime can apply. */
  readonly availableCodings: readonly string[];
  /** Whether a request with the same Idempotency-Key is running in this process. */
  readonly looksLikeRetry: boolean;
  /** The request that used this Idempotency-Key first, unless this request is that one. */
  readonly earlierRequest: EarlierRequest | undefined;
  /** Whether that request had the same target and content as this one. */
  readonly isSameRequest: boolean;
  /** Whether another write took the write lock while this request's content was uploading. */
  readonly lockWasLost: boolean;
  /** What the write's handler returned. */
  readonly outcome: Outcome;
  readonly existsAfterWrite: boolean;
  /** Whether a GET from this client would get past the resource's guards. */
  readonly mayRead: boolean;
  /** The size of the rendered representation in bytes. A stream has none. */
  readonly representationLength: number | undefined;
  /** No rule names this. The cache of steps shows rules only a part of a request, and this stands for the rest. */
  readonly restOfRequest: undefined;
}

type FactValues = DriverFacts & { readonly [Name in FactCallback]: Answer<Name> };

export type FactName = keyof FactValues;

/** The facts, as a rule reads them. A callback's fact has the callback's name. */
export interface Facts extends FactValues {
  /** Whether the resource has this callback now. */
  defines(callback: OptionalCallback | "lockKey"): boolean;
  /** See `remembered`. */
  recall<Value>(slot: number, rule: Rule<Value>): Value;
}

/** A pure function of the request and the facts, such as a node's test. It reads only the facts that it needs. */
export type Rule<Value> = (request: MachineRequest, facts: Facts) => Value;

/**
 * How long a fact holds:
 *
 * - `node`: until the node has its answer. So a guard that an earlier callback attaches is still seen.
 * - `version`: until a write changes the resource.
 * - `pass`: until the walk restarts at G7.
 * - `request`: to the end.
 */
export type Lifetime = "node" | "version" | "pass" | "request";

/** The lifetime of each slot in a memo. */
export const SLOTS: Lifetime[] = [];

export const UNKNOWN = Symbol("unknown");

/** The slots of a new memo. */
export const NOTHING_KNOWN: unknown[] = [];

function addSlot(lifetime: Lifetime): number {
  NOTHING_KNOWN.push(UNKNOWN);
  return SLOTS.push(lifetime) - 1;
}

/** One thing that the driver can be asked to find out. */
export class Fact<Value = unknown> {
  readonly kind = "fact";
  readonly name: FactName | "defines";
  /** The callback that states the fact or, for `defines`, the callback that is looked for. */
  readonly callback: Callback | undefined;
  /** What a rule gets while the fact is unknown. The rule's result is then thrown away. */
  readonly placeholder: Value;
  readonly lifetime: Lifetime;
  readonly slot: number;

  constructor(name: Fact["name"], placeholder: Value, lifetime: Lifetime, callback?: Callback) {
    this.name = name;
    this.callback = callback;
    this.placeholder = placeholder;
    this.lifetime = lifetime;
    this.slot = addSlot(lifetime);
  }
}

const PLACEHOLDERS: DriverFacts = {
  now: 0,
  isDeclared: false,
  inputError: undefined,
  admitsStranger: undefined,
  unmetScopes: [],
  omitsContent: false,
  typeForExtension: undefined,
  availableCodings: [],
  looksLikeRetry: false,
  earlierRequest: undefined,
  isSameRequest: true,
  lockWasLost: false,
  outcome: new Outcome("ok"),
  existsAfterWrite: true,
  mayRead: true,
  representationLength: undefined,
  restOfRequest: undefined,
};

const LIFETIMES: Partial<Record<string, Lifetime>> = { now: "node", representationLength: "version" };

const callbacks: readonly Callback[] = Object.values(CALLBACKS);

export const FACTS = Object.fromEntries(
  [
    ...callbacks
      .filter(({ statesFact }) => statesFact)
      .map((each) => new Fact(each.name as FactName, each.placeholder, each.lifetime ?? "pass", each)),
    ...Object.entries(PLACEHOLDERS).map(
      ([name, placeholder]) => new Fact(name as FactName, placeholder, LIFETIMES[name] ?? "pass"),
    ),
  ].map((fact) => [fact.name, fact]),
) as { readonly [Name in FactName]: Fact<FactValues[Name]> };

/** The facts behind `defines`, by callback. */
export const DEFINES = Object.fromEntries(
  callbacks
    .filter(({ name, byDefault }) => byDefault === undefined || name === "lockKey")
    .map((callback) => [callback.name, new Fact("defines", false, "node", callback)]),
) as Readonly<Record<OptionalCallback | "lockKey", Fact<boolean>>>;

/** A rule that several nodes use. Its result is kept for as long as the facts behind it hold. */
export function remembered<Value>(lifetime: Lifetime, rule: Rule<Value>): Rule<Value> {
  const slot = addSlot(lifetime);
  return (_, facts) => facts.recall(slot, rule);
}
