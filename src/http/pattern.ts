import { escapeUri } from "./percent-encoding.js";

/** Reads a route's pattern, such as `/articles/:id(\d+){/edit}?`. rou3 matches paths, but gives no such view. */

/** A named param, or an unnamed capture, whose name is then its number. */
export interface ParamToken {
  readonly kind: "param";
  readonly name: string;
  /** A regular expression. */
  readonly constraint: string | undefined;
  /** Whether its value may have slashes. */
  readonly spans: boolean;
  /** `*` or `**`, if it is written as one of those, without a name. */
  readonly wildcard: string | undefined;
  /** Whether it has the modifier `?` or `*`. */
  readonly isOptional: boolean;
  /** Whether a slash or the end of the pattern follows it. */
  readonly endsSegment: boolean;
}

export type PatternToken =
  | ParamToken
  | { readonly kind: "text"; readonly text: string }
  | { readonly kind: "group start" }
  | { readonly kind: "group end"; readonly isOptional: boolean };

const CONSTRAINT = String.raw`\((?:\\.|[^()\\]|\((?:\\.|[^()\\])*\))*\)`;
/** An escape, a brace, a named param with its modifier, an unnamed capture, or text. */
const TOKEN = new RegExp(
  String.raw`\\(?<escaped>.)|(?<brace>\{|\}\??)|(?<stars>\*\*)?:(?<name>\w+)(?<constraint>${CONSTRAINT})?(?<modifier>[?+*])?|(?<wildcard>\*\*?)|(?<capture>${CONSTRAINT})|[^\\{}:*(]+`,
  "g",
);

export function tokensOf(pattern: string): PatternToken[] {
  let unnamedCount = 0;
  return [...pattern.matchAll(TOKEN)].map(({ 0: whole, index, groups = {} }): PatternToken => {
    const { escaped, brace, stars, name, modifier, wildcard, capture } = groups;
    if (brace === "{") return { kind: "group start" };
    if (brace !== undefined) return { kind: "group end", isOptional: brace === "}?" };
    if ((name ?? wildcard ?? capture) === undefined) return { kind: "text", text: escaped ?? whole };
    const constraint = (groups.constraint ?? capture)?.slice(1, -1);
    return {
      kind: "param",
      name: name ?? `${unnamedCount++}`,
      constraint,
      spans: Boolean(stars ?? wildcard) || /[+*]/.test(modifier ?? "") || /^\.[*+]$/.test(constraint ?? ""),
      wildcard,
      isOptional: modifier === "?" || modifier === "*",
      endsSegment: /^(?:\/|$)/.test(pattern.slice(index + whole.length)),
    };
  });
}

export function paramsIn(pattern: string): ParamToken[] {
  return tokensOf(pattern).filter((token) => token.kind === "param");
}

/** One way to spell a pattern out, with each of its optional parts either there or not. */
export interface Template {
  readonly path: string;
  readonly params: readonly ParamToken[];
}

const EMPTY: Template = { path: "", params: [] };

const join = (starts: Template[], ends: Template[]): Template[] =>
  starts.flatMap((start) =>
    ends.map((end) => ({ path: start.path + end.path, params: [...start.params, ...end.params] })),
  );

/** The pattern with and without each optional part. By default the paths are OpenAPI's, such as `/articles/{id}`. */
export function templatesOf(
  pattern: string,
  writeParam = ({ name }: ParamToken): string => `{${name}}`,
  writeText = escapeUri,
): Template[] {
  let outside: Template[] = [];
  let current = [EMPTY];
  for (const token of tokensOf(pattern)) {
    if (token.kind === "group start") {
      outside = current;
      current = [EMPTY];
    } else if (token.kind === "group end") {
      current = join(outside, token.isOptional ? [...current, EMPTY] : current);
    } else if (token.kind === "text") {
      current = join(current, [{ path: writeText(token.text), params: [] }]);
    } else {
      const without = current.map(({ path, params }) => ({
        path: token.endsSegment ? path.replace(/\/$/, "") : path,
        params,
      }));
      current = join(current, [{ path: writeParam(token), params: [token] }]);
      if (token.isOptional) current.push(...without);
    }
  }
  return current.map(({ path, params }) => ({ path: path || "/", params }));
}
