import { parseRangeSpecs } from "../../http/fields/range.js";
import type { Choice, Offer } from "../../http/negotiation/offer.js";
import {
  offerCharsets,
  offerCodings,
  offerLanguages,
  offerTable,
  offerTypes,
  type TypeChoice,
} from "../../http/negotiation/offers.js";
import { combinations, type Variant } from "../../http/negotiation/variant.js";
import { Failure, mistake } from "../action.js";
import { type Rule, remembered } from "../facts.js";
import { isRead } from "./content.js";

/** What the resource has on offer in each dimension of negotiation, and what is selected (RFC 9110 §12). */

const NO_TYPES = offerTypes([]);
const IDENTITY_ONLY = offerCodings([]);

export const typesOrMistake = remembered("request", (_, { contentTypesProvided, charsetsProvided }) => {
  try {
    return offerTable(contentTypesProvided, charsetsProvided);
  } catch (error) {
    return mistake(`has a bad key in contentTypesProvided. ${(error as Error).message}`);
  }
});

/** C3 reports a mistake in the table of types, so the rules that come after it need not. */
export const typesOnOffer: Rule<Offer<TypeChoice>> = (request, facts) => {
  const types = typesOrMistake(request, facts);
  return types instanceof Failure ? NO_TYPES : types;
};

export const charsetsOnOffer = remembered("request", (_, { charsetsProvided }) =>
  charsetsProvided.length === 0 ? undefined : offerCharsets(charsetsProvided),
);

export const languagesOnOffer = remembered("request", (_, facts) => {
  const provided = facts.languagesProvided;
  if (provided.length === 0) return undefined;
  const fallback = facts.defaultLanguage;
  return offerLanguages(!fallback || provided.includes(fallback) ? provided : [...provided, fallback]);
});

export const codingsOnOffer = remembered("request", (_, facts) =>
  facts.encodingsProvided.length === 0
    ? IDENTITY_ONLY
    : offerCodings(facts.encodingsProvided.filter((name) => facts.availableCodings.includes(name))),
);

/** The type that the client asks for, by the URL's suffix or else by Accept. */
export const preferredType: Rule<TypeChoice | undefined> = (request, facts) =>
  request.extension === undefined
    ? typesOnOffer(request, facts).preferred(request.fields.accept)
    : facts.typeForExtension;

export const preferredCharset: Rule<Choice | undefined> = (request, facts) =>
  charsetsOnOffer(request, facts)?.preferred(request.fields["accept-charset"]);

export const preferredLanguage: Rule<Choice | undefined> = (request, facts) =>
  languagesOnOffer(request, facts)?.preferred(request.fields["accept-language"]);

export const selectedType = remembered("request", (request, facts) => {
  const { choices } = typesOnOffer(request, facts);
  const type = preferredType(request, facts) ?? choices[0];
  const charset = preferredCharset(request, facts);
  if (charset === undefined) return type;
  // A type with a charset of its own, as JSON has, keeps it.
  return choices.find(({ key, format }) => key === type?.key && format.charset === charset.value) ?? type;
});

export const selectedLanguage: Rule<Choice | undefined> = (request, facts) => {
  const choices = languagesOnOffer(request, facts)?.choices;
  if (choices === undefined) return undefined;
  return (
    preferredLanguage(request, facts) ??
    choices.find(({ value }) => value === facts.defaultLanguage) ??
    choices[0]
  );
};

/** The members of the Range field. RFC 9110 §14.2: only GET has ranges, and by RFC 10008 §2.8 so has QUERY. */
export const requestedRanges: Rule<string[] | undefined> = (request, facts) => {
  const { range } = request.fields;
  const applies = range !== undefined && request.method !== "HEAD" && isRead(request, facts);
  return applies ? parseRangeSpecs(range) : undefined;
};

/** Ranges count the bytes of the identity coding, so a request for one gets identity if it can. */
export const selectedCoding = remembered("request", (request, facts) => {
  const field = request.fields["accept-encoding"];
  const codings = codingsOnOffer(request, facts);
  if (!codings.hasPreference(field)) return undefined;
  const isRanged = requestedRanges(request, facts) !== undefined && facts.rangesProvided;
  return (isRanged && IDENTITY_ONLY.preferred(field)) || codings.preferred(field);
});

export const selectedVariant = remembered<Variant>("request", (request, facts) => ({
  type: selectedType(request, facts),
  language: selectedLanguage(request, facts),
  coding: selectedCoding(request, facts),
}));

/** Every representation that the resource has. */
export const allVariants = remembered("request", (request, facts) =>
  combinations(
    typesOnOffer(request, facts).choices,
    languagesOnOffer(request, facts)?.choices,
    codingsOnOffer(request, facts).choices,
  ),
);
