import type { Awaitable } from "../http/awaitable.js";
import { allowField, STANDARD_METHODS } from "../http/methods.js";
import type { HttpRequest } from "../http/request.js";
import { isAuthority } from "../http/target.js";
import { rows } from "../machine/graph.js";
import { LONGEST_URI } from "../resource/resource.js";
import type { Exchange } from "./exchange.js";
import { refuse } from "./reply.js";

let lastValidHost = "";

/** What is wrong with the request's target or its host (RFC 9112 §3.2), if anything. */
export function faultOf({ target, authority }: HttpRequest): string | undefined {
  if (target.fault !== undefined || authority === undefined || authority === lastValidHost)
    return target.fault;
  if (!isAuthority(authority)) return "The request's host is not valid.";
  lastValidHost = authority;
  return undefined;
}

/** Answers a request that reaches no resource. */
export function answerUnrouted(exchange: Exchange, fault: string | undefined): Awaitable<void> {
  const { request, response } = exchange;
  const { target } = request.source;
  if (request.method === "OPTIONS" && target === "*") {
    // RFC 9110 §9.3.7: a question about the server as a whole.
    const served = STANDARD_METHODS.filter((method) => method !== "CONNECT" && method !== "TRACE");
    response.code = 200;
    response.headers.write("allow", allowField(served));
    return;
  }
  if (fault !== undefined) return refuse(exchange, { status: 400, detail: fault });
  if (target.length > LONGEST_URI) return refuse(exchange, { status: 414, detail: rows.B11?.because });
  return refuse(exchange, { status: 404, detail: "No route matches the path." });
}
