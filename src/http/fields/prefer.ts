import { parseTokens, type RequestFields } from "./syntax.js";

/** RFC 7240 §4.2. Of a repeated preference, the first counts. */
export function prefersRepresentation({ prefer }: RequestFields): boolean {
  if (prefer === undefined) return false;
  const first = parseTokens(prefer).find((preference) => /^return\s*=/.test(preference));
  return /^return\s*=\s*"?representation"?\s*(?:;|$)/.test(first ?? "");
}
