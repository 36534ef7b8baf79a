import type { Exchange } from "../dispatch/exchange.js";
import type { KeyedRequest } from "../idempotency/keyed-request.js";
import type { Memo } from "../machine/memo.js";
import type { HttpRequest } from "../message/request.js";
import type { RequestChecks } from "../resource/declared.js";
import type { Awaitable } from "../runtime/awaitable.js";
import type { WriteLock } from "../write-lock/write-lock.js";
import type { Callbacks } from "./callbacks.js";
import type { Driver } from "./driver.js";
import type { ResponseBody } from "./response-body.js";
import type { Scope } from "./scope.js";

/** One request on its way through the graph, as the actions see it. Each member owns its part of the state. */
export interface WalkState {
  readonly exchange: Exchange;
  /** The facts. */
  readonly memo: Memo;
  /** The position in the graph. */
  readonly driver: Driver;
  /** The resource. */
  readonly callbacks: Callbacks;
  /** What stands behind `this.request` and the like. */
  readonly scope: Scope;
  /** The inputs and the state of a declared resource. */
  readonly checks: RequestChecks | undefined;
  /** What is rendered. */
  readonly body: ResponseBody;
  readonly lock: WriteLock;
  /** A request that has no Idempotency-Key has none. */
  readonly key: KeyedRequest | undefined;
  readonly transaction: { run(): Promise<void> };
  readonly readAccess: { askGuards(): Promise<void>; mayRead(exists: boolean): Promise<boolean> };
  /** Begins a walk of another request, with a new instance of the same resource and a response of its own. */
  fork(request: HttpRequest): Awaitable<WalkState>;
}
