import { type Awaitable, andThen } from "../../http/awaitable.js";
import type { Reason } from "../../http/http-error.js";
import type { Choice, Offer } from "../../http/negotiation/offer.js";
import {
  offerCharsets,
  offerCodings,
  offerLanguages,
  offerTable,
  type TypeChoice,
  typeForExtension,
} from "../../http/negotiation/offers.js";
import { combinations, type Variant } from "../../http/negotiation/variant.js";
import { requestedRanges } from "../../http/range.js";
import type { HttpRequest } from "../../http/request.js";
import { CALLBACKS } from "../../resource/callbacks.js";
import type { CallbackName } from "../../resource/contracts.js";
import type { Answer, Callbacks } from "../callbacks.js";
import type { Environment } from "../environment.js";
import type { Rows } from "../node.js";
import { type Foresight, onlyIf } from "../supposition.js";

interface Reach {
  readonly negotiation: Negotiation;
}

/** A preference matters only where there is a representation to refuse, and an offer in that dimension. */
const refusable = (offer?: CallbackName): Foresight =>
  onlyIf(
    ({ method, provided, defines }) =>
      method !== "DELETE" && provided.length > 0 && (!offer || defines(offer)),
  );

/**
 * Which representation suits the client? Each dimension has two nodes. The first learns the offer and picks
 * its first member; the second runs only if the client has a preference. An empty or unparsable field is absent.
 */
export const negotiationRows: Rows<Reach> = {
  C3: {
    question: "Accept present?",
    spec: "§12.5.1",
    asks: ["contentTypesProvided", "charsetsProvided"],
    reads: ["Accept"],
    test: ({ negotiation }) => negotiation.offerTypes(),
    foreseen: refusable(),
    yes: "C4",
    no: "D4",
  },
  C4: {
    question: "Acceptable media type?",
    spec: "§12.5.1",
    asks: ["contentTypesProvided", "languagesProvided", "defaultLanguage", "encodingsProvided", "variances"],
    reads: ["Accept"],
    test: ({ negotiation }) => negotiation.chooseType(),
    sample: "Accept: application/x-unknown",
    onNo: ({ negotiation }) => negotiation.completeVary(),
    yes: "D4",
    no: 406,
    reason: ({ negotiation }) => notAcceptable("media type", Object.keys(negotiation.handlers)),
  },
  D4: {
    question: "Accept-Language present?",
    spec: "§12.5.4",
    asks: ["languagesProvided", "defaultLanguage"],
    reads: ["Accept-Language"],
    test: ({ negotiation }) => negotiation.offerLanguages(),
    foreseen: refusable("languagesProvided"),
    yes: "D5",
    no: "E5",
  },
  D5: {
    question: "Acceptable language?",
    spec: "§12.5.4",
    asks: ["languagesProvided", "defaultLanguage", "encodingsProvided", "variances"],
    reads: ["Accept-Language"],
    test: ({ negotiation }) => negotiation.chooseLanguage(),
    foreseen: ({ defines }) => defines("defaultLanguage") || undefined,
    sample: "Accept-Language: zxx",
    onNo: ({ negotiation }) => negotiation.completeVary(),
    yes: "E5",
    no: 406,
    reason: ({ negotiation }) => notAcceptable("language", negotiation.languages?.values),
  },
  E5: {
    question: "Accept-Charset present?",
    spec: "§12.5.2",
    reads: ["Accept-Charset"],
    test: ({ negotiation }) => negotiation.offerCharsets(),
    foreseen: refusable("charsetsProvided"),
    yes: "E6",
    no: "F6",
  },
  E6: {
    question: "Acceptable charset?",
    spec: "§12.5.2",
    asks: ["charsetsProvided", "encodingsProvided", "variances"],
    reads: ["Accept-Charset"],
    test: ({ negotiation }) => negotiation.chooseCharset(),
    sample: "Accept-Charset: x-unknown",
    onNo: ({ negotiation }) => negotiation.completeVary(),
    yes: "F6",
    no: 406,
    reason: ({ negotiation }) => notAcceptable("charset", negotiation.charsets?.values),
  },
  F6: {
    question: "Accept-Encoding present?",
    spec: "§12.5.3",
    asks: ["encodingsProvided", "variances"],
    reads: ["Accept-Encoding"],
    test: ({ negotiation }) => negotiation.offerCodings(),
    foreseen: refusable("encodingsProvided"),
    yes: "F7",
    no: "G7",
  },
  F7: {
    question: "Acceptable encoding?",
    spec: "§12.5.3",
    asks: ["encodingsProvided", "rangesProvided"],
    reads: ["Accept-Encoding"],
    test: ({ negotiation }) => negotiation.chooseCoding(),
    sample: "Accept-Encoding: *;q=0",
    exits: ["left"],
    yes: "G7",
    no: 406,
    reason: ({ negotiation }) => notAcceptable("content coding", negotiation.codings?.values),
  },
};

function notAcceptable(what: string, offer: readonly string[] | undefined): Reason {
  const available = [...new Set(offer)];
  return { detail: `No acceptable ${what}. Available: ${available.join(", ")}.`, extensions: { available } };
}

/** With nothing on offer there is no need to parse the field, since any answer to it would be yes. */
function isPresent(field: string | undefined, offer: Offer | undefined): boolean {
  return offer === undefined ? Boolean(field) : offer.hasPreference(field);
}

const IDENTITY_ONLY = offerCodings([]);
const NO_HANDLERS = {};

/** What the resource has on offer, and the variant that is selected. Other regions only read it. */
export class Negotiation implements Variant {
  handlers: Answer<"contentTypesProvided"> = NO_HANDLERS;
  types: Offer<TypeChoice> | undefined;
  charsets: Offer | undefined;
  languages: Offer | undefined;
  codings: Offer | undefined;

  type: TypeChoice | undefined;
  language: Choice | undefined;
  coding: Choice | undefined;
  /** The request headers that the choice depends on. */
  vary: string | undefined;

  readonly #request: HttpRequest;
  readonly #extension: string | undefined;
  readonly #callbacks: Callbacks;
  #lastOffered: "types" | "languages" | "charsets" = "types";
  #hasDefaultLanguage = false;
  #offersRanges: Awaitable<boolean> | undefined;

  constructor({ request, extension }: Environment, callbacks: Callbacks) {
    this.#request = request;
    this.#extension = extension;
    this.#callbacks = callbacks;
  }

  // Each `offer` tells whether the client has a preference, and each `choose` whether it can be met.

  offerTypes(): Awaitable<boolean> {
    return andThen(this.#callbacks.ask(CALLBACKS.contentTypesProvided), (handlers) =>
      andThen(this.#callbacks.ask(CALLBACKS.charsetsProvided), (charsets) => {
        const types = this.#typesOf(handlers, charsets);
        this.handlers = handlers;
        this.types = types;
        this.type = types.choices[0];
        if (charsets.length > 0) this.charsets = offerCharsets(charsets);
        if (this.#extension !== undefined) return true;
        if (types.choices.some(({ key }) => key !== this.type?.key)) this.#varyBy("Accept");
        return types.hasPreference(this.#request.fields.accept);
      }),
    );
  }

  chooseType(): boolean {
    const extension = this.#extension;
    const type =
      extension === undefined
        ? this.types?.preferred(this.#request.fields.accept)
        : typeForExtension(this.types?.choices ?? [], extension);
    if (type === undefined) return !this.#canRefuse;
    this.type = type;
    return true;
  }

  offerLanguages(): Awaitable<boolean> {
    const field = this.#request.fields["accept-language"];
    this.#lastOffered = "languages";
    return andThen(this.#callbacks.ask(CALLBACKS.languagesProvided), (provided) => {
      if (provided.length === 0) return isPresent(field, undefined);
      return andThen(this.#callbacks.ask(CALLBACKS.defaultLanguage), (fallback) => {
        const languages = offerLanguages(
          !fallback || provided.includes(fallback) ? provided : [...provided, fallback],
        );
        this.languages = languages;
        this.language = languages.choices.find(({ value }) => value === fallback) ?? languages.choices[0];
        this.#hasDefaultLanguage = Boolean(fallback);
        if (languages.choices.length > 1) this.#varyBy("Accept-Language");
        return isPresent(field, languages);
      });
    });
  }

  chooseLanguage(): boolean {
    if (this.languages === undefined) return true;
    const language = this.languages.preferred(this.#request.fields["accept-language"]);
    if (language === undefined) return !this.#canRefuse || this.#hasDefaultLanguage;
    this.language = language;
    return true;
  }

  offerCharsets(): boolean {
    this.#lastOffered = "charsets";
    if (this.charsets !== undefined && this.charsets.choices.length > 1) this.#varyBy("Accept-Charset");
    // Accept can also pick a charset, by a parameter.
    const [first, ...others] = this.#extension === undefined ? (this.types?.choices ?? []) : [];
    if (others.every(({ key }) => key === first?.key) && others.some(({ value }) => value !== first?.value))
      this.#varyBy("Accept");
    return isPresent(this.#request.fields["accept-charset"], this.charsets);
  }

  chooseCharset(): boolean {
    if (this.charsets === undefined) return true;
    const charset = this.charsets.preferred(this.#request.fields["accept-charset"]);
    if (charset === undefined) return !this.#canRefuse;
    // A type with a charset of its own, as JSON has, keeps it.
    this.type =
      this.types?.choices.find(
        ({ key, format }) => key === this.type?.key && format.charset === charset.value,
      ) ?? this.type;
    return true;
  }

  offerCodings(): Awaitable<boolean> {
    return andThen(this.#callbacks.ask(CALLBACKS.encodingsProvided), (provided) => {
      const codings = provided.length === 0 ? IDENTITY_ONLY : offerCodings(provided);
      this.codings = codings;
      if (codings.choices.length > 1) this.#varyBy("Accept-Encoding");
      return andThen(this.#callbacks.ask(CALLBACKS.variances), (names) => {
        if (names.length > 0) this.#varyBy(names.join(", "));
        return codings.hasPreference(this.#request.fields["accept-encoding"]);
      });
    });
  }

  /** Ranges count the bytes of the identity coding, so a request for one gets identity if it can. */
  chooseCoding(): Awaitable<boolean> {
    const field = this.#request.fields["accept-encoding"];
    return andThen(requestedRanges(this.#request) !== undefined && this.offersRanges(), (isRanged) => {
      this.coding = (isRanged && IDENTITY_ONLY.preferred(field)) || this.codings?.preferred(field);
      return this.coding !== undefined || !this.#canRefuse;
    });
  }

  offersRanges(): Awaitable<boolean> {
    this.#offersRanges ??= this.#callbacks.ask(CALLBACKS.rangesProvided);
    return this.#offersRanges;
  }

  /** The Vary of a 406 must still name the dimensions that the walk will not reach. */
  async completeVary(): Promise<void> {
    if (this.#lastOffered === "types") await this.offerLanguages();
    if (this.#lastOffered === "languages") this.offerCharsets();
    await this.offerCodings();
  }

  /** Every representation that the resource has. */
  variants(): Variant[] {
    return combinations(this.types?.choices, this.languages?.choices, this.codings?.choices);
  }

  /** Does `work` as if `variant` had been selected. */
  supposing<Result>(variant: Variant, work: () => Awaitable<Result>): Awaitable<Result> {
    const selected = { type: this.type, language: this.language, coding: this.coding };
    this.#select(variant);
    return andThen(work(), (result) => {
      this.#select(selected);
      return result;
    });
  }

  #select({ type, language, coding }: Variant): void {
    this.type = type;
    this.language = language;
    this.coding = coding;
  }

  /** A resource that provides nothing has nothing to refuse, and a DELETE asks for no representation. */
  get #canRefuse(): boolean {
    return this.type !== undefined && this.#request.method !== "DELETE";
  }

  #varyBy(names: string): void {
    this.vary = this.vary === undefined ? names : `${this.vary}, ${names}`;
  }

  #typesOf(handlers: object, charsets: readonly string[]): Offer<TypeChoice> {
    try {
      return offerTable(handlers, charsets);
    } catch (error) {
      throw this.#callbacks.mistake(`has a bad key in contentTypesProvided. ${(error as Error).message}`);
    }
  }
}
