import type { Reason } from "../../http/http-error.js";
import type { Offer } from "../../http/negotiation/offer.js";
import { Failure, prefetch } from "../action.js";
import type { Rule } from "../facts.js";
import type { Rows } from "../node.js";
import { BEGIN_STREAM } from "../rules/live.js";
import {
  charsetsOnOffer,
  codingsOnOffer,
  languagesOnOffer,
  preferredCharset,
  preferredLanguage,
  preferredType,
  selectedCoding,
  typesOnOffer,
  typesOrMistake,
} from "../rules/variant.js";
import { vary } from "../rules/vary.js";

/** A resource that provides nothing has nothing to refuse, and a DELETE asks for no representation. */
const mayRefuse: Rule<boolean> = (request, facts) =>
  typesOnOffer(request, facts).choices.length > 0 && request.method !== "DELETE";

/** The Vary of a 406 must still name the dimensions that the walk will not reach. */
const COMPLETE_VARY = [prefetch(vary)];

/**
 * Which representation suits the client? Each dimension has two nodes. The first finds out what is on offer,
 * and the second runs only if the client has a preference. An empty or unparsable field counts as absent.
 */
export const negotiationRows: Rows = {
  C3: {
    question: "Accept present?",
    spec: "§12.5.1",
    needs: ["contentTypesProvided", "charsetsProvided", "liveUpdates"],
    reads: ["Accept"],
    onEnter: [BEGIN_STREAM],
    test: (request, facts) => {
      const types = typesOrMistake(request, facts);
      if (types instanceof Failure) return types;
      return request.extension !== undefined || types.hasPreference(request.fields.accept);
    },
    yes: "C4",
    no: "D4",
  },
  C4: {
    question: "Acceptable media type?",
    spec: "§12.5.1",
    needs: [
      "contentTypesProvided",
      "typeForExtension",
      "languagesProvided",
      "defaultLanguage",
      "encodingsProvided",
      "availableCodings",
      "variances",
    ],
    reads: ["Accept"],
    test: (request, facts) => preferredType(request, facts) !== undefined || !mayRefuse(request, facts),
    onNo: COMPLETE_VARY,
    yes: "D4",
    no: 406,
    reason: (_, facts) => notAcceptable("media type", Object.keys(facts.contentTypesProvided)),
  },
  D4: {
    question: "Accept-Language present?",
    spec: "§12.5.4",
    needs: ["languagesProvided", "defaultLanguage"],
    reads: ["Accept-Language"],
    test: (request, facts) => isPresent(request.fields["accept-language"], languagesOnOffer(request, facts)),
    yes: "D5",
    no: "E5",
  },
  D5: {
    question: "Acceptable language?",
    spec: "§12.5.4",
    needs: ["languagesProvided", "defaultLanguage", "encodingsProvided", "availableCodings", "variances"],
    reads: ["Accept-Language"],
    test: (request, facts) =>
      languagesOnOffer(request, facts) === undefined ||
      preferredLanguage(request, facts) !== undefined ||
      Boolean(facts.defaultLanguage) ||
      !mayRefuse(request, facts),
    onNo: COMPLETE_VARY,
    yes: "E5",
    no: 406,
    reason: (request, facts) => notAcceptable("language", languagesOnOffer(request, facts)?.values),
  },
  E5: {
    question: "Accept-Charset present?",
    spec: "§12.5.2",
    reads: ["Accept-Charset"],
    test: (request, facts) => isPresent(request.fields["accept-charset"], charsetsOnOffer(request, facts)),
    yes: "E6",
    no: "F6",
  },
  E6: {
    question: "Acceptable charset?",
    spec: "§12.5.2",
    needs: ["charsetsProvided", "encodingsProvided", "availableCodings", "variances"],
    reads: ["Accept-Charset"],
    test: (request, facts) =>
      charsetsOnOffer(request, facts) === undefined ||
      preferredCharset(request, facts) !== undefined ||
      !mayRefuse(request, facts),
    onNo: COMPLETE_VARY,
    yes: "F6",
    no: 406,
    reason: (request, facts) => notAcceptable("charset", charsetsOnOffer(request, facts)?.values),
  },
  F6: {
    question: "Accept-Encoding present?",
    spec: "§12.5.3",
    needs: ["encodingsProvided", "availableCodings", "variances"],
    reads: ["Accept-Encoding"],
    // This is the last dimension, so the rest of Vary is found out here.
    onEnter: COMPLETE_VARY,
    test: (request, facts) => codingsOnOffer(request, facts).hasPreference(request.fields["accept-encoding"]),
    yes: "F7",
    no: "G7",
  },
  F7: {
    question: "Acceptable encoding?",
    spec: "§12.5.3",
    needs: ["encodingsProvided", "rangesProvided"],
    reads: ["Accept-Encoding"],
    test: (request, facts) => selectedCoding(request, facts) !== undefined || !mayRefuse(request, facts),
    exits: ["left"],
    yes: "G7",
    no: 406,
    reason: (request, facts) => notAcceptable("content coding", codingsOnOffer(request, facts).values),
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
