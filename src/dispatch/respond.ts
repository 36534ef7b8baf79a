import { type Awaitable, andThen, attempt, isPromise } from "../http/awaitable.js";
import { Walk } from "../machine/walk.js";
import { decide, type Verdict } from "../machine/walker.js";
import type { Definition } from "../resource/definition.js";
import { Halt } from "../resource/outcome.js";
import { unlessExpired, withinTimeout } from "./deadline.js";
import type { Exchange } from "./exchange.js";
import { finishRequest } from "./finish.js";
import { runMiddleware } from "./middleware.js";
import { warnIfRangeIsIgnored } from "./partial-put.js";
import { fail, refuse } from "./reply.js";
import { respell } from "./spelling.js";
import { answerUnrouted, faultOf } from "./unrouted.js";

/**
 * The stages of a routed request, from the outside in:
 *
 *     timeout → middleware → the machine → an error's page → finishRequest → middleware → seal
 *
 * Whatever fails on the way, there is exactly one response. This never throws, and gives a promise only if
 * something had to be waited for. With `forwardsErrors`, the caller takes `exchange.unexpected` to its host.
 */
export function respond(exchange: Exchange, forwardsErrors = false): Awaitable<void> {
  const answered = runMiddleware(exchange, answer);
  if (answered === undefined) return seal(exchange, forwardsErrors);
  return withinTimeout(exchange, answered, () => seal(exchange, forwardsErrors));
}

/** What the middleware lies around: the machine, or the error for a request that cannot reach it. */
function answer(exchange: Exchange): Awaitable<void> {
  const { route, failure } = exchange.match;
  const { lines } = exchange.response.headers;
  if (lines.length > 0) exchange.linesBefore = lines.slice();
  if (failure !== undefined) return fail(exchange, failure.thrown);
  const fault = faultOf(exchange.request);
  if (route === undefined || fault !== undefined) return answerUnrouted(exchange, fault);
  const location = respell(exchange.request, route);
  if (location !== undefined) return fail(exchange, new Halt(308, { headers: { location } }));
  const { definition } = route;
  const { method, fields } = exchange.request;
  if (method === "PUT" && fields["content-range"] !== undefined)
    warnIfRangeIsIgnored(exchange, definition.name);
  if (definition.checks === undefined) return walk(exchange, definition);
  return attempt(
    () =>
      andThen(definition.checks?.open(exchange.request, exchange.params), (checks) => {
        if (exchange.expiry !== undefined) throw exchange.expiry;
        exchange.checks = checks;
        exchange.params = checks?.params;
        return walk(exchange, definition);
      }),
    (thrown) => fail(exchange, thrown),
  );
}

function walk(exchange: Exchange, definition: Definition): Awaitable<void> {
  try {
    exchange.trace?.start();
    exchange.walk = new Walk(definition, exchange);
  } catch (thrown) {
    return fail(exchange, thrown);
  }
  const verdict = decide(exchange.walk);
  if (!isPromise(verdict)) return conclude(exchange, verdict);
  const answered: Promise<void> = unlessExpired(exchange, exchange.walk, verdict, (settled) => {
    const rest = conclude(exchange, settled);
    if (rest === undefined) exchange.settled = answered;
    return rest;
  });
  return answered;
}

function conclude(exchange: Exchange, verdict: Verdict): Awaitable<void> {
  const kept = andThen(carryOut(exchange, verdict), () => keepForRepeats(exchange));
  return andThen(kept, () => finishRequest(exchange));
}

/** After a timeout the handler may still be running, and the 503 does not wait for it. */
function keepForRepeats(exchange: Exchange): Awaitable<void> {
  const { walk, expiry } = exchange;
  const kept = walk?.keyed?.conclude(expiry === undefined);
  return expiry === undefined ? kept : exchange.addLateWork(kept);
}

function carryOut(exchange: Exchange, verdict: Verdict): Awaitable<void> {
  if ("thrown" in verdict) return fail(exchange, verdict.thrown, verdict.answer);
  const { status, reason } = verdict;
  if (reason === undefined) exchange.response.code = status;
  else
    return refuse(exchange, {
      status,
      detail: reason.detail,
      headers: reason.headers,
      extensions: reason.extensions,
    });
}

function seal(exchange: Exchange, forwardsErrors: boolean): void {
  const { response, unexpected, onSealed } = exchange;
  const status = response.code;
  exchange.isSealed = true;
  // The adapter frames the message. A Transfer-Encoding that a handler has copied from upstream would contradict it.
  response.headers.erase("transfer-encoding");
  // RFC 9110 §8.6, §15.3.5, §15.3.6 and §15.4.5.
  if (status === 204 || status === 205 || status === 304) {
    response.dropContent();
    response.headers.erase("content-type");
    response.headers.erase("content-length");
  }
  if (response.length === undefined && status !== 204 && status !== 304)
    response.headers.write("content-length", "0");
  if (unexpected !== undefined && !forwardsErrors) exchange.report(unexpected.error);
  if (onSealed !== undefined) for (const tell of onSealed) tell();
}
