import { parse } from "content-type";

/** One member of an Accept-* field: `text/html;level=1;q=0.8`. */
export interface Preference {
  /** In lower case. */
  readonly value: string;
  /** As written after the value, without the weight. */
  readonly parameters: string;
  readonly weight: number;
}

/** Less than the step between two weights, which have three decimals. */
export const A_LITTLE = 0.0001;
const MAX_MEMBERS = 128;
// RFC 9110 §12.4.2, and the `q=.2` that Java's HTTP client sends.
const WEIGHT = /^(?:\d+\.?\d*|\.\d+)$/;

/** The well-formed members of an Accept-* field. With none, the field counts as absent. */
export function parsePreferences(field: string, isValid: (value: string) => boolean): Preference[] {
  const preferences: Preference[] = [];
  for (let start = 0, count = 0; start < field.length && count < MAX_MEMBERS; count++) {
    const { type: value, parameters, index } = parse(field, { comma: true, start });
    start = index + 1;
    const { q = "1", ...others } = parameters;
    if (!isValid(value) || !WEIGHT.test(q)) continue;
    const written = Object.entries(others).map(([name, text]) => `;${name}=${JSON.stringify(text)}`);
    preferences.push({ value, parameters: written.join(""), weight: Math.min(1, Number(q)) });
  }
  return preferences;
}

/**
 * The index of the first offer among those with the highest weight, or -1.
 *
 * `acceptable` is `negotiator`. It knows which member rules an offer, but breaks ties by the client's order
 * and does not tell the weights. So we ask it what stays acceptable when every member below a bar is
 * refused, and look for the highest bar that leaves something.
 */
export function bestOffer(
  offers: readonly string[],
  preferences: readonly Preference[],
  acceptable: (field: string, offers: string[]) => string[],
): number {
  const bars = [...new Set(preferences.map(({ weight }) => weight))].filter(Boolean).sort((a, b) => a - b);
  let best = -1;
  for (let low = 0, high = bars.length - 1; low <= high; ) {
    const middle = (low + high) >> 1;
    const bar = bars[middle] ?? 0;
    const field = preferences.map((p) => `${p.value}${p.parameters};q=${p.weight >= bar ? 1 : 0}`).join(",");
    const passing = acceptable(field, [...offers]);
    if (passing.length === 0) {
      high = middle - 1;
    } else {
      best = offers.findIndex((offer) => passing.includes(offer));
      low = middle + 1;
    }
  }
  return best;
}
