import { parseTokens, type RequestFields } from "./fields/syntax.js";
import type { Refusal } from "./http-error.js";
import { authorityOf, isAuthority, type Target } from "./target.js";

/** Why a request cannot be served whatever its resource, if it cannot. */
export function faultOfRequest(target: Target, fields: RequestFields): Refusal | undefined {
  // RFC 9112 §6.1. Hosts undo only `chunked`, and would pass the content on in its other coding.
  const codings = fields["transfer-encoding"];
  if (codings !== undefined && parseTokens(codings).some((name) => name !== "chunked" && name !== "identity"))
    return {
      status: 501,
      detail: "The only transfer coding that is supported is chunked. Use Content-Encoding.",
    };
  if (target.fault !== undefined) return { status: 400, detail: target.fault };
  // RFC 9112 §3.2.
  const authority = authorityOf(target, fields);
  const isValid = authority === undefined || isAuthority(authority);
  return isValid ? undefined : { status: 400, detail: "The request's host is not valid." };
}
