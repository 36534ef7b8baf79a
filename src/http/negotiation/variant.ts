import type { Choice } from "./offer.js";
import type { TypeChoice } from "./offers.js";

/** One representation of a resource: a choice in each dimension that it has. */
export interface Variant {
  readonly type: TypeChoice | undefined;
  readonly language: Choice | undefined;
  readonly coding: Choice | undefined;
}

/** What tells this variant's entity tag from the others' (RFC 9110 §8.8.1). */
export function suffixOf({ type, language, coding }: Variant): string {
  return (type?.suffix ?? "") + (language?.suffix ?? "") + (coding?.suffix ?? "");
}

export function combinations(
  types: readonly TypeChoice[] | undefined,
  languages: readonly Choice[] | undefined,
  codings: readonly Choice[] | undefined,
): Variant[] {
  const orNone = <C>(choices: readonly C[] = []): readonly (C | undefined)[] =>
    choices.length > 0 ? choices : [undefined];
  return orNone(types).flatMap((type) =>
    orNone(languages).flatMap((language) => orNone(codings).map((coding) => ({ type, language, coding }))),
  );
}
