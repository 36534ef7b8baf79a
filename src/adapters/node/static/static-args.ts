import { isRecord, tagOf } from "../../../runtime/kinds.js";
import { isString, isStrings, type OptionRules } from "../../../runtime/option-rules.js";

/** The `args` of `StaticFiles`. */
export interface StaticFilesArgs {
  /** The folder to serve, or one file. A relative path is taken from the working directory. */
  root: string | URL;
  /** The file that stands for its folder: `index.html` by default, `false` for none. */
  index?: string | readonly string[] | false;
  /** The file for a browser's navigation to a missing path, such as a single-page app's `index.html`. */
  fallback?: string;
  /** The names with a dot in front that may be served, such as `[".well-known"]`. By default none may. */
  dotfiles?: readonly string[];
  /** Media types by extension, over those of `mime-types`: `{ ts: "text/plain" }`. */
  types?: Readonly<Record<string, string>>;
  /** The default is `no-cache`: keep it, but ask before each use. */
  cacheControl?: string;
  /** Whether `a.js.br` and `a.js.gz` are sent for `a.js` to clients that take them. The default is `true`. */
  precompressed?: boolean;
}

const RULES: OptionRules<Omit<StaticFilesArgs, "cacheControl" | "precompressed">> = {
  root: ["a path or a file: URL", (value) => isString(value) || tagOf(value) === "URL"],
  index: ["a file name, an array of them, or false", (value) => [value].flat().every(isString)],
  fallback: ['a path below the root, such as "index.html"', isString],
  dotfiles: ['an array of names, such as [".well-known"]', isStrings],
  types: ["media types by extension", (value) => isRecord(value) && Object.values(value).every(isString)],
};

/** A subclass may have more args, so those that are unknown pass. */
export function checkStaticArgs(args: StaticFilesArgs | undefined): StaticFilesArgs {
  if (!args?.root)
    throw new TypeError(
      'StaticFiles needs a folder: route(pattern, StaticFiles, { args: { root: "public" } }).',
    );
  for (const [name, [expected, holds]] of Object.entries(RULES)) {
    const value: unknown = Reflect.get(args, name);
    if (value && !holds(value)) throw new TypeError(`StaticFiles: args.${name} must be ${expected}.`);
  }
  return args;
}
