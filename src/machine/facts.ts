import type { MediaType } from "../http/fields/media-type.js";
import type { RequestFields } from "../http/fields/syntax.js";
import type { Reason } from "../http/http-error.js";
import type { TypeChoice } from "../http/negotiation/offers.js";
import { CALLBACKS, type Callback, type CallbackName, type Lifetime } from "../resource/callbacks.js";
import { Outcome } from "../resource/outcome.js";
import type { Resource } from "../resource/resource.js";
import { isPromise } from "../runtime/awaitable.js";
import type { Exit, Walk } from "./walk.js";

/** All that a rule can know: the request, and the facts. */

/** What the machine sees of a request. */
export interface MachineRequest {
  readonly method: string;
  /** Whether the method is one that changes nothing (RFC 9110 §9.2.1). */
  readonly isSafe: boolean;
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
  /** How the resource's parent refuses the client, if it does. */
  readonly parentRefusal: Exit | undefined;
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
  /** What the write's handler returned. */
  readonly outcome: Outcome;
  readonly existsAfterWrite: boolean;
  /** Whether a GET from this client would get past the resource's guards. */
  readonly mayRead: boolean;
  /** The size of the rendered representation in bytes. A stream has none. */
  readonly representationLength: number | undefined;
}

type FactValues = DriverFacts & { readonly [Name in FactCallback]: Answer<Name> };

export type FactName = keyof FactValues;

/** A pure function of the request and the facts, such as a node's test. It reads only the facts that it needs. */
export type Rule<Value> = (request: MachineRequest, facts: Facts) => Value;

/** One thing that a walk can be asked to find out. */
export interface Fact<Value = unknown> {
  readonly name: FactName;
  /** The callback that states the fact, if one does. */
  readonly callback: Callback | undefined;
  /** What a rule gets while the fact is not known. The rule's result is then thrown away. */
  readonly placeholder: Value;
  /** Where a request's value of it is kept. */
  readonly slot: number;
}

const UNKNOWN = Symbol("unknown");

/** For each slot, how long its value holds, and its value in a new request. */
const LIFETIMES: Lifetime[] = [];
const NOTHING_KNOWN: unknown[] = [];

function addSlot(lifetime: Lifetime = "pass"): number {
  NOTHING_KNOWN.push(UNKNOWN);
  return LIFETIMES.push(lifetime) - 1;
}

const DRIVER_FACTS: { readonly [Name in keyof DriverFacts]: [placeholder: DriverFacts[Name], Lifetime?] } = {
  now: [0],
  isDeclared: [false],
  inputError: [undefined],
  admitsStranger: [undefined],
  parentRefusal: [undefined, "request"],
  unmetScopes: [[]],
  omitsContent: [false],
  typeForExtension: [undefined],
  availableCodings: [[]],
  looksLikeRetry: [false],
  earlierRequest: [undefined],
  isSameRequest: [true],
  outcome: [new Outcome("ok")],
  existsAfterWrite: [true],
  mayRead: [true],
  representationLength: [undefined, "version"],
};

export const FACTS = Object.fromEntries([
  ...Object.values<Callback>(CALLBACKS).flatMap((callback) => {
    const { name, placeholder, lifetime, statesFact } = callback;
    return statesFact ? [[name, { name, callback, placeholder, slot: addSlot(lifetime) }]] : [];
  }),
  ...Object.entries(DRIVER_FACTS).map(([name, [placeholder, lifetime]]) => [
    name,
    { name, callback: undefined, placeholder, slot: addSlot(lifetime) },
  ]),
]) as { readonly [Name in FactName]: Fact<FactValues[Name]> };

export interface Facts extends FactValues {}

/**
 * The facts about one request. Each is a property with the name of its callback, and a rule is plain synchronous
 * code that reads `facts.forbidden`. The first reading asks the resource, there and then, and the answer is kept.
 *
 * If the answer is a promise, the rule gets a placeholder, and the promise is left in `pending`. Whoever has run the
 * rule throws its result away, waits, and runs it again. Nothing more is asked until then.
 */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the static block defines each member of the interface
export class Facts {
  request: MachineRequest;
  pending: Promise<void> | undefined;
  readonly #walk: Walk;
  readonly #values: unknown[] = NOTHING_KNOWN.slice();
  /** By slot, the facts that a callback is still working out. One that has failed stays, and so is not asked twice. */
  readonly #awaited: (Promise<void> | undefined)[] = [];
  #mayAsk = true;
  /** How many placeholders rules have got. A result holds only if this has not grown meanwhile. */
  #placeholders = 0;

  static {
    for (const fact of Object.values<Fact>(FACTS)) {
      const { name, slot, placeholder } = fact;
      const { isConstant = false, byDefault } = fact.callback ?? {};
      Object.defineProperty(Facts.prototype, name, {
        get(this: Facts): unknown {
          const known = this.#values[slot];
          if (known !== UNKNOWN) return known;
          if (!this.#mayAsk || this.pending !== undefined) return this.#placeholderFor(fact);
          const walk = this.#walk;
          // A default that is always the same needs no call, unless a trace is to list that call.
          if (isConstant && walk.trace === undefined && walk.resource[name as CallbackName] === byDefault) {
            this.#values[slot] = placeholder;
            return placeholder;
          }
          const value = this.#awaited[slot] ?? walk.find(fact);
          if (isPromise(value)) return this.#waitFor(fact, value);
          this.record(fact, value);
          return value;
        },
      });
    }
  }

  /** A rule that several nodes use. Its result is kept for as long as the facts behind it hold. */
  static remembered<Value>(lifetime: Lifetime, rule: Rule<Value>): Rule<Value> {
    const slot = addSlot(lifetime);
    return (request, facts) => {
      const known = facts.#values[slot];
      if (known !== UNKNOWN) return known as Value;
      const placeholders = facts.#placeholders;
      const result = rule(request, facts);
      if (facts.#placeholders === placeholders) facts.#values[slot] = result;
      return result;
    };
  }

  constructor(request: MachineRequest, walk: Walk) {
    this.request = request;
    this.#walk = walk;
  }

  /** Whether the resource has this callback now. That is never kept, so a guard that is attached late is seen. */
  defines(name: OptionalCallback | "lockKey"): boolean {
    const method = this.#walk.resource[name];
    return typeof method === "function" && method !== CALLBACKS[name].byDefault;
  }

  takePending(): Promise<void> {
    const pending = this.pending as Promise<void>;
    this.pending = undefined;
    return pending;
  }

  /** Gives the rule's result, or `undefined` if the rule needs a fact that is not known. It asks nothing. */
  ifKnown<Value>(rule: Rule<Value>): Value | undefined {
    const placeholders = this.#placeholders;
    this.#mayAsk = false;
    const result = rule(this.request, this);
    this.#mayAsk = true;
    return this.#placeholders === placeholders ? result : undefined;
  }

  knows(fact: Fact): boolean {
    return this.#values[fact.slot] !== UNKNOWN;
  }

  record<Value>(fact: Fact<Value>, value: Value): void {
    // The time is not kept, since it moves on while a callback waits.
    if (fact.name !== "now") this.#values[fact.slot] = value;
    this.#walk.trace?.noteFact(fact.name, this.#walk.node.id, value);
  }

  /** What holds for a version cannot outlast its pass, so it is forgotten in either case. */
  forget(lifetime: "version" | "pass"): void {
    for (const [slot, each] of LIFETIMES.entries())
      if (each === lifetime || each === "version") this.#values[slot] = UNKNOWN;
  }

  #waitFor(fact: Fact, answer: Promise<unknown>): unknown {
    this.#awaited[fact.slot] ??= answer.then((value) => {
      this.#awaited[fact.slot] = undefined;
      this.record(fact, value);
    });
    this.pending = this.#awaited[fact.slot];
    return this.#placeholderFor(fact);
  }

  #placeholderFor({ placeholder }: Fact): unknown {
    this.#placeholders++;
    return placeholder;
  }
}

export const { remembered } = Facts;
