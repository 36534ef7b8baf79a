import { type Awaitable, andThen } from "../../http/awaitable.js";
import type { Choice, Offer } from "../../http/negotiation/offer.js";
import { offerCodings } from "../../http/negotiation/offers.js";
import { after } from "../asking.js";
import type { Nodes } from "../node.js";
import { learnRanges, requestedRanges } from "../ranges.js";
import type { Run } from "../run.js";
import {
  canRefuse,
  learnCharsets,
  learnCodings,
  learnLanguages,
  learnTypes,
  notAcceptable,
  preferred,
  statesPreference,
  typeForExtension,
} from "../variants.js";

const values = (offer: Offer | undefined): string[] | undefined => offer?.choices.map(({ value }) => value);

/**
 * Which representation suits the client? Each dimension has two nodes. The first learns the offer and picks
 * its first member; the second runs only if the client has a preference. An empty or unparsable field is absent.
 */
export const negotiation: Nodes = {
  C3: {
    question: "Accept present?",
    spec: "§12.5.1",
    asks: ["contentTypesProvided", "charsetsProvided"],
    reads: ["Accept"],
    test: after(
      learnTypes,
      (run) => run.assignment.extension !== undefined || statesPreference(run.types, run.fields.accept),
    ),
    yes: "C4",
    no: "D4",
  },
  C4: {
    question: "Acceptable media type?",
    spec: "§12.5.1",
    asks: ["contentTypesProvided", "languagesProvided", "defaultLanguage", "encodingsProvided", "variances"],
    reads: ["Accept"],
    test: (run) => {
      const { extension } = run.assignment;
      const type =
        extension === undefined ? preferred(run.types, run.fields.accept) : typeForExtension(run, extension);
      if (type === undefined) return !canRefuse(run);
      run.type = type;
      return true;
    },
    onNo: (run) =>
      notAcceptable(run, "media type", Object.keys(run.handlers ?? {}), [
        learnLanguages,
        learnCharsets,
        learnCodings,
      ]),
    yes: "D4",
    no: 406,
  },
  D4: {
    question: "Accept-Language present?",
    spec: "§12.5.4",
    asks: ["languagesProvided", "defaultLanguage"],
    reads: ["Accept-Language"],
    test: after(learnLanguages, (run) => isPresent(run.languages, run.fields["accept-language"])),
    yes: "D5",
    no: "E5",
  },
  D5: {
    question: "Acceptable language?",
    spec: "§12.5.4",
    asks: ["languagesProvided", "defaultLanguage", "encodingsProvided", "variances"],
    reads: ["Accept-Language"],
    test: (run) => {
      if (run.languages === undefined) return true;
      const language = preferred(run.languages, run.fields["accept-language"]);
      if (language === undefined) return !canRefuse(run) || andThen(run.recall("defaultLanguage"), Boolean);
      run.language = language;
      return true;
    },
    onNo: (run) => notAcceptable(run, "language", values(run.languages), [learnCharsets, learnCodings]),
    yes: "E5",
    no: 406,
  },
  E5: {
    question: "Accept-Charset present?",
    spec: "§12.5.2",
    reads: ["Accept-Charset"],
    test: (run) => {
      learnCharsets(run);
      return isPresent(run.charsets, run.fields["accept-charset"]);
    },
    yes: "E6",
    no: "F6",
  },
  E6: {
    question: "Acceptable charset?",
    spec: "§12.5.2",
    asks: ["charsetsProvided", "encodingsProvided", "variances"],
    reads: ["Accept-Charset"],
    test: (run) => {
      if (run.charsets === undefined) return true;
      const charset = preferred(run.charsets, run.fields["accept-charset"]);
      if (charset === undefined) return !canRefuse(run);
      // A type with a charset of its own, as JSON has, keeps it.
      run.type =
        run.types?.choices.find(
          ({ key, format }) => key === run.type?.key && format.charset === charset.value,
        ) ?? run.type;
      return true;
    },
    onNo: (run) => notAcceptable(run, "charset", values(run.charsets), [learnCodings]),
    yes: "F6",
    no: 406,
  },
  F6: {
    question: "Accept-Encoding present?",
    spec: "§12.5.3",
    asks: ["encodingsProvided", "variances"],
    reads: ["Accept-Encoding"],
    test: after(learnCodings, (run) => statesPreference(run.codings, run.fields["accept-encoding"])),
    yes: "F7",
    no: "G7",
  },
  F7: {
    question: "Acceptable encoding?",
    spec: "§12.5.3",
    asks: ["encodingsProvided", "rangesProvided"],
    reads: ["Accept-Encoding"],
    test: after(chooseCoding, (run, coding) => {
      run.coding = coding;
      return coding !== undefined || !canRefuse(run);
    }),
    onNo: (run) => notAcceptable(run, "content coding", values(run.codings), []),
    exits: ["left"],
    yes: "G7",
    no: 406,
  },
};

/** With nothing on offer there is no need to parse the field, since any answer to it would be yes. */
function isPresent(offer: Offer | undefined, field: string | undefined): boolean {
  return offer === undefined ? Boolean(field) : statesPreference(offer, field);
}

/** Ranges count the bytes of the identity coding, so a request for one gets identity if it can. */
function chooseCoding(run: Run): Awaitable<Choice | undefined> {
  const coding = preferred(run.codings, run.fields["accept-encoding"]);
  return requestedRanges(run) === undefined
    ? coding
    : andThen(learnRanges(run), (offered) => (offered && identityIfAcceptable(run)) || coding);
}

function identityIfAcceptable(run: Run): Choice | undefined {
  return preferred(offerCodings([]), run.fields["accept-encoding"]);
}
