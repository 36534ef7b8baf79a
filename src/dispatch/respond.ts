import type { DeclaredRequest } from "../declared/declared-request.js";
import { ResourceWalk, type WalkResult } from "../driver/resource-walk.js";
import { keepFormInRedirect, warnOfHiddenMethod } from "../forms/after-response.js";
import { askForErrorHtml } from "../forms/error-page.js";
import { faultOfRequest } from "../http/request-fault.js";
import { callMounted } from "../mount-fetch/call.js";
import type { Definition } from "../resource/definition.js";
import { Halt } from "../resource/halt.js";
import { type Awaitable, andThen, attempt, isPromise } from "../runtime/awaitable.js";
import { unlessExpired, withinTimeout } from "./deadline.js";
import { fail, type OwnPage, refuse } from "./errors/reply.js";
import { answerUnrouted } from "./errors/unrouted.js";
import type { Exchange } from "./exchange.js";
import { finishRequest } from "./finish.js";
import { startStream } from "./live.js";
import { runMiddleware } from "./middleware.js";
import { warnIfRangeIsIgnored } from "./partial-put.js";
import { canonicalPath } from "./routing/spelling.js";

/**
 * The stages of a routed request, from the outside in:
 *
 *     timeout → middleware → the machine → an error's page → finishRequest → middleware → live streams → finalize
 *
 * Whatever fails on the way, there is exactly one response. This never throws, and gives a promise only if
 * something had to be waited for. With `forwardsErrors`, the caller takes `exchange.unexpected` to its host.
 */
export function respond(exchange: Exchange, forwardsErrors = false): Awaitable<void> {
  const answered = runMiddleware(exchange, answer);
  if (answered === undefined) return afterMiddleware(exchange, forwardsErrors);
  return withinTimeout(exchange, answered, () => afterMiddleware(exchange, forwardsErrors));
}

function afterMiddleware(exchange: Exchange, forwardsErrors: boolean): Awaitable<void> {
  const { walk } = exchange;
  walk?.write?.announce();
  if (exchange.settings.formMethods !== undefined && !exchange.request.isSafe) {
    const { request, response, route } = exchange;
    keepFormInRedirect(request, response, walk?.write?.running?.hasRunHandler === true);
    return andThen(warnOfHiddenMethod(request, route), () => finalize(exchange, forwardsErrors));
  }
  if (walk?.stream === undefined) return finalize(exchange, forwardsErrors);
  const finalized = andThen(startStream(exchange, respond), () => finalize(exchange, forwardsErrors));
  return andThen(finalized, () => exchange.releaseWalk());
}

/** What the middleware lies around: the machine, a mounted handler, or the error for a request that cannot reach it. */
function answer(exchange: Exchange): Awaitable<void> {
  const { request, response, match } = exchange;
  const { route, failure } = match;
  if (response.headers.lines.length > 0) exchange.linesBefore = response.headers.lines.slice();
  if (failure !== undefined) return fail(exchange, failure.thrown);
  const fault = request.source.fault ?? faultOfRequest(request.target, request.fields);
  if (route === undefined || fault !== undefined) return answerUnrouted(exchange, fault);
  const location = canonicalPath(request, route);
  if (location !== undefined) return fail(exchange, new Halt(308, { headers: { location } }));
  if (route.handler !== undefined)
    return callMounted(route.handler, exchange).catch((thrown) => fail(exchange, thrown));
  const { definition } = route;
  if (request.method === "PUT" && request.fields["content-range"] !== undefined)
    warnIfRangeIsIgnored(exchange, definition.name);
  if (definition.checks === undefined) return walkGraph(exchange, definition, undefined);
  return attempt(
    () =>
      andThen(definition.checks?.open(request, exchange.params), (checks) => {
        if (exchange.expiry !== undefined) throw exchange.expiry;
        return walkGraph(exchange, definition, checks);
      }),
    (thrown) => fail(exchange, thrown),
  );
}

function walkGraph(
  exchange: Exchange,
  definition: Definition,
  checks: DeclaredRequest | undefined,
): Awaitable<void> {
  let walk: ResourceWalk;
  exchange.trace?.start();
  try {
    walk = new ResourceWalk(definition, exchange, checks);
  } catch (thrown) {
    return fail(exchange, thrown);
  }
  exchange.walk = walk;
  const result = walk.complete();
  if (!isPromise(result)) return conclude(exchange, result);
  return unlessExpired(exchange, walk, result, (settled) => conclude(exchange, settled));
}

function conclude(exchange: Exchange, result: WalkResult): Awaitable<void> {
  const shown = carryOut(exchange, result);
  return shown === undefined ? afterWalk(exchange) : shown.then(() => afterWalk(exchange));
}

function afterWalk(exchange: Exchange): Awaitable<void> {
  // The 503 of a timeout says nothing about what the handler did, so it is not stored for a retry.
  if (exchange.expiry === undefined) exchange.walk?.write?.key?.capture(exchange.error);
  return finishRequest(exchange);
}

function carryOut(exchange: Exchange, result: WalkResult): Awaitable<void> {
  if ("thrown" in result) return fail(exchange, result.thrown, result.answer, ownPageOf(exchange));
  const { status, reason } = result;
  if (reason !== undefined) return refuse(exchange, { status, ...reason }, ownPageOf(exchange));
  exchange.response.code = status;
}

function ownPageOf({ walk }: Exchange): OwnPage | undefined {
  return walk && ((problem) => askForErrorHtml(walk, problem));
}

function finalize(exchange: Exchange, forwardsErrors: boolean): Awaitable<void> {
  const { response, unexpected } = exchange;
  const status = response.code;
  exchange.isFinal = true;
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
  if (exchange.onFinal !== undefined) for (const tell of exchange.onFinal.splice(0)) tell();

  const keyClosed = exchange.walk?.write?.key?.close(exchange.error);
  // After a timeout the handler may still be running, and the 503 does not wait for it.
  return exchange.expiry === undefined ? keyClosed : exchange.addLateWork(keyClosed);
}
