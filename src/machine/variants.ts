import { type Awaitable, andThen, inTurn } from "../http/awaitable.js";
import { parseEntityTags } from "../http/entity-tag.js";
import { type Choice, NO_PREFERENCE, type Offer } from "../http/negotiation/offer.js";
import {
  hasExtension,
  offerCharsets,
  offerCodings,
  offerLanguages,
  offerTypes,
  type TypeChoice,
} from "../http/negotiation/offers.js";
import { after, asking } from "./asking.js";
import type { Run } from "./run.js";

/** What a resource has on offer in each dimension, and the choice that holds if the client states none. */

/** One representation of a resource. */
export interface Variant {
  readonly type: TypeChoice | undefined;
  readonly language: Choice | undefined;
  readonly coding: Choice | undefined;
}

const IDENTITY_ONLY = offerCodings([]);
/** Saves listing the keys of a table that cannot change, such as the one behind `toJson`. */
const frozenTables = new WeakMap<object, Offer<TypeChoice>>();

function vary(run: Run, names: string): void {
  run.vary = run.vary === undefined ? names : `${run.vary}, ${names}`;
}

export const learnTypes = after(
  asking("contentTypesProvided", (handlers, run) => {
    run.handlers = handlers;
  }),
  asking("charsetsProvided", (charsets, run) => {
    const types = typesOf(run, run.handlers ?? {}, charsets);
    run.types = types;
    run.type = types.choices[0];
    if (charsets.length > 0) run.charsets = offerCharsets(charsets);
    if (run.assignment.extension === undefined && run.type?.key !== types.choices.at(-1)?.key)
      vary(run, "Accept");
  }),
);

function typesOf(run: Run, handlers: object, charsets: readonly string[]): Offer<TypeChoice> {
  const known = charsets.length === 0 ? frozenTables.get(handlers) : undefined;
  if (known !== undefined) return known;
  try {
    const types = offerTypes(Object.keys(handlers), charsets);
    if (charsets.length === 0 && Object.isFrozen(handlers)) frozenTables.set(handlers, types);
    return types;
  } catch (error) {
    throw run.interview.mistake(`has a bad key in contentTypesProvided. ${(error as Error).message}`);
  }
}

export const learnLanguages = asking("languagesProvided", (provided, run) =>
  provided.length === 0 ? undefined : offerInLanguages(run, provided),
);

function offerInLanguages(run: Run, provided: readonly string[]): Awaitable<void> {
  return andThen(run.recall("defaultLanguage"), (fallback) => {
    const languages = offerLanguages(
      !fallback || provided.includes(fallback) ? provided : [...provided, fallback],
    );
    run.languages = languages;
    run.language = languages.choices.find(({ value }) => value === fallback) ?? languages.choices[0];
    if (languages.choices.length > 1) vary(run, "Accept-Language");
  });
}

export function learnCharsets(run: Run): void {
  if (run.charsets !== undefined && run.charsets.choices.length > 1) vary(run, "Accept-Charset");
}

export const learnCodings = after(
  asking("encodingsProvided", (provided, run) => {
    run.codings = provided.length === 0 ? IDENTITY_ONLY : offerCodings(provided);
    if (run.codings.choices.length > 1) vary(run, "Accept-Encoding");
  }),
  asking("variances", (names, run) => {
    if (names.length > 0) vary(run, names.join(", "));
  }),
);

/** Whether the request states a preference that bears on this offer. */
export function statesPreference(offer: Offer | undefined, field: string | undefined): boolean {
  return offer !== undefined && offer.choose(field) !== NO_PREFERENCE;
}

/** The client's choice from an offer, or `undefined` if it refuses them all. */
export function preferred<C extends Choice>(
  offer: Offer<C> | undefined,
  field: string | undefined,
): C | undefined {
  const index = offer?.choose(field) ?? NO_PREFERENCE;
  return index < 0 ? undefined : offer?.choices[index];
}

export function typeForExtension(run: Run, extension: string): TypeChoice | undefined {
  return run.types?.choices.find(({ format }) => hasExtension(format.type, extension));
}

/** A resource that provides nothing has nothing to refuse, and a DELETE asks for no representation. */
export function canRefuse(run: Run): boolean {
  return run.type !== undefined && run.method !== "DELETE";
}

/** Prepares a 406, which lists the offer. Vary must still name the dimensions that the walk will not reach. */
export function notAcceptable(
  run: Run,
  what: string,
  offer: readonly string[] | undefined,
  remaining: readonly ((run: Run) => Awaitable<void>)[],
): Awaitable<void> {
  const available = [...new Set(offer)];
  run.refusal = {
    detail: `No acceptable ${what}. Available: ${available.join(", ")}.`,
    extensions: { available },
  };
  return inTurn(run, remaining);
}

export function suffixOf({ type, language, coding }: Variant): string {
  return (type?.suffix ?? "") + (language?.suffix ?? "") + (coding?.suffix ?? "");
}

export function allVariants(run: Run): Variant[] {
  const orNone = <C>(choices: readonly C[] = []): readonly (C | undefined)[] =>
    choices.length > 0 ? choices : [undefined];
  return orNone(run.types?.choices).flatMap((type) =>
    orNone(run.languages?.choices).flatMap((language) =>
      orNone(run.codings?.choices).map((coding) => ({ type, language, coding })),
    ),
  );
}

/** The variant that the first tag in `field` came from, going by its suffix. */
export function variantNamedIn(run: Run, field: string): Variant {
  let named: Variant = {
    type: run.types?.choices[0],
    language: run.languages?.choices[0],
    coding: undefined,
  };
  if (!field.includes("+")) return named;
  const [tag = ""] = parseEntityTags(field);
  for (const variant of allVariants(run)) {
    const suffix = suffixOf(variant);
    if (suffix.length > suffixOf(named).length && tag.endsWith(`${suffix}"`)) named = variant;
  }
  return named;
}

export function select(run: Run, { type, language, coding }: Variant): void {
  run.type = type;
  run.language = language;
  run.coding = coding;
}
