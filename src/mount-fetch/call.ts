import { discardValue } from "../body/write/encode.js";
import type { HttpError } from "../http/http-error.js";
import type { HttpRequest } from "../message/request.js";
import type { HttpResponse } from "../message/response.js";
import type { MaybePromise } from "../resource/resource.js";
import { ignore } from "../runtime/awaitable.js";
import { isDecodedByFetch, relayResponse } from "./relay-response.js";
import { WebRequest } from "./web-request.js";

/** What `mountFetch` takes. It gets the request twice: as a Fetch `Request`, and as this library's own. */
export type FetchHandler = (request: Request, original: HttpRequest) => MaybePromise<Response>;

/** What a mounted handler's call needs of its exchange. */
interface Host {
  readonly request: HttpRequest;
  readonly response: HttpResponse;
  readonly timeLimit: { onExpiry(interrupt: ((expiry: HttpError) => void) | undefined): void };
  readonly trace: Recorder | undefined;
  addLateWork(work: Promise<unknown>): void;
}

interface Recorder {
  begin(name: string, isDefault: boolean): object;
  settle(call: object, result: unknown, threw: boolean): void;
}

/** Makes the handler's response ours, or rejects with what is to be answered in its place. */
export async function callMounted(handler: FetchHandler, host: Host): Promise<void> {
  const { request, response, trace } = host;
  const incoming = new WebRequest(request);
  const call = trace?.begin("mountFetch", false);
  let answer: Response | undefined;
  try {
    let isDecoded = false;
    answer = await withinTimeLimit(host, async () => {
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

function withinTimeLimit(host: Host, call: () => Promise<Response>): Promise<Response> {
  return new Promise((resolve, reject) => {
    const answer = call();
    host.timeLimit.onExpiry((expiry) => {
      host.addLateWork(answer.then(discardValue, ignore));
      reject(expiry);
    });
    answer.finally(() => host.timeLimit.onExpiry(undefined)).then(resolve, reject);
  });
}
