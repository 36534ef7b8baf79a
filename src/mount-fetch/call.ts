import { discardValue } from "../body/write/encode.js";
import type { Exchange } from "../dispatch/exchange.js";
import type { HttpRequest } from "../message/request.js";
import type { MaybePromise } from "../resource/resource.js";
import { ignore } from "../runtime/awaitable.js";
import { isDecodedByFetch, relayResponse } from "./relay-response.js";
import { WebRequest } from "./web-request.js";

/** What `mountFetch` takes. It gets the request twice: as a Fetch `Request`, and as this library's own. */
export type FetchHandler = (request: Request, original: HttpRequest) => MaybePromise<Response>;

/** Makes the handler's response ours, or rejects with what is to be answered in its place. */
export async function callMounted(handler: FetchHandler, exchange: Exchange): Promise<void> {
  const { request, response, trace } = exchange;
  const incoming = new WebRequest(request);
  const call = trace?.begin("mountFetch", false);
  let answer: Response | undefined;
  try {
    let isDecoded = false;
    answer = await withinTimeLimit(exchange, async () => {
      const given = await handler(incoming.request, request);
      isDecoded = await isDecodedByFetch(given);
      return given;
    });
    if (incoming.failure !== undefined) throw incoming.failure;
    relayResponse(answer, response, isDecoded);
    if (call !== undefined) trace?.settle(call, { status: answer.status }, false);
  } catch (thrown) {
    discardValue(answer);
    // Content that could not be read, such as too much, decides the status whatever the handler has made of it.
    const reason = incoming.failure ?? thrown;
    if (call !== undefined) trace?.settle(call, reason, true);
    throw reason;
  }
}

function withinTimeLimit(exchange: Exchange, call: () => Promise<Response>): Promise<Response> {
  return new Promise((resolve, reject) => {
    const answer = call();
    exchange.whenExpired((expiry) => {
      exchange.addLateWork(answer.then(discardValue, ignore));
      reject(expiry);
    });
    answer.finally(() => (exchange.onExpiry = undefined)).then(resolve, reject);
  });
}
