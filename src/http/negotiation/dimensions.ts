import Negotiator from "negotiator";
import { canonicalCharset } from "../charset.js";
import { isMediaType } from "../fields/media-type.js";
import { isToken } from "../fields/syntax.js";
import type { Preference } from "./accept.js";
import { A_LITTLE } from "./accept.js";
import { languageWeight } from "./language.js";

/** One of the four things that RFC 9110 §12.5 lets a client state preferences for. */
export interface Dimension {
  isValid(value: string): boolean;
  /** Writes out what the preferences imply about these offers, where `negotiator` would miss it. */
  complete(preferences: Preference[], offers: readonly string[]): Preference[];
  acceptable(field: string, offers: string[]): string[];
}

export const MEDIA_TYPES: Dimension = {
  isValid: isMediaType,
  complete: (preferences) =>
    preferences.map((p) => ({
      ...p,
      parameters: p.parameters.replace(/;charset="utf8"/i, ';charset="utf-8"'),
    })),
  acceptable: (accept, offers) => new Negotiator({ headers: { accept } }).mediaTypes(offers),
};

export const LANGUAGES: Dimension = {
  isValid: (value) => /^(?:\*|[a-z]{1,8}(?:-[a-z\d]{1,8})*)$/i.test(value),
  complete: (preferences, offers) =>
    offers.map((offer) => ({ value: offer, parameters: "", weight: languageWeight(preferences, offer) })),
  acceptable: (field, offers) => new Negotiator({ headers: { "accept-language": field } }).languages(offers),
};

export const CHARSETS: Dimension = {
  isValid: isToken,
  complete: (preferences) => preferences.map((p) => ({ ...p, value: canonicalCharset(p.value) ?? p.value })),
  acceptable: (field, offers) => new Negotiator({ headers: { "accept-charset": field } }).charsets(offers),
};

export const CODINGS: Dimension = {
  isValid: isToken,
  // RFC 9110 §12.5.3: identity is acceptable unless refused, but anything that the client names comes first.
  complete: (preferences) => [
    ...preferences.map((p) => (p.value === "x-gzip" ? { ...p, value: "gzip" } : p)),
    ...(preferences.some(({ value }) => value === "identity" || value === "*")
      ? []
      : [{ value: "identity", parameters: "", weight: A_LITTLE }]),
  ],
  acceptable: (field, offers) => new Negotiator({ headers: { "accept-encoding": field } }).encodings(offers),
};
