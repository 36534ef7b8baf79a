import { BoundedCache } from "../../runtime/bounded-cache.js";
import { bestOffer, parsePreferences } from "./accept.js";
import type { Dimension } from "./dimensions.js";

/** The request states no preference: its field is absent, empty or unparsable. */
const NO_PREFERENCE = -2;

/** One thing on offer in a dimension. */
export interface Choice {
  /** What the client's preferences are matched against. */
  readonly value: string;
  /** What it adds to an entity tag, so that each representation has its own (RFC 9110 §8.8.1). */
  readonly suffix: string;
}

/** What a resource offers in one dimension, best first. Clients repeat their fields, so answers are kept. */
export class Offer<C extends Choice = Choice> {
  readonly choices: readonly C[];
  readonly #dimension: Dimension;
  readonly #answers = new BoundedCache<number>(128);
  /** A long field is too large for that cache, but the rules of one request ask about it several times. */
  #latest = { field: "", answer: NO_PREFERENCE };

  constructor(dimension: Dimension, choices: readonly C[]) {
    this.#dimension = dimension;
    this.choices = choices;
  }

  get values(): string[] {
    return this.choices.map(({ value }) => value);
  }

  /** Whether the field states a preference at all. */
  hasPreference(field: string | undefined): boolean {
    return this.choose(field) !== NO_PREFERENCE;
  }

  /** The client's choice, or `undefined` if it refuses them all. */
  preferred(field: string | undefined): C | undefined {
    const index = this.choose(field);
    return index < 0 ? undefined : this.choices[index];
  }

  /** The index of the best choice for `field`, -1 if it refuses them all, or `NO_PREFERENCE`. */
  choose(field: string | undefined): number {
    if (field === undefined) return NO_PREFERENCE;
    const known = this.#answers.get(field);
    if (known !== undefined) return known;
    if (field !== this.#latest.field)
      this.#latest = { field, answer: this.#answers.keep(field, this.#negotiate(field)) };
    return this.#latest.answer;
  }

  #negotiate(field: string): number {
    const { isValid, complete, acceptable } = this.#dimension;
    const preferences = parsePreferences(field, isValid);
    if (preferences.length === 0) return NO_PREFERENCE;
    const { values } = this;
    return bestOffer(values, complete(preferences, values), acceptable);
  }
}
