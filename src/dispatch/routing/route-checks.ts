import { paramsIn } from "../../http/pattern.js";
import type { Definition } from "../../resource/definition.js";
import type { OptionRules } from "../../runtime/option-rules.js";
import type { RouteOptions } from "./route.js";

/** What `route()` and the ways to mount check in their arguments. */

export const ROUTE_RULES: OptionRules<RouteOptions> = {
  args: ["anything", () => true],
  when: [
    "a function that is not async",
    (value) => typeof value === "function" && value.constructor.name !== "AsyncFunction",
  ],
  formats: [
    'true, false or extensions such as ["json"]',
    (value) =>
      typeof value === "boolean" || (Array.isArray(value) && value.every((name) => /^[a-z\d]+$/.test(name))),
  ],
};

/** `inspect` routes a lone resource at every path, and is given its params. */
export function checkParams({ name, checks }: Definition, patterns: readonly string[]): void {
  const [pattern] = patterns;
  const given = patterns.flatMap(paramsIn).map((param) => param.name);
  const lacking = checks?.requiredParams.find((param) => /^\D/.test(param) && !given.includes(param));
  if (lacking !== undefined && pattern !== "/**")
    throw new TypeError(
      `${name} declares the param ${lacking}, which the pattern ${pattern} lacks: add :${lacking}.`,
    );
}

export function checkPattern(pattern: string): void {
  if (typeof pattern === "string" && /^\{?\//.test(pattern)) return;
  throw new TypeError(
    `A pattern must be a string that starts with "/", such as "/articles/:id", not ${JSON.stringify(pattern)}.`,
  );
}

/** Gives the prefix without a slash at its end. */
export function checkPrefix(prefix: string, caller: string): string {
  checkPattern(prefix);
  if (/[*+]/.test(prefix))
    throw new TypeError(`The prefix ${prefix} has a wildcard: ${caller}() takes the paths below it anyway.`);
  return prefix.replace(/\/+$/, "");
}
