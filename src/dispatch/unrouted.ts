import type { Awaitable } from "../http/awaitable.js";
import type { Refusal } from "../http/http-error.js";
import { allowField, STANDARD_METHODS } from "../http/methods.js";
import type { HttpRequest } from "../http/request.js";
import { parseTokens } from "../http/request-headers.js";
import { isAuthority } from "../http/target.js";
import { rows } from "../machine/graph.js";
import { LONGEST_URI } from "../resource/resource.js";
import type { Exchange } from "./exchange.js";
import { refuse } from "./reply.js";

let lastValidHost = "";

/** RFC 9112 §3.2. */
function hostFault({ authority }: HttpRequest): string | undefined {
  if (authority === undefined || authority === lastValidHost) return undefined;
  if (!isAuthority(authority)) return "The request's host is not valid.";
  lastValidHost = authority;
  return undefined;
}

/** Why the request cannot be served whatever its route, if it cannot. */
export function faultOf(request: HttpRequest): Refusal | undefined {
  if (request.source.fault !== undefined) return request.source.fault;
  // RFC 9112 §6.1. Hosts undo only `chunked`, and would pass the content on in its other coding.
  const codings = request.fields["transfer-encoding"];
  if (codings !== undefined && parseTokens(codings).some((name) => name !== "chunked" && name !== "identity"))
    return {
      status: 501,
      detail: "The only transfer coding that is supported is chunked. Use Content-Encoding.",
    };
  const detail = request.target.fault ?? hostFault(request);
  return detail === undefined ? undefined : { status: 400, detail };
}

/** Answers a request that reaches no resource. */
export function answerUnrouted(exchange: Exchange, fault: Refusal | undefined): Awaitable<void> {
  const { request, response } = exchange;
  const { target } = request.source;
  if (request.method === "OPTIONS" && target === "*") {
    // RFC 9110 §9.3.7: a question about the server as a whole.
    const served = STANDARD_METHODS.filter((method) => method !== "CONNECT" && method !== "TRACE");
    response.code = 200;
    response.headers.write("allow", allowField(served));
    return;
  }
  if (fault !== undefined) return refuse(exchange, fault);
  if (target.length > LONGEST_URI) return refuse(exchange, { status: 414, detail: rows.B11?.because });
  return refuse(exchange, { status: 404, detail: "No route matches the path." });
}
