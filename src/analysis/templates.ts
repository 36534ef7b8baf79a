import { type ParamToken, tokensOf } from "../http/pattern.js";
import { escapeUri } from "../http/percent-encoding.js";

export type PathParam = Pick<ParamToken, "name" | "constraint" | "spans">;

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
  for (const token of tokensOf(pattern)) {
    if (token.kind === "group start") {
      outside = current;
      current = [EMPTY];
    } else if (token.kind === "group end") {
      current = join(outside, token.isOptional ? [...current, EMPTY] : current);
    } else if (token.kind === "text") {
      current = join(current, [{ path: escapeUri(token.text), params: [] }]);
    } else {
      const without = current.map(({ path, params }) => ({
        path: token.endsSegment ? path.replace(/\/$/, "") : path,
        params,
      }));
      current = join(current, [{ path: `{${token.name}}`, params: [token] }]);
      if (token.isOptional) current.push(...without);
    }
  }
  return current.map(({ path, params }) => ({ path: path || "/", params }));
}
