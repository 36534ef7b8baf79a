import { AVAILABLE_CODINGS } from "../body/compression.js";
import { typeForExtension } from "../http/negotiation/extension.js";
import { warnIfEmpty } from "../idempotency/settings.js";
import { FACTS, type Fact, SLOTS } from "../machine/facts.js";
import { variantInCondition } from "../machine/rules/validators.js";
import { typesOnOffer } from "../machine/rules/variant.js";
import { CALLBACKS, type Callback } from "../resource/callbacks.js";
import { type Awaitable, andThen } from "../runtime/awaitable.js";
import type { WalkState } from "./state.js";

/** How each fact is found out. A callback's fact that is not listed here is simply what the callback returns. */

type Source = (walk: WalkState, fact: Fact) => Awaitable<unknown>;

const SOURCES = new Map<Fact, Source>([
  [FACTS.now, ({ exchange }) => exchange.now()],
  [FACTS.availableCodings, () => AVAILABLE_CODINGS],
  [
    FACTS.typeForExtension,
    ({ memo }) => typeForExtension(memo.ifKnown(typesOnOffer)?.choices ?? [], memo.request.extension ?? ""),
  ],
  [FACTS.generateEtag, askForTag],
  [FACTS.representationLength, ({ body }) => body.length()],
  [FACTS.mayRead, ({ readAccess }) => readAccess.mayRead(true)],

  // A declared resource. Its checks stand beside the callbacks, so that no override can switch one off.
  [FACTS.isDeclared, ({ checks }) => checks !== undefined],
  [FACTS.inputError, ({ checks }) => checks?.fault],
  [FACTS.omitsContent, ({ checks }) => checks?.omitsBody === true],
  [FACTS.isAuthorized, askIfAuthorized],
  [FACTS.admitsStranger, ({ checks, callbacks }) => checks?.admitsStranger(callbacks)],
  [FACTS.unmetScopes, ({ checks, callbacks }) => checks?.unmetScopes(callbacks) ?? []],
  [FACTS.resourceExists, readState],
  [FACTS.allowMissingPut, (walk) => askIfMayCreate(walk, CALLBACKS.allowMissingPut)],
  [FACTS.allowMissingPatch, (walk) => askIfMayCreate(walk, CALLBACKS.allowMissingPatch)],

  // Idempotency-Key.
  [
    FACTS.idempotencyScope,
    ({ callbacks }) =>
      andThen(callbacks.ask(CALLBACKS.idempotencyScope), (scope) =>
        warnIfEmpty(scope, callbacks.resourceName),
      ),
  ],
  [FACTS.looksLikeRetry, ({ key }) => key?.looksLikeRetry() ?? false],
  [FACTS.isSameRequest, ({ key }) => key?.isSameRequest() ?? false],
]);

/** The same by slot, which is quicker to look up than a key of a `Map`. */
const BY_SLOT: readonly (Source | undefined)[] = SLOTS.map(
  (_, slot) => [...SOURCES].find(([fact]) => fact.slot === slot)?.[1],
);

/** Whether the fact is its placeholder for any resource that has nothing of its own under the callback's name. */
export function hasConstantDefault({ name, callback, slot }: Fact): boolean {
  return BY_SLOT[slot] === undefined && (name === "defines" || callback?.isConstant === true);
}

export function findFact(walk: WalkState, fact: Fact): Awaitable<unknown> {
  const source = BY_SLOT[fact.slot];
  if (source !== undefined) return source(walk, fact);
  const { name, callback } = fact;
  if (callback === undefined) throw new Error(`A node needs ${name} before an action has given it.`);
  return name === "defines" ? walk.callbacks.has(callback) : walk.callbacks.ask(callback);
}

function askForTag({ memo, scope, callbacks }: WalkState): Awaitable<unknown> {
  const ask = (): Awaitable<unknown> => callbacks.ask(CALLBACKS.generateEtag);
  // Once the write is done, the tag is for the response, and no longer for a condition.
  const variant = memo.knows(FACTS.outcome) ? undefined : memo.ifKnown(variantInCondition);
  return variant === undefined ? ask() : scope.withVariant(variant, ask);
}

function askIfAuthorized({ checks, callbacks }: WalkState): Awaitable<boolean | string> {
  const ask = (): Awaitable<boolean | string> => callbacks.ask(CALLBACKS.isAuthorized);
  return checks !== undefined && callbacks.has(CALLBACKS.isAuthorized) ? checks.authorize(ask) : ask();
}

/** Loads the resource's state, and tells whether the resource exists. */
export function readState({ checks, callbacks }: WalkState): Awaitable<boolean> {
  const ask = (): Awaitable<boolean> => callbacks.ask(CALLBACKS.resourceExists);
  return checks === undefined ? ask() : checks.load(callbacks, ask);
}

function askIfMayCreate(
  { checks, callbacks }: WalkState,
  callback: Callback<"allowMissingPut" | "allowMissingPatch">,
): Awaitable<boolean> {
  return andThen(callbacks.ask(callback), (mayCreate) => {
    if (mayCreate) checks?.beforeCreate(callbacks);
    return mayCreate;
  });
}
