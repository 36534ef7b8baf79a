import { type ParamToken, tokensOf } from "../../http/pattern.js";

/**
 * Writes where a pattern has params and what they take, in a way that does not depend on their names or on how an
 * optional part is spelled. Two patterns that agree in their fixed segments and in this form match the same paths.
 * rou3's `compareRoutes` can tell that and much more, but it adds 6 KB to every bundle.
 */
export function normalFormOf(pattern: string): string {
  let variants = [""];
  let beforeGroup = variants;
  for (const token of tokensOf(pattern)) {
    if (token.kind === "group start") beforeGroup = variants;
    else if (token.kind === "group end")
      variants = token.isOptional ? [...beforeGroup, ...variants] : variants;
    else if (token.kind === "text") variants = variants.map((start) => start + token.text);
    else variants = variants.flatMap((start) => withParam(start, token));
  }
  const forms = variants.map((variant) =>
    variant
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
function withParam(start: string, token: ParamToken): string[] {
  const { constraint, spans, wildcard, isOptional, endsSegment } = token;
  const takes = constraint === ".*" ? "*" : (wildcard ?? (constraint ? `(${constraint})` : spans ? "+" : ""));
  const filled = `${start}\0${takes}\0`;
  if (!isOptional) return [filled];
  return [endsSegment ? start.replace(/\/$/, "") : start, filled];
}
