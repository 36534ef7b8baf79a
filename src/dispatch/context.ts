import type { NodeId } from "../machine/node.js";
import type { HttpRequest } from "../message/request.js";
import type { HttpResponse } from "../message/response.js";
import type { AnyParams } from "../resource/resource.js";
import type { Locals } from "../resource/scope.js";

/** One request, as middleware, error pages and `onError` see it. */
export interface Context {
  /** The request. */
  readonly request: HttpRequest;
  /** The response. After `next()` it has its status. */
  readonly response: HttpResponse;
  /** State for this request, which resources read as `this.locals`. */
  readonly locals: Locals;
  /** The pattern that matched, with the prefixes of mounts; `undefined` if none did. */
  readonly route: string | undefined;
  /** The params of that pattern, as text. They are empty if no route has matched. */
  readonly params: AnyParams;
  /** The last node of the walk; `undefined` if the machine has not run. */
  readonly decidedAt: NodeId | undefined;
  /** What a callback or an inner middleware threw, if anything. */
  readonly error: unknown;
  /** Calls `listener` once: when the last byte is out, or the response has failed or lost its client. */
  readonly onFinished: (listener: (ending: Ending) => unknown) => void;
}

/** How a response ended. */
export interface Ending {
  /** Whether all of it was sent. */
  readonly complete: boolean;
  /** What a streamed body threw, if that is why it was not. */
  readonly error: unknown;
}

/**
 * Code around the machine. `next()` runs the rest and never rejects: look at `context.error` after it. To
 * answer in place of the rest, or to recover from an error, call `halt` or throw an `HttpError`.
 */
export type Middleware = (context: Context, next: () => Promise<void>) => unknown;
