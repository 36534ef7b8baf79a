import { parseTokens } from "./syntax.js";

const HOP_BY_HOP = [
  "connection",
  "keep-alive",
  "proxy-connection",
  "te",
  "trailer",
  "transfer-encoding",
  "upgrade",
];

/** The fields that are about one connection, and so are not passed on (RFC 9110 §7.6.1). */
export function hopByHopFields(connection: string | undefined): string[] {
  return [...HOP_BY_HOP, ...parseTokens(connection)];
}
