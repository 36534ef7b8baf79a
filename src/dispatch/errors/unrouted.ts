import type { Refusal } from "../../http/http-error.js";
import { allowField, STANDARD_METHODS } from "../../http/methods.js";
import { rows } from "../../machine/graph.js";
import { MAX_URI_LENGTH } from "../../resource/resource.js";
import type { Awaitable } from "../../runtime/awaitable.js";
import type { Exchange } from "../exchange.js";
import { refuse } from "./reply.js";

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
  if (target.length > MAX_URI_LENGTH) return refuse(exchange, { status: 414, detail: rows.B11?.because });
  return refuse(exchange, { status: 404, detail: "No route matches the path." });
}
