import { type ParamToken, templatesOf } from "../../http/pattern.js";

/**
 * Writes where a pattern has params and what they take, in a way that does not depend on their names or on how an
 * optional part is spelled. Two patterns that agree in their fixed segments and in this form match the same paths.
 * rou3's `compareRoutes` can tell that and much more, but it adds 6 KB to every bundle.
 */
export function normalFormOf(pattern: string): string {
  const forms = templatesOf(pattern, writeParam, String).map(({ path }) =>
    path
      .replace(/\/$/, "")
      // At the end of a pattern, both wildcards also take nothing.
      .replace(/\0\*\*\0$/, "\0*\0")
      .split("/")
      .map((segment) => (segment.includes("\0") ? segment : ""))
      .join("/"),
  );
  return [...new Set(forms)].sort().join("\n");
}

/** A param is written between two NULs, as what it takes. */
function writeParam({ constraint, spans, wildcard }: ParamToken): string {
  const takes = constraint === ".*" ? "*" : (wildcard ?? (constraint ? `(${constraint})` : spans ? "+" : ""));
  return `\0${takes}\0`;
}
