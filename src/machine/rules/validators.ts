import { parseHttpDate, wholeSeconds } from "../../http/fields/date.js";
import { parseEntityTags, toEntityTag, withOriginalTags, withSuffix } from "../../http/fields/entity-tag.js";
import { suffixOf, type Variant } from "../../http/negotiation/variant.js";
import { type Facts, type MachineRequest, type Rule, remembered } from "../facts.js";
import { isRead } from "./content.js";
import { allVariants, languagesOnOffer, selectedType, selectedVariant, typesOnOffer } from "./variant.js";

/** The resource's validators (RFC 9110 §8.8), and how a request's conditions compare with them. */

/** An event stream has other events each time. With a validator, a browser would replay the ones that it has kept. */
const isEventStream: Rule<boolean> = (request, facts) =>
  isRead(request, facts) && selectedType(request, facts)?.format.type === "text/event-stream";

/** `generateEtag`'s answer as an entity tag, before a representation adds its suffix. */
export const version = remembered("version", (request, facts) => {
  const value = isEventStream(request, facts) ? undefined : facts.generateEtag;
  return typeof value === "string" ? toEntityTag(value) : undefined;
});

/** The tag of the selected representation. */
export const currentTag: Rule<string | undefined> = (request, facts) => {
  const tag = version(request, facts);
  return tag && withSuffix(tag, suffixOf(selectedVariant(request, facts)));
};

/** In whole seconds. RFC 9110 §8.8.2.1: it is never later than the response itself. */
export const modifiedAt: Rule<number | undefined> = (request, facts) => {
  const date = isEventStream(request, facts) ? undefined : facts.lastModified;
  return date ? wholeSeconds(Math.min(date.getTime(), facts.now)) : undefined;
};

/** The date in a header of the request, or `undefined` if it has no valid one. */
export function dateIn(name: string): Rule<number | undefined> {
  return ({ fields }, facts) =>
    fields[name] === undefined ? undefined : parseHttpDate(fields[name], facts.now);
}

/** Whether the resource has changed since that date, or `undefined` if either date is unknown. */
export function isModifiedSince(date: Rule<number | undefined>): Rule<boolean | undefined> {
  return (request, facts) => {
    const modified = modifiedAt(request, facts);
    const since = date(request, facts);
    return modified === undefined || since === undefined ? undefined : modified > since;
  };
}

/** The field, with our own tag added for each tag that a proxy has changed. */
function withOwnTags(field: string, request: MachineRequest, facts: Facts): string {
  return withOriginalTags(field, (tag) =>
    allVariants(request, facts).some(
      (variant) => suffixOf(variant) !== "" && tag.endsWith(`${suffixOf(variant)}"`),
    ),
  );
}

/**
 * Whether the field lists the current tag. A read is about the selected representation. A write is about
 * the resource, so the tag of any of its representations counts.
 */
export function listsCurrentTag(
  name: string,
  matches: (field: string, tag: string) => boolean,
): Rule<boolean> {
  return (request, facts) => {
    const field = request.fields[name] ?? "";
    const tag = isRead(request, facts) ? currentTag(request, facts) : version(request, facts);
    if (tag === undefined) return false;
    const tags = field === tag ? field : withOwnTags(field, request, facts);
    if (matches(tags, tag)) return true;
    return (
      !isRead(request, facts) &&
      allVariants(request, facts).some((variant) => matches(tags, withSuffix(tag, suffixOf(variant))))
    );
  };
}

/**
 * The variant that a write's condition names, going by the suffix of its first tag. `generateEtag` may depend on
 * the variant, as `bodyEtag` does, so it is asked for this one. A read's condition is about the selected variant.
 */
export const variantInCondition: Rule<Variant | undefined> = (request, facts) => {
  if (isRead(request, facts)) return undefined;
  const { "if-match": ifMatch = "*", "if-none-match": ifNoneMatch = "" } = request.fields;
  const field = ifMatch === "*" ? ifNoneMatch : ifMatch;
  let named: Variant = {
    type: typesOnOffer(request, facts).choices[0],
    language: languagesOnOffer(request, facts)?.choices[0],
    coding: undefined,
  };
  if (!field.includes("+")) return named;
  const [tag = ""] = parseEntityTags(withOwnTags(field, request, facts));
  for (const variant of allVariants(request, facts)) {
    const suffix = suffixOf(variant);
    if (suffix.length > suffixOf(named).length && tag.endsWith(`${suffix}"`)) named = variant;
  }
  return named;
};
