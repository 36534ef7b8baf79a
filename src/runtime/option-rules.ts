import { MAX_TIMER_DELAY } from "./awaitable.js";

export const isCount = (value: unknown): boolean => typeof value === "number" && value >= 0;
export const isDelay = (value: unknown): boolean =>
  typeof value === "number" && value > 0 && value <= MAX_TIMER_DELAY;
export const isString = (value: unknown): value is string => typeof value === "string";
export const isStrings = (value: unknown): boolean => Array.isArray(value) && value.every(isString);
export const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;

export const isPlainPath = (value: unknown): boolean =>
  typeof value === "string" && /^(?:\/[\w~-][\w.~-]*)+\/?$/.test(value);

/** Gives a test for an object that has no members but these, each of which may be left out. */
export function hasOnly(tests: Readonly<Record<string, (member: unknown) => boolean>>) {
  const fits = ([name, member]: [string, unknown]): boolean =>
    member === undefined || (Object.hasOwn(tests, name) && tests[name]?.(member) === true);
  return (value: unknown): boolean => isObject(value) && Object.entries(value).every(fits);
}

export type OptionRules<Options> = Record<
  keyof Options,
  readonly [expected: string, holds: (value: unknown) => boolean]
>;

export const FLAG = ["true or false", (value: unknown) => typeof value === "boolean"] as const;
export const FUNCTION = ["a function", (value: unknown) => typeof value === "function"] as const;
export const DELAY = ["a positive number of milliseconds", isDelay] as const;

/** Throws on an option that is unknown or of the wrong kind. A misspelled limit must not pass in silence. */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  rules: OptionRules<Options>,
): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) {
      throw new TypeError(
        `${owner} has no option "${name}". Its options are ${Object.keys(rules).join(", ")}.`,
      );
    }
    const [expected, holds] = rules[name as keyof Options];
    if (value !== undefined && !holds(value)) throw new TypeError(`${owner}: ${name} must be ${expected}.`);
  }
}
