import type { InferRouteParams } from "rou3";

/** The params that a pattern gives. rou3's type reads any pattern, but slowly, so plain ones are read here. */
export type ParamsOf<Pattern extends string> = string extends Pattern
  ? Record<string, string | undefined>
  : Pattern extends `${string}${"*" | "(" | "{" | "\\"}${string}`
    ? InferRouteParams<Pattern>
    : [Extract<Names<Pattern>, `${string}${Punctuation}${string}`>] extends [never]
      ? { [Name in Names<Pattern>]: string }
      : InferRouteParams<Pattern>;

/** What stands between each colon and the end of its segment. */
type Names<Pattern extends string> = Pattern extends `${string}:${infer Rest}`
  ? Rest extends `${infer Name}/${infer Tail}`
    ? Name | Names<Tail>
    : Rest
  : never;

/** What can follow a name inside its segment, as in `:name.:format` and `:id?`. */
type Punctuation =
  "?" | "+" | "." | "-" | ":" | "," | ";" | "=" | "@" | "~" | "!" | "$" | "&" | "'" | "|" | "%";
