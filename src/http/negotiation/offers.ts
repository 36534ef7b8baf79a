import { BoundedCache } from "../../runtime/bounded-cache.js";
import { canonicalCharset } from "../charset.js";
import { toOpaque } from "../fields/entity-tag.js";
import { CHARSETS, CODINGS, type Dimension, LANGUAGES, MEDIA_TYPES } from "./dimensions.js";
import { type Format, formatOf } from "./format.js";
import { type Choice, Offer } from "./offer.js";

/** A media type in one of the charsets that it can be sent in. */
export interface TypeChoice extends Choice {
  /** The type as the resource spelled it. */
  readonly key: string;
  readonly format: Format;
}

/** Resources give equal lists on every request, and equal lists share one offer with its answers. */
function shared<C extends Choice>(
  dimension: Dimension,
  toChoices: (list: readonly string[], other: readonly string[]) => C[],
): (list: readonly string[], other?: readonly string[]) => Offer<C> {
  const offers = new BoundedCache<Offer<C>>(256);
  return (list, other = []) => {
    const key = other.length === 0 ? list.join("\n") : `${list.join("\n")}\r${other.join("\n")}`;
    return offers.get(key) ?? offers.keep(key, new Offer(dimension, toChoices(list, other)));
  };
}

function suffixOf(value: string, first: string | undefined): string {
  return value === first ? "" : `+${toOpaque(value.replaceAll(" ", ""))}`;
}

function plainChoices(values: readonly string[]): Choice[] {
  return values.map((value) => ({ value, suffix: suffixOf(value, values[0]) }));
}

/** Each type is offered once per charset, so a `charset` in Accept matches just when we do send it. */
export const offerTypes = shared(MEDIA_TYPES, (keys, charsets): TypeChoice[] =>
  keys.flatMap((key) => {
    const variants = (charsets.length === 0 ? ["utf-8"] : charsets).map((charset) => formatOf(key, charset));
    return variants.map((format) => ({
      key,
      format,
      value: `${key};charset=${format.charset}`,
      suffix: suffixOf(key, keys[0]) + suffixOf(format.charset, variants[0]?.charset),
    }));
  }),
);

/** Saves listing the keys of a table that cannot change, such as the one behind `toJson`. */
const frozenTables = new WeakMap<object, Offer<TypeChoice>>();

/** `offerTypes` for the keys of a table. */
export function offerTable(table: object, charsets: readonly string[]): Offer<TypeChoice> {
  const known = charsets.length === 0 ? frozenTables.get(table) : undefined;
  if (known !== undefined) return known;
  const types = offerTypes(Object.keys(table), charsets);
  if (charsets.length === 0 && Object.isFrozen(table)) frozenTables.set(table, types);
  return types;
}

export const offerLanguages = shared(LANGUAGES, plainChoices);

export const offerCharsets = shared(CHARSETS, (names) =>
  plainChoices(names.map((name) => canonicalCharset(name) ?? name)),
);

/** Identity comes last, so that it loses ties, yet it is the coding whose tag has no suffix. */
export const offerCodings = shared(CODINGS, (names) =>
  [...new Set([...names, "identity"])].map((value) => ({
    value,
    suffix: suffixOf(value, "identity"),
  })),
);
