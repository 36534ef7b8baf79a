import type { Offer } from "../../http/negotiation/offer.js";
import { type Facts, type Rule, remembered } from "../facts.js";
import { offersStream } from "./live.js";
import { charsetsOnOffer, codingsOnOffer, languagesOnOffer, typesOnOffer } from "./variant.js";

/** The request headers that the choice of a representation depends on (RFC 9110 §12.5.5). */

const hasChoice = (offer: Offer | undefined): boolean => offer !== undefined && offer.choices.length > 1;

/** Whether Accept decides between types, or only between the charsets of one type, by a parameter. */
const choiceByAccept = remembered("request", (request, facts) => {
  const { choices } = typesOnOffer(request, facts);
  if (request.extension !== undefined) return undefined;
  if (offersStream(request, facts) || choices.some(({ key }) => key !== choices[0]?.key)) return "type";
  return choices.some(({ value }) => value !== choices[0]?.value) ? "charset" : undefined;
});

/** Each gives the names that it adds to Vary, or `false`. They stand in the order of the nodes. */
const VARY_RULES: readonly Rule<string | false>[] = [
  (request, facts) => choiceByAccept(request, facts) === "type" && "Accept",
  (request, facts) => hasChoice(languagesOnOffer(request, facts)) && "Accept-Language",
  (request, facts) => hasChoice(charsetsOnOffer(request, facts)) && "Accept-Charset",
  (request, facts) => choiceByAccept(request, facts) === "charset" && "Accept",
  (request, facts) => hasChoice(codingsOnOffer(request, facts)) && "Accept-Encoding",
  (_, { variances }) => variances.length > 0 && variances.join(", "),
];

/** The value of Vary, or `false` if nothing varies. Unless it may ask, it ends at the first rule that would have to. */
function varyOf(facts: Facts, mayAsk: boolean): string | false {
  let field: string | false = false;
  for (const rule of VARY_RULES) {
    const names = mayAsk ? rule(facts.request, facts) : facts.ifKnown(rule);
    if (names === undefined) break;
    if (names) field = field ? `${field}, ${names}` : names;
  }
  return field;
}

/** The value of Vary once negotiation is complete. */
export const vary = remembered("request", (_, facts) => varyOf(facts, true));

/** The value of Vary, as far as the walk has come. */
export function knownVary(facts: Facts): string | false {
  return facts.ifKnown(vary) ?? varyOf(facts, false);
}
