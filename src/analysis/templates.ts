import { PATTERN_TOKEN } from "../dispatch/routing/url-for.js";
import { escapeUri } from "../http/percent-encoding.js";

export interface PathParam {
  readonly name: string;
  /** A regular expression. */
  readonly constraint: string | undefined;
  /** Whether its value may have slashes. */
  readonly spans: boolean;
}

/** A path as OpenAPI writes it, such as `/articles/{id}`. */
export interface Template {
  readonly path: string;
  readonly params: readonly PathParam[];
}

const EMPTY: Template = { path: "", params: [] };

const join = (starts: Template[], ends: Template[]): Template[] =>
  starts.flatMap((start) =>
    ends.map((end) => ({ path: start.path + end.path, params: [...start.params, ...end.params] })),
  );

/** OpenAPI has no optional part, so a pattern gives a path with each, and a path without. */
export function templatesOf(pattern: string): Template[] {
  let outside: Template[] = [];
  let current = [EMPTY];
  let unnamedCount = 0;
  for (const token of pattern.matchAll(PATTERN_TOKEN)) {
    const { literal, brace, stars, modifier = "", unnamed, ...groups } = token.groups ?? {};
    const name = groups.name ?? (unnamed && `${unnamedCount++}`);
    if (brace === "{") {
      outside = current;
      current = [EMPTY];
    } else if (brace !== undefined) {
      current = join(outside, brace === "}" ? current : [...current, EMPTY]);
    } else if (name === undefined) {
      current = join(current, [{ path: escapeUri(literal ?? token[0]), params: [] }]);
    } else {
      const constraint = (groups.constraint ?? (unnamed?.startsWith("(") ? unnamed : undefined))?.slice(
        1,
        -1,
      );
      const spans =
        Boolean(stars) || /[+*]/.test(modifier) || /^(?:\*\*?|\.[*+])$/.test(constraint ?? unnamed ?? "");
      const isSegment = /^(?:\/|$)/.test(pattern.slice(token.index + token[0].length));
      const without = current.map(({ path, params }) => ({
        path: isSegment ? path.replace(/\/$/, "") : path,
        params,
      }));
      current = join(current, [{ path: `{${name}}`, params: [{ name, constraint, spans }] }]);
      if (modifier === "?" || modifier === "*") current.push(...without);
    }
  }
  return current.map(({ path, params }) => ({ path: path || "/", params }));
}
