import { HttpError } from "../http/http-error.js";
import type { MaybePromise } from "../resource/resource.js";
import { adopt, isPromise, settlesWithin } from "../runtime/awaitable.js";
import type { IdempotencyRecord } from "./record.js";

/** Where Idempotency-Keys are kept. A key is 43 characters that stand for the scope and the client's key. */
export interface IdempotencyStore {
  /**
   * Stores `record` and gives nothing if the key is free or has expired; else gives the key's record. This must
   * be one atomic step. What it stores does not expire.
   */
  claim(key: string, record: IdempotencyRecord): MaybePromise<IdempotencyRecord | undefined>;
  /** Replaces the key's record, which then expires in `ttl` milliseconds. */
  save(key: string, record: IdempotencyRecord, ttl: number): MaybePromise<unknown>;
  /** Frees a key whose request was refused before its handler ran. */
  release(key: string): MaybePromise<unknown>;
}

/** Gives the record of the request that has the key already. If the store fails, nothing may run, so that is a 503. */
export async function claimIn(
  store: IdempotencyStore,
  key: string,
  record: IdempotencyRecord,
  faults: StoreFaults,
): Promise<IdempotencyRecord | undefined> {
  try {
    const earlier = (await store.claim(key, record)) ?? undefined;
    if (earlier === undefined || earlier.version === 1) return earlier;
    throw new TypeError("The idempotency store's claim() must give nothing, or a record of version 1.");
  } catch (cause) {
    if (cause instanceof HttpError) throw cause;
    faults.report(cause);
    throw new HttpError(503, "The Idempotency-Key cannot be checked now, so nothing was done.", {
      headers: { "retry-after": 1 },
      cause,
    });
  }
}

/** What is done about a store that fails or is slow. */
export interface StoreFaults {
  report(error: unknown): void;
  /** Has a server that is closing wait for this work. */
  addLateWork(work: Promise<unknown>): void;
}

/** Saves or releases a key, and waits no longer than `wait` milliseconds for that. */
export async function tellStore(call: () => unknown, wait: number, faults: StoreFaults): Promise<void> {
  try {
    const result = adopt(call());
    if (!isPromise(result) || (await settlesWithin(wait, result))) return;
    faults.addLateWork(result);
    throw new Error(`The idempotency store did not answer within ${wait} ms, so the key may stay taken.`);
  } catch (error) {
    faults.report(error);
  }
}
