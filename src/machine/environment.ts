import type { Awaitable } from "../http/awaitable.js";
import type { IdempotencyRecord } from "../http/idempotency.js";
import type { HttpRequest } from "../http/request.js";
import type { HttpResponse } from "../http/response.js";
import type { RequestChecks } from "../resource/declared.js";
import type { Locals, UrlParams } from "../resource/scope.js";
import type { Trace } from "./trace.js";

/** All that the machine is handed. It has no clock, queue or router of its own. */
export interface Environment {
  readonly request: HttpRequest;
  readonly response: HttpResponse;
  readonly params: unknown;
  readonly args: unknown;
  readonly locals: Locals;
  /** The format suffix of the URL, without its dot. */
  readonly extension: string | undefined;
  /** Those of a declared resource. */
  readonly checks: RequestChecks | undefined;
  readonly ledger: Ledger;
  readonly trace: Trace | undefined;
  /** Milliseconds since the epoch. */
  now(): number;
  urlFor(resource: object, params: UrlParams): string;
  /** The lock key of the route with these params. */
  keyFor(params: unknown): string;
  /** Waits until no other request holds this key. */
  lock(key: string): Awaitable<Lock>;
}

/** A key of the write queue, held by one request. */
export interface Lock {
  /** Gives it up for good. Calling it again does nothing. */
  release(): void;
  /** Lets any other write take it away, until `reclaim`. */
  lend(): void;
  /** Ends the loan, and tells whether the lock is still ours. */
  reclaim(): boolean;
}

/** The Idempotency-Keys that are in use. */
export interface Ledger {
  /** Whether a request in this process that sent the same key as this one, in whatever scope, is running. */
  readonly mayBeRunning: boolean;
  /** Takes the key and gives nothing, or gives the record of the request that has it. */
  claim(key: string, record: IdempotencyRecord): Promise<IdempotencyRecord | undefined>;
  save(key: string, record: IdempotencyRecord): Promise<void>;
  release(key: string): Promise<void>;
}
