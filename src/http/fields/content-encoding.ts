import { excerpt, type Reason } from "../http-error.js";
import { parseTokens } from "./syntax.js";

const MAX_LAYERS = 2;
/** Not zstd: Node 22 takes zstd data that is cut short for the whole. */
const IN_REQUESTS = ["gzip", "deflate", "br"];

/** Some clients take the field for the place to name their charset. */
const NO_CODING =
  /^(?:identity|none|binary|[78]bit|utf-?8|utf-16(?:[lb]e)?|(?:us-)?ascii|iso-8859-1|latin1)$/;

/** The codings that a Content-Encoding field names, outermost first, or `undefined` if we cannot undo them. */
export function parseCodings(field: string | undefined): string[] | undefined {
  if (field === undefined) return [];
  const names = parseTokens(field)
    .filter((name) => !NO_CODING.test(name))
    .map((name) => (name === "x-gzip" ? "gzip" : name));
  const canUndo = names.length <= MAX_LAYERS && names.every((name) => IN_REQUESTS.includes(name));
  return canUndo ? names.reverse() : undefined;
}

/** The reason for the 415 that answers such a field (RFC 9110 §12.5.3). */
export function unsupportedCoding(field = ""): Reason {
  const supported = IN_REQUESTS.join(", ");
  return {
    detail: `The content coding "${excerpt(field)}" is not supported. Use one of: ${supported}.`,
    headers: { "accept-encoding": supported },
  };
}
