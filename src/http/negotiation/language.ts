import { A_LITTLE, type Preference } from "./accept.js";

const namesScript = (tag: string): boolean => /^[a-z]+-[a-z]{4}(?:-|$)/.test(tag);
const highest = (preferences: readonly Preference[]): number =>
  Math.max(0, ...preferences.map(({ weight }) => weight));

/** `Hans` for `zh-CN`. */
function scriptOf(tag: string): string | undefined {
  try {
    return new Intl.Locale(tag).maximize().script;
  } catch {
    return undefined;
  }
}

/**
 * RFC 4647. The longest range that covers the tag rules it (`zh-Hant` covers `zh-Hant-TW`). Failing that, a reader
 * of `en-GB` takes `en`, and one of `zh-CN` takes `zh-Hans`, a little less gladly. Failing that, `*` rules.
 */
export function languageWeight(preferences: readonly Preference[], offer: string): number {
  const tag = offer.toLowerCase();
  const [covering] = preferences
    .filter(({ value }) => tag === value || tag.startsWith(`${value}-`))
    .sort((a, b) => b.value.length - a.value.length);
  if (
    covering !== undefined &&
    (covering.value === tag || covering.value.includes("-") || covering.weight === 0)
  )
    return covering.weight;

  const kin = preferences.filter(
    ({ value, weight }) => weight > 0 && value.startsWith(`${tag.split("-")[0]}-`),
  );
  const narrower = kin.filter(({ value }) => value.startsWith(`${tag}-`));
  if (covering === undefined && narrower.length > 0) return highest(narrower) - A_LITTLE;

  const script = kin.length > 0 ? scriptOf(tag) : undefined;
  const legible = kin.filter(({ value }) => scriptOf(value) === script);
  const byScript =
    highest(legible.filter(({ value }) => script && (namesScript(value) || namesScript(tag)))) - 2 * A_LITTLE;
  if (covering === undefined)
    return byScript > 0 ? byScript : (preferences.find(({ value }) => value === "*")?.weight ?? 0);
  // The bare language covers every script, but its reader has said which they read.
  return Math.max(byScript, covering.weight - (kin.length > 0 && legible.length === 0 ? A_LITTLE : 0));
}
