import { type CallbackName, CONTRACTS, type Contract } from "./contracts.js";
import { Resource } from "./resource.js";

/** A callback as the machine refers to it, so that asking looks up as little as it can. */
export interface Fact<Name extends CallbackName = CallbackName> {
  readonly name: Name;
  readonly index: number;
  readonly contract: Contract;
  /** Resource's own method, if it has one. */
  readonly byDefault: unknown;
}

export const FACTS = Object.fromEntries(
  Object.entries(CONTRACTS).map(([name, contract], index) => [
    name,
    { name, index, contract, byDefault: Reflect.get(Resource.prototype, name) },
  ]),
) as { readonly [Name in CallbackName]: Fact<Name> };

/** Answers by a fact's index, where they are known without asking. */
export type Presets = readonly unknown[];

export const MUST_ASK = Symbol("must ask");
export const NO_PRESETS: Presets = Object.keys(FACTS).map(() => MUST_ASK);

/** The defaults that look at the request. Every other is the same for all instances of a class. */
const OF_THE_REQUEST: readonly CallbackName[] = [
  "uriTooLong",
  "knownContentType",
  "bodyLimit",
  "validEntityLength",
  "lockKey",
];

/** The callbacks that no instance of a class has defined, going by its prototype and its instances' `fields`. */
export function defaultsOf(prototype: Resource<unknown>, fields: ReadonlySet<string>): Set<CallbackName> {
  const left = Object.values(FACTS).filter(
    ({ name, byDefault }) => !fields.has(name) && prototype[name] === byDefault,
  );
  return new Set(left.map(({ name }) => name));
}

/** Most callbacks of most resources are left to their defaults, which need be asked only once for a class. */
export function presetsOf(
  prototype: Resource<unknown>,
  fields: ReadonlySet<string>,
  defaults: ReadonlySet<CallbackName>,
): Presets {
  // The default tables are made of other callbacks, and an instance may have those of its own.
  const hasOwnHandlers = [...fields].some((name) => /^(?:to|from)/.test(name) && Object.hasOwn(FACTS, name));
  return Object.values(FACTS).map(({ name, byDefault }) => {
    const varies = OF_THE_REQUEST.includes(name) || (hasOwnHandlers && name.startsWith("contentTypes"));
    return typeof byDefault === "function" && defaults.has(name) && !varies
      ? byDefault.call(prototype)
      : MUST_ASK;
  });
}
